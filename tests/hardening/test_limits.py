"""Input past a limit is refused in words, by a process that has little memory and CPU time."""

import gzip
import os
import resource
import struct

import pytest

import packets
import rowset_frames
from helpers import tapewire_cli
from tapewire._core import limits
from tapewire_codecs import intraday, szse_binary

CPU_SECONDS, MEMORY = 30, 400 * limits.MIB
HEAD = """protocol: large
encoding: binary
byte_order: little
frame: {header: {kind: {type: u32, role: id}, size: {type: u32, role: body_length}}}
"""
GOOD = szse_binary.encode(szse_binary.Logout(session_status=4, text="bye"))


def capped(*arguments, engine="1"):
    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))

    result = tapewire_cli(*arguments, preexec_fn=cap, env=os.environ | {"TAPEWIRE_ENGINE": engine})
    return result.returncode, result.stderr.decode()


def message(fields):
    return f"messages: {{Order: {{id: 1, fields: {{{fields}}}}}}}\n"


def many(pattern, count):
    return ", ".join(pattern.format(n=n, before=n - 1, after=n + 1) for n in range(1, count + 1))


def tower(base, field, width, height):
    """Blocks, each of which has `width` fields that name the one before."""
    blocks = ["Level0: {fields: {" + base + "}}"]
    for level in range(height):
        fields = many(field.replace("BLOCK", f"Level{level}"), width)
        blocks.append(f"Level{level + 1}: {{fields: {{{fields}}}}}")
    return f"blocks: {{{', '.join(blocks)}}}\n" + message(f"top: {{include: Level{height}}}")


def types(pattern, last):
    return f"types: {{{last}: {{type: u8}}, {many(pattern, 40)}}}\n" + message("a: u8")


SPECS = {
    "size": (lambda: "#" * limits.SPEC_BYTES, "larger than the limit"),
    "depth": (lambda: "doc: " + "[" * 900, "nested deeper than 64"),
    "aliases": (
        lambda: "errata: [&a0 x, " + many("&a{n} [*a{before}, *a{before}]", 40) + "]",
        "more than 500000 values",
    ),
    "aliased text": (
        lambda: f"doc: &d {'x' * 20_000}\nerrata: [{many('*d', 100_000)}]",
        "more than 500000 values",
    ),
    "text": (lambda: "doc: " + "价" * 1_000_000, "longer than 20000 characters"),
    "fields": (lambda: message(many("f{n}: u8", 2_001)), "more than 2000 fields"),
    "all fields": (
        lambda: (
            f"blocks: {{Wide: {{fields: {{{many('f{n}: u8', 1_900)}}}}}}}\nmessages: {{"
            + many("Order{n}: {{id: {n}, fields: {{a: {{include: Wide}}}}}}", 2_000)
            + "}"
        ),
        "more than 100000 fields",
    ),
    "includes": (
        lambda: tower("a: u8", "f{n}: {{include: BLOCK, prefix: p{n}_}}", 9, 13),
        "more than 2000 fields",
    ),
    "groups": (
        lambda: tower("a: u8", "f{n}: {{count: u8, type: BLOCK}}", 9, 13),
        "more than 2000 fields",
    ),
    "blocks": (lambda: tower("a: u8", "f{n}: {{include: BLOCK}}", 1, 99), "deeper than 16"),
    "types upwards": (lambda: types("T{n}: {{type: T{before}}}", "T0"), "16 types in a chain"),
    "types downwards": (lambda: types("T{n}: {{type: T{after}}}", "T41"), "16 types in a chain"),
    "array": (lambda: message("a: {count: 1000001, type: u8}"), "from 1 to 1000000"),
    "arrays": (
        lambda: message("a: {count: 999999, fields: {b: {count: 999999, type: u8}}}"),
        "more than frame.max_size",
    ),
    "char": (lambda: message("a: char(99999999999)"), "must be from 1 to 67108864"),
    "unknown names": (
        lambda: f"types: {{{many('Type{n}: {{type: Tipe{n}}}', 3_000)}}}",
        "unknown type 'Tipe3000'",
    ),
}


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_past_a_limit(tmp_path, name):
    text, reason = SPECS[name]
    (tmp_path / "large.yaml").write_bytes((HEAD + text()).encode())
    status, errors = capped("check", tmp_path / "large.yaml")
    assert status == 1 and reason in errors


def test_a_chain_of_specs_in_any_order(tmp_path):
    (tmp_path / "s00.yaml").write_text(HEAD + message("a: u8"))
    for n in range(1, limits.NESTING + 1):
        (tmp_path / f"s{n:02}.yaml").write_text(f"protocol: s{n}\nextends: s{n - 1:02}\n")
    for given in tmp_path, tmp_path / "s16.yaml":
        status, errors = capped("check", given)
        assert status == 1 and "more than 16 specs in a chain" in errors
    assert capped("check", tmp_path / "s15.yaml")[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        message("a: char(60000000)"),
        message("a: {type: bytes(6000000), reserved: true}"),
        message("a: {count: 900000, fields: {b: u8, c: char(3)}}"),
        tower("", "f{n}: {{include: BLOCK}}", 9, 13),
    ],
    ids=["char", "reserved", "array", "empty blocks"],
)
def test_a_huge_layout_gives_small_files(tmp_path, text):
    (tmp_path / "large.yaml").write_text(HEAD + text)
    assert capped("generate", tmp_path / "large.yaml", "--out", tmp_path / "out")[0] == 0
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < limits.MIB


