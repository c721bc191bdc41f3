"""tshark with the generated dissectors, against our own decoder."""

import json
import os
import random
import struct
import subprocess
from collections import defaultdict
from dataclasses import replace

import pytest

import packets
from agreement import damaged
from binary_cases import NAMES, case, samples
from helpers import needs, shared

PORT = 9129


def tshark(name, capture, fields, *options):
    """Each field's values over the whole capture, in order."""
    needs("tshark")
    if not options:
        options = ["-d", f"tcp.port==1-65535,{name}", "-d", f"udp.port==1-65535,{name}"]
    command = ["tshark", "-n", "-X", f"lua_script:{case(name).dissector}", "-r", "-", "-T", "json"]
    for field in ["_ws.lua.error", "_ws.expert.message", *(f"{name}.{one}" for one in fields)]:
        command += ["-e", field]
    environment = {**os.environ, "WIRESHARK_CONFIG_DIR": os.devnull + ".d"}
    result = subprocess.run(
        [*command, *options], input=capture, capture_output=True, env=environment
    )
    assert result.returncode == 0 and b"Lua" not in result.stderr, result.stderr.decode()
    found = defaultdict(list)
    for packet in json.loads(result.stdout.decode(errors="replace"), strict=False):
        for field, values in packet["_source"]["layers"].items():
            found[field.removeprefix(f"{name}.")] += values
    assert "_ws.lua.error" not in found, found["_ws.expert.message"]
    return found


class Expected:
    """What tshark should print for messages. None stands for any value."""

    def __init__(self, name, messages):
        self.protocol, self.values = case(name).protocol, defaultdict(list)
        self._script = case(name).dissector.read_text("utf-8")
        for message in messages:
            self.values["_type"].append(type(message).__name__)
            self._record(message)
            if message.extra:
                self.values["extra"].append(message.extra.hex())

    def _record(self, message):
        record = self.protocol.by_name[type(message).__name__]
        for field in record.stored_fields:
            value = getattr(message, field.name)
            name = f"{record.name}.{field.name}"
            name = name if f'filter = "{name}"' in self._script else field.name
            if value is None or field.secret:
                continue
            if field.kind == "switch":
                self.values[f"{name}.case"].append(type(value).__name__)
                self._record(value)
            elif field.kind == "group":
                self.values[f"{field.name}.count"].append(str(len(value)))
                for item in value:
                    self._record(item) if field.record else self._value(name, field.item, item)
            else:
                self._value(name, field, value)
                self._readings(name, field, message)

    def _value(self, name, field, value):
        value = field.flag[value] if isinstance(value, bool) else value
        if hasattr(value, "name"):
            self.values[f"{name}.name"].append(value.name)
        if field.kind == "text":  # Wireshark has its own ways with what cannot be printed
            shown = value if value.isprintable() else None
        elif field.kind == "float":
            shown = float(f"{value:.15g}")  # all the digits that tshark prints
        else:
            shown = (value.hex() or None) if field.kind == "bytes" else str(int(value))
        self.values[name].append(shown)
        if field.scale is not None:
            whole, part = divmod(abs(value), 10**field.scale)
            text = f"{'-' * (value < 0)}{whole}.{part:0{field.scale}}"
            self.values[f"{name}.decimal"].append(text if field.scale else str(value))

    def _readings(self, name, field, message):
        value = getattr(message, field.name)
        for bits in field.bits:
            found = getattr(message, f"{field.name}_{bits.name}")
            self.values[f"{name}.bits.{bits.name}"].append(str(int(found)))
        for marker, code in field.markers:
            self.values[f"{name}.marker"] += [marker] * (value == code)
        if field.cases and field.cases[0].enum:
            meaning = getattr(message, f"{field.name}_enum")
            self.values[f"{name}.name"] += [meaning.name] if hasattr(meaning, "name") else []
        elif field.cases and (number := getattr(message, f"{field.name}_decimal")) is not None:
            self.values[f"{name}.decimal"].append(f"{number:f}")

    def check(self, found):
        for name, due in self.values.items():
            assert len(found[name]) == len(due), name
            for value, other in zip(due, found[name], strict=True):
                other = other if isinstance(value, str | None) else float(other)
                assert value is None or {"True": "1", "False": "0"}.get(other, other) == value, name


def over_tcp(data, size):
    return packets.pcap(packets.segments(data, size))


def faults(found):
    # Wireshark itself remarks on a NUL within text.
    return [text for text in found["_ws.expert.message"] if text != "Trailing stray characters"]


@pytest.mark.parametrize("name", NAMES)
def test_generated_messages_of_every_type_in_small_segments(name):
    stream = b"".join(frame for _, _, frame in samples(name))
    expected = Expected(name, case(name).codec.Decoder().feed(stream))
    found = tshark(name, over_tcp(stream, 37), expected.values)
    expected.check(found)
    assert faults(found) == []


@pytest.mark.parametrize("size", [1, 7, 100, 1400])
def test_real_shenzhen_ticks_split_across_segments(size):
    data = shared("data/szse-binary/ticks-20200423.bin").read_bytes()
    messages = list(case("szse_binary").codec.Decoder().feed(data))
    expected = Expected("szse_binary", messages)
    expected.values["checksum.status"] = ["good"] * 212
    times = [message.transact_time_datetime for message in messages]
    expected.values["transact_time.time"] = [t.isoformat("T", "milliseconds")[:-6] for t in times]
    expected.check(tshark("szse_binary", over_tcp(data, size), expected.values))


