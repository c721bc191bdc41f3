import random

import pytest

import frames as f
import packets as p
import tapewire
from tapewire import TapewireError, UsageError


def detected(data):
    return tapewire.read(data).protocol


def test_the_two_orders_of_a_trades_fields_are_told_apart():
    assert detected(f.trade(1)) == "szse_binary"
    assert detected(f.logon() + f.trade(1, as_in_2014=True)) == "szse_binary_2014"


def test_versions_that_read_a_file_alike_give_the_current_one():
    assert detected(f.logon() + f.HEARTBEAT) == "szse_binary"
    assert detected(f.HEARTBEAT) == "szse_binary"
    assert detected(f.step_logout()) == "szse_step"


def test_two_readings_with_nothing_to_choose_between_them_are_both_named():
    body = f.trade(1)[8:-4]
    with pytest.raises(UsageError, match=r"fits szse_binary, szse_binary_2014 and"):
        detected(f.szse(300191, body[:10] + b"1" * 19 + body[29:]))


def test_two_protocols_in_one_capture_are_both_named():
    capture = p.pcap([p.udp(f.sse_tick(1)), p.tcp(1, f.trade(1, as_in_2014=True))])
    with pytest.raises(UsageError, match="fits emq_lv2 and szse_binary_2014"):
        detected(capture)
    assert tapewire.read(capture, ports=9129).protocol == "szse_binary_2014"


def test_a_type_that_turns_up_after_the_sample_is_examined():
    start = f.logon() * 1000
    assert len(list(tapewire.read(start + f.trade(1)))) == 1001
    messages = tapewire.read(start + f.trade(1, as_in_2014=True))
    with pytest.raises(UsageError, match="later messages fit szse_binary_2014 better"):
        for message in messages:
            assert message.ID == 1


def test_misread_rows_never_reach_a_table():
    batches = tapewire.batches(f.logon() * 1000 + f.trade(1, as_in_2014=True))
    with pytest.raises(UsageError, match="szse_binary_2014"):
        for name, _ in batches:
            assert name == "Logon"


def test_a_feed_after_much_other_traffic():
    noise = p.segments(b"GET / HTTP/1.1\r\n" * 20_000, 1400, ports=(80, 1))
    assert detected(p.pcap([*noise, p.udp(f.sse_tick(1))])) == "emq_lv2"


@pytest.mark.parametrize("data", [random.Random(6).randbytes(20_000), bytes(5000), b"hello there"])
def test_what_fits_nothing(data):
    with pytest.raises(TapewireError, match="no whole message of emq_lv2"):
        detected(data)


def test_an_empty_file():
    assert list(tapewire.read(b"", "szse_binary")) == []
    with pytest.raises(TapewireError, match="holds no data"):
        detected(b"")