def summed(kind, body):
    frame = struct.pack(">II", kind, len(body)) + body
    return frame + struct.pack(">I", sum(frame) % 256)


def tagged(fields):
    body = b"35=0\x0149=A\x0156=B\x0134=1\x0152=20260105-01:30:00\x01" + fields
    frame = b"8=FIXT.1.1\x019=%d\x01%b" % (len(body), body)
    return frame + b"10=%03d\x01" % (sum(frame) % 256)


def table(columns, rows):
    body = struct.pack("<iiii", 0, 0, columns, 4) + b"\0\2a\0" + struct.pack("<ii", rows, 0)
    return rowset_frames.frame(intraday.QueryPositionsReply.ID, body, reply_to=1)


def nested_gzip(layers):
    return gzip.compress(nested_gzip(layers - 1)) if layers else GOOD


BINARY, STEP = "szse_binary", "szse_step"
FILES = {
    "frame": (BINARY, lambda: GOOD + struct.pack(">II", 2, 1 << 31), "past the limit"),
    "group": (BINARY, lambda: summed(300111, bytes(65) + b"\x7f\xff\xff\xff"), "md_entries"),
    "items": (
        BINARY,
        lambda: summed(300111, bytes(65) + struct.pack(">I", 1_000_001) + bytes(32 * 1_000_001)),
        "at most 1000000",
    ),
    "tag=value frame": (STEP, lambda: b"8=FIXT.1.1\x019=999999999\x0135=0\x01", "past the limit"),
    "unknown tags": (STEP, lambda: tagged(b"1=\x01" * 8_000_000), "at most 1000000"),
    "columns": ("intraday", lambda: table(2_001, 0), "0 to 2000"),
    "rows": ("intraday", lambda: table(1, 1 << 30), "0 to 1000000"),
    "packet": (
        BINARY,
        lambda: packets.pcap([packets.udp(GOOD)]) + struct.pack("<4I", 0, 0, 1 << 31, 1 << 31),
        "2147483648",
    ),
    "layers": (BINARY, lambda: nested_gzip(5), "more than 4 layers"),
    "bomb": (BINARY, lambda: gzip.compress(gzip.compress(b"\xff" * (1 << 24)) * 600), "the limit"),
    "repeat": (BINARY, lambda: b"00000000  %b\n*\nffffffff0\n" % (b"01 " * 16), "hex dump"),
}


@pytest.mark.parametrize(
    ("name", "engine"),
    [*((name, "1") for name in FILES), ("frame", "0"), ("group", "0"), ("tag=value frame", "0")],
)
def test_data_past_a_limit(tmp_path, name, engine):
    protocol, data, reason = FILES[name]
    (tmp_path / "data").write_bytes(data())
    status, errors = capped("decode", tmp_path / "data", "--protocol", protocol, engine=engine)
    assert status == 1 and reason in errors, errors


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["encode", "/dev/zero", "--protocol", BINARY], "the line is longer than"),
        (["check", "/dev/zero"], "larger than the limit"),
        (["import", "/dev/zero"], "larger than the limit"),
    ],
    ids=["encode", "check", "import"],
)
def test_an_endless_file(arguments, reason):
    status, errors = capped(*arguments)
    assert status == 1 and reason in errors


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("".join(f"#define A{n + 1} A{n} A{n}\n" for n in range(40)) + "A40", "1000000 tokens"),
        (
            '<templates><template name="T0"><uInt32 name="a"/></template>'
            + "".join(
                f'<template name="T{n + 1}" id="{n}">'
                + f'<templateRef name="T{n}"/>' * 9
                + "</template>"
                for n in range(9)
            )
            + "</templates>",
            "over 100000 elements",
        ),
    ],
    ids=["macros", "references"],
)
def test_an_import_that_multiplies(tmp_path, text, reason):
    (tmp_path / "source").write_text(text)
    status, errors = capped("import", tmp_path / "source")
    assert status == 1 and reason in errors


def test_fragments_that_overlap_and_never_join(tmp_path):
    def part(*place):
        return packets.ip(17, bytes(16), "10.0.0.1", "239.1.1.1", fragment=place)

    sent = [packets.udp(GOOD)]
    for identity in range(8):
        sent += [
            part(identity, 64_000, False),
            *(part(identity, 8 * n, True) for n in range(7_900)),
        ]
    (tmp_path / "data").write_bytes(packets.pcap(sent))
    status, errors = capped("decode", tmp_path / "data", "--protocol", BINARY)
    assert status == 0 and "fragment" in errors


def read_past(tmp_path, waiting):
    """Decode good frames, and then more packets than fit in memory, which wait for a lost one."""
    with gzip.open(tmp_path / "data", "wb", compresslevel=1) as file:
        file.write(packets.pcap([packets.udp(GOOD), packets.tcp(0, GOOD)]))
        for n in range(1, MEMORY // 64_000):
            file.write(packets.pcap([waiting(n, b"\xff" * 64_000)])[24:])
    return capped("decode", tmp_path / "data", "--protocol", BINARY, "--on-error", "skip")


def test_segments_do_not_wait_for_ever(tmp_path):
    status, errors = read_past(tmp_path, lambda n, data: packets.tcp(n * 64_001, data))
    assert status == 0 and "missing from the capture" in errors


def test_fragments_do_not_wait_for_ever(tmp_path):
    def fragment(n, data):
        return packets.ip(17, data, "10.0.0.1", "239.1.1.1", fragment=(n, 8, True))

    status, errors = read_past(tmp_path, fragment)
    assert status == 0 and "fragment" in errors
