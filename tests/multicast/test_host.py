import os
from pathlib import Path

from helpers import wait_for
from multicast.support import GROUP, PORT, add_cable, ip
from tapewire.multicast import Line, Receiver, Tuning


def findings(interface="lo", **settings):
    tuning = Tuning(**{"receive_buffer": 65536} | settings)
    line = Line(GROUP, PORT, interface=interface)
    return Receiver(line, tuning=tuning, on_packet=id).check_host()


def only(found):
    (finding,) = found
    return str(finding)


def set_filter(name, mode):
    Path(f"/proc/sys/net/ipv4/conf/{name}/rp_filter").write_text(str(mode))


def test_each_fault_of_an_interface_is_found_with_its_fix(network):
    set_filter("all", 0)
    set_filter("default", 0)
    add_cable()
    wait_for(lambda: findings("near") == [])
    set_filter("all", 1)
    assert "net/ipv4/conf/near/rp_filter=0" in only(findings("10.9.0.1"))
    set_filter("near", 2)
    assert "no route back;" in only(findings("near"))
    ip("route add default dev near")
    assert findings("near") == []
    set_filter("all", 0)
    set_filter("near", 0)
    ip("link set dev near multicast off")
    assert "ip link set dev near multicast on" in only(findings("near"))
    ip("link set dev near multicast on", "link set dev far down")
    wait_for(lambda: findings("near"))
    assert "no carrier" in only(findings("near"))
    assert "ip link set dev far up" in only(findings("far"))
    (absent,) = findings("eth9")
    assert absent.fatal
    assert absent.fix.startswith("choose one of lo, ")


def test_buffers_and_cpus(network):
    assert findings() == []
    assert "sysctl -w net.core.rmem_max=1000000000" in only(findings(receive_buffer=10**9))
    assert "raise it to 64" in only(findings(spsc_size=8))
    cpu = min(os.sched_getaffinity(0))
    assert findings(rx_cpu_id=cpu, handle_cpu_id=cpu) == []
    assert "its own CPU" in only(findings(rx_cpu_id=cpu, handle_cpu_id=cpu, busy_poll=True))
    (absent,) = findings(rx_cpu_id=60_000)
    assert absent.fatal
    assert str(absent).startswith("rx_cpu_id is 60000")
