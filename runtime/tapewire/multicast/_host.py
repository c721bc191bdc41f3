"""Checks that this host is set up to receive without loss."""

import dataclasses
import socket
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .._core.cpu import UNPINNED, check_cpu
from .._core.errors import UsageError
from ._interfaces import LINUX, find_interface, interface_flags
from ._reader import HAS_NATIVE
from ._settings import SPSC_UNIT, Line, Tuning
from ._sockets import grow_buffer

_UP, _LOOPBACK, _RUNNING, _MULTICAST = 0x1, 0x8, 0x40, 0x1000
_STRICT, _LOOSE = 1, 2
_BURST_PER_MS = 125  # datagrams, as in a capture of Shanghai ticks
_SHORT_RING = 64


@dataclasses.dataclass(frozen=True, slots=True)
class Finding:
    """Something wrong with the host, and its cure. If it is `fatal`, receiving cannot start."""

    problem: str
    fix: str
    _: dataclasses.KW_ONLY
    fatal: bool = False

    def __str__(self) -> str:
        return f"{self.problem}; {self.fix}"


def check_streams(streams: Sequence[tuple[Sequence[Line], Tuning]]) -> list[Finding]:
    """Everything found for these streams, each finding once."""
    findings = list(_shared_cpus(tuning for _, tuning in streams))
    for lines, tuning in streams:
        for line in lines:
            findings += _interface(line.interface)
        findings += _cpus(tuning)
        findings += _buffers(tuning)
    return list(dict.fromkeys(findings))


def require_host(streams: Sequence[tuple[Sequence[Line], Tuning]]) -> list[Finding]:
    """Raise the fatal findings, or return the others."""
    findings = check_streams(streams)
    if fatal := [str(finding) for finding in findings if finding.fatal]:
        raise UsageError("\n".join(fatal))
    return findings


def _refusal(error: UsageError) -> Finding:
    problem, _, fix = str(error).rpartition("; ")
    return Finding(problem or fix, fix if problem else "correct the setting", fatal=True)


def _interface(text: str) -> Iterator[Finding]:
    try:
        name = find_interface(text).name
    except UsageError as error:
        yield _refusal(error)
        return
    if not LINUX:
        return
    flags = interface_flags(name)
    if not flags & _UP:
        yield Finding(f"{name} is down", f"run `ip link set dev {name} up`")
    elif not flags & _RUNNING:
        yield Finding(f"{name} has no carrier", "check its cable and the switch port")
    if flags & _LOOPBACK:
        return
    if not flags & _MULTICAST:
        yield Finding(f"{name} has multicast off", f"run `ip link set dev {name} multicast on`")
    mode = max(_rp_filter("all"), _rp_filter(name))  # as the kernel combines them
    if mode == _STRICT or (mode == _LOOSE and not _has_default_route()):
        route = f"route back through {name}" if mode == _STRICT else "route back"
        yield Finding(
            f"the reverse-path filter on {name} drops datagrams from senders with no {route}",
            f"add that route, or run `sysctl -w net/ipv4/conf/all/rp_filter=0 "
            f"net/ipv4/conf/{name}/rp_filter=0`",
        )


def _rp_filter(name: str) -> int:
    try:
        return int(Path("/proc/sys/net/ipv4/conf", name, "rp_filter").read_text())
    except OSError:
        return 0


def _has_default_route() -> bool:
    routes = Path("/proc/thread-self/net/route").read_text().splitlines()
    return any(route.split()[1] == route.split()[7] == "00000000" for route in routes)


def _cpus(tuning: Tuning) -> Iterator[Finding]:
    for option in ("rx_cpu_id", "handle_cpu_id"):
        try:
            check_cpu(getattr(tuning, option), option=option)
        except UsageError as error:
            yield _refusal(error)


def _shared_cpus(tunings: Iterable[Tuning]) -> Iterator[Finding]:
    threads: Counter[int] = Counter()
    spinning = set()
    for tuning in tunings:
        cpu_ids = [cpu for cpu in (tuning.rx_cpu_id, tuning.handle_cpu_id) if cpu != UNPINNED]
        threads.update(cpu_ids)
        if tuning.busy_poll:
            spinning.update(cpu_ids)
    for cpu_id in sorted(spinning):
        if threads[cpu_id] > 1:
            yield Finding(
                f"{threads[cpu_id]} threads share CPU {cpu_id}, and a busy-polling one never rests",
                "give each its own CPU, or turn busy_poll off",
            )


def _buffers(tuning: Tuning) -> Iterator[Finding]:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        granted = grow_buffer(probe, tuning.receive_buffer)
    if granted < tuning.receive_buffer:
        setting = "net.core.rmem_max" if LINUX else "kern.ipc.maxsockbuf"
        yield Finding(
            f"the system grants {granted} of the {tuning.receive_buffer} bytes of receive buffer",
            f"run `sysctl -w {setting}={tuning.receive_buffer}`",
        )
    if tuning.spsc_size < _SHORT_RING:
        milliseconds = tuning.spsc_size * SPSC_UNIT // _BURST_PER_MS
        yield Finding(
            f"spsc_size {tuning.spsc_size} holds only about {milliseconds} ms of a tick burst",
            f"raise it to {_SHORT_RING} or more, so that a pause of Python loses nothing",
        )
    if not HAS_NATIVE and not tuning.portable:
        yield Finding(
            "the native reader is not built, so a busy interpreter can lose datagrams",
            "install tapewire on Linux with a C compiler, or set portable to accept that",
        )