@pytest.mark.parametrize(
    ("file", "count"),
    [("sh_bondtick", 22373), ("sh_tickmerge", 961), ("sz_bondtick", 1674), ("sz_idx", 2761)],
)
def test_real_lv2_captures(file, count):
    capture = shared(f"data/emq-lv2/{file}.pcap").read_bytes()
    messages, at = [], 24
    while at < len(capture):
        (size,) = struct.unpack_from("<I", capture, at + 8)
        messages.append(case("emq_lv2").codec.decode(capture[at + 16 + 42 : at + 16 + size]))
        at += 16 + size
    expected = Expected("emq_lv2", messages)
    assert len(messages) == count
    expected.check(tshark("emq_lv2", capture, expected.values))


def frame(msg_type, body, error=0):
    start = struct.pack(">II", msg_type, len(body)) + body
    return start + struct.pack(">I", (sum(start) + error) % 256)


def test_bad_frames_are_marked_and_the_next_is_still_read():
    stream = b"".join(
        [
            frame(3, b"", error=1),
            frame(300111, bytes(65) + b"\xff" * 4),
            frame(300192, bytes(20)),
            frame(77, b"abc"),
            frame(3, b"x"),
            struct.pack(">II", 3, 2**32 - 1),
        ]
    )
    found = tshark(
        "szse_binary", over_tcp(stream, 50), ["_type", "_body", "extra", "checksum.status"]
    )
    assert found["_type"] == ["Heartbeat", "Snapshot", "Order", "UnknownMessage", "Heartbeat"]
    assert found["checksum.status"] == ["bad", "good", "good", "good", "good"]
    assert (found["_body"], found["extra"]) == (["616263"], ["78"])
    assert faults(found) == [
        "The checksum should be 3",
        "md_entries has a count of 4294967295, more than fits",
        "security_id needs 8 bytes, but 7 are left",
        "The frame's size is too small or past the limit",
    ]


@pytest.mark.parametrize("name", ["awkward", "awkward_little"])
def test_other_checksums(name):
    good = samples(name)[5][2]
    bad = good[:10] + bytes([good[10] ^ 1]) + good[11:]
    found = tshark(name, over_tcp(good + bad, 999), ["crc.status"])
    assert found["crc.status"] == ["good", "bad"]


@pytest.mark.parametrize("name", ["szse_binary", "sse_binary", "emq_lv2", "awkward"])
def test_damage_never_makes_the_script_fail(name):
    chooser = random.Random(1)
    frames = [damaged(frame, chooser) for _, _, frame in samples(name) for _ in range(8)]
    datagrams = [packets.udp(frame) for frame in frames]
    assert faults(tshark(name, packets.pcap(datagrams), ["_type"]))
    streams = [packets.tcp(1, frame, ports=(PORT, 20000 + n)) for n, frame in enumerate(frames)]
    assert faults(tshark(name, packets.pcap(streams, snap=100), ["_type"]))


def test_datagrams_of_several_messages():
    def message(code, size):
        return struct.pack("<8xB", code).ljust(size, b"\0")

    beat = message(121, 16)
    datagrams = [beat + message(25, 96) + beat, message(25, 100), beat + message(99, 30), beat[:12]]
    found = tshark("emq_lv2", packets.pcap(map(packets.udp, datagrams)), ["_type"])
    known, unknown = "SzeSnapHeartbeat", "UnknownMessage"
    assert found["_type"] == [known, unknown, known, unknown, known, unknown]
    assert faults(found) == ["The frame is cut off after 12 bytes"]


def test_times():
    codec = case("awkward").codec
    message = samples("awkward")[0][1]
    values = [(1700000000123456789, 20240229), (0, 20230229), (-1, 99), (1, 100000101)]
    frames = [codec.encode(replace(message, unix=unix, day=day)) for unix, day in values]
    found = tshark("awkward", over_tcp(b"".join(frames), 999), ["unix.time", "day.time"])
    due = ["2023-11-14T22:13:20.123456789Z", "1970-01-01T00:00:00.000000001Z"]
    assert (found["unix.time"], found["day.time"]) == (due, ["2024-02-29"])


def test_times_since_midnight():
    codec = case("awkward").codec
    message = samples("awkward")[0][1]
    clocks = [5, 34_261_123_456_789, 86_400 * 10**9]
    frames = [codec.encode(replace(message, clock=clock)) for clock in clocks]
    found = tshark("awkward", over_tcp(b"".join(frames), 999), ["clock.time"])
    assert found["clock.time"] == ["00:00:00.000000005", "09:31:01.123456789"]


def test_filters_ports_and_passwords():
    logon = frame(1, b"VSS".ljust(44) + b"hunter2".ljust(48))
    order = frame(300192, struct.pack(">25xq18x", 43100))
    capture = packets.pcap([packets.tcp(1, logon), packets.tcp(1 + len(logon), order)])
    ports = ["-o", f"szse_binary.tcp_ports:{PORT}"]
    chosen = ["-Y", 'szse_binary.price > 43099 && szse_binary.price.decimal == "4.3100"']
    assert tshark("szse_binary", capture, ["_type"], *ports, *chosen)["_type"] == ["Order"]
    found = tshark("szse_binary", capture, ["sender_comp_id", "password"], *ports)
    assert (found["sender_comp_id"], found["password"]) == (["VSS"], [])
