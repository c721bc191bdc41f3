"""The C headers, compiled and run."""

import ctypes
import json
import re
import subprocess

import pytest

from binary_cases import NAMES, SHIPPED, case
from helpers import needs, shared

COMPILERS = [["gcc", "-std=c11"], ["gcc", "-std=gnu17"], ["g++", "-x", "c++", "-std=c++11"]]
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]


def compile_with(compiler, folder, names, body, *options):
    needs(compiler[0])
    includes = [f'#include "{case(name).header}"' for name in names]
    source = ["#include <stdio.h>", "#include <string.h>", *includes, *includes]
    (folder / "main.c").write_text("\n".join([*source, f"int main(void) {{\n{body}\n}}\n"]))
    command = [*compiler, *STRICT, *options, "main.c", "-o", "main"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def run(folder, names, body, compiler=COMPILERS[0], stdin=b""):
    built = compile_with(compiler, folder, names, body)
    assert built.returncode == 0, built.stderr
    return subprocess.run(folder / "main", input=stdin, capture_output=True, check=True).stdout


@pytest.mark.parametrize("compiler", COMPILERS, ids=" ".join)
def test_all_headers_compile_together(tmp_path, compiler):
    body = """printf("%lld %lld %d %d %c", (long long)SZSE_BINARY_NO_UPPER_LIMIT,
        (long long)SZSE_BINARY_2014_NO_UPPER_LIMIT, SZE_LEV2_DEPTH, kSseTick,
        SZSE_BINARY_SIDE_BUY);"""
    printed = run(tmp_path, [*SHIPPED, "awkward"], body, compiler)
    assert printed == b"999999999999900 99999999999900 10 7 1"


def test_the_vendors_offsets(tmp_path):
    stated = json.loads(shared("data/emq-lv2/offsets.json").read_text())
    lines, due = [], []
    for name in stated.keys() - {"EMQSzeTick", "EMQSzeBondTick", "EMQConfigLv2"}:
        lines.append(f'printf("%zu ", sizeof({name}));')
        due.append(stated[name]["size"])
        for member, place in stated[name]["fields"].items():
            measures = f"offsetof({name}, {member}), sizeof((({name} *)0)->{member})"
            lines.append(f'printf("%zu %zu ", {measures});')
            due += place
    assert list(map(int, run(tmp_path, ["emq_lv2"], "\n".join(lines)).split())) == due


@pytest.mark.parametrize("name", NAMES)
def test_c_and_ctypes_have_the_same_sizes(tmp_path, name):
    built = compile_with(COMPILERS[2], tmp_path, [name], "return 0;", "-fsyntax-only")
    assert built.returncode == 0, built.stderr
    asserted = re.findall(r"sizeof\((\w+)\) == (\d+)", case(name).header.read_text("utf-8"))
    assert asserted
    for struct, size in asserted:
        layout = getattr(case(name).codec.layouts, struct.removeprefix(f"{name}_"))
        assert ctypes.sizeof(layout) == int(size)


def test_the_assertions_catch_lost_packing(tmp_path):
    unpacked = case("emq_lv2").header.read_text("utf-8").replace("pack(push, 1)", "pack(push, 8)")
    (tmp_path / "unpacked.h").write_text(unpacked, encoding="utf-8")
    built = compile_with(COMPILERS[0], tmp_path, [], "return 0;", "-include", "unpacked.h")
    assert "static assertion failed" in built.stderr


def test_c_reads_a_real_order(tmp_path):
    body = """szse_binary_Order order;
        if (fread(&order, sizeof order, 1, stdin) != 1) return 1;
        printf("%d %.6s %lld", SZSE_BINARY_UINT(order.msg_type) == SZSE_BINARY_ID_ORDER,
               order.security_id, (long long)SZSE_BINARY_INT(order.price));"""
    data = shared("data/szse-binary/ticks-20200423.bin").read_bytes()
    assert run(tmp_path, ["szse_binary"], body, stdin=data) == b"1 200553 43100"


@pytest.mark.parametrize("name", ["awkward", "awkward_little"])
def test_odd_integers_and_quoted_text_keep_their_values(tmp_path, name):
    body = """Pair pair; P_Plain plain; plain.register_ = 1;
        if (fread(&pair, sizeof pair, 1, stdin) != (size_t)plain.register_) return 1;
        printf("%lld %llu %lld %llu %s %s %s %c", (long long)X_INT(pair.low),
               (unsigned long long)X_UINT(pair.high), (long long)LOWEST,
               (unsigned long long)HIGHEST,
               X_QUOTE_QUOTED, X_QUOTE_TRIGRAPH, X_QUOTE_CITY, X_MARK_APOSTROPHE);"""
    body = body.replace("X_", f"{name.upper()}_").replace("P_", f"{name}_")
    pair = case(name).codec.layouts.Pair(low=-70000, high=2**47 + 5)
    due = f"-70000 {2**47 + 5} {-(2**63)} {2**64 - 1} \"\\ ??/ 深圳 '"
    assert run(tmp_path, [name], body, stdin=bytes(pair)) == due.encode("gbk")
