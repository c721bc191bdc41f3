"""The table encoding on a spec of another shape, and what is wrong with broken ones."""

import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings

from helpers import ROOT, tapewire_cli
from tapewire import DecodeError, SpecError
from tapewire._core.folders import import_folder
from tapewire._core.protocols import find_codec
from tapewire.intraday import Refused, Server
from tapewire_gen.load import load
from tapewire_gen.temporary import import_spec

DEPOT = Path(__file__).with_name("depot.yaml")


def test_another_header_byte_order_and_trailer():
    depot = import_spec(DEPOT)
    start = b"DP" + bytes.fromhex(
        "001d 0000 01 05 00  00000019 00000000 00000001 00 00000000 00000000 00000001 00000000"
    )
    data = start + zlib.crc32(start).to_bytes(4)
    assert depot.encode(depot.PingRequest(ticket=5)) == data
    assert depot.decode(data) == depot.PingRequest(ticket=5)
    with pytest.raises(DecodeError, match="wrong checksum"):
        depot.decode(start + bytes(4))


def test_a_client_of_a_protocol_without_a_login():
    depot = import_spec(DEPOT)
    values = {"grade": "A", "label": bytes(range(99)), "fragile": True, "packed": 20250303}
    with Server(password_key=b"unused", protocol=depot) as server:
        server.handler(depot.StoreRequest)(
            lambda request: depot.StoreReply(shelf=10**11, parcels=[depot.Parcel(**values)])
        )
        with depot.Client(server.host, server.port) as client:
            for _ in range(300):  # more than its serial numbers
                assert client.store(**values).parcels == [depot.Parcel(**values)]
            with pytest.raises(Refused, match="Ping has no handler"):
                client.ping()


def test_generated_code_is_clean_and_makes_round_trips(tmp_path):
    assert tapewire_cli("generate", DEPOT, "--out", tmp_path).returncode == 0
    config = ["--config", ROOT / "pyproject.toml", "--no-cache"]
    for command in (
        ["ruff", "check", *config, "--ignore", "I001", tmp_path / "depot"],
        ["ruff", "format", "--check", *config, tmp_path / "depot"],
    ):
        result = subprocess.run([sys.executable, "-m", *command], capture_output=True, cwd=tmp_path)
        assert result.returncode == 0, result.stdout.decode()
    depot = import_folder(tmp_path / "depot")

    @settings(max_examples=60)
    @given(depot.strategies.MESSAGES)
    def round_trip(message):
        assert depot.decode(depot.encode(message)) == message

    round_trip()


def test_a_spec_adds_a_function_to_another(tmp_path):
    path = tmp_path / "more.yaml"
    path.write_text(
        "protocol: more\nextends: intraday\nremove: {functions: [Settle]}\nfunctions:\n"
        "  Subscribe: {id: 202001, kind: command, request: {symbol: Symbol}}\n"
    )
    more = import_spec(path)
    assert more.Position is find_codec("intraday").classes["Position"]
    assert hasattr(more.Client, "subscribe") and not hasattr(more.Client, "settle")
    assert more.decode(more.encode(more.SubscribeRequest(symbol="000001"))).symbol == "000001"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("shelf: digits(12)", "shelf: f64", 35, "a column with a fraction has the type decimal"),
        ("shelf: digits(12)", "shelf: {type: i32, scale: 2}", 35, "has the type decimal"),
        ("shelf: digits(12)", "shelf: bytes(4)", 35, "bytes(4) is not a column's type"),
        ("shelf: digits(12)", "grade: i32", 22, "StoreReply would have two columns 'grade'"),
        ("shelf: digits(12)", "rc: i32", 35, "two attributes named 'rc'"),
        ("shelf: digits(12)", "more: {fields: {a: i32}}", 36, "a reply has one list of rows"),
        ("shelf: digits(12)", "shelf: {type: i32, tag: 1}", 35, "'tag' does not apply to a column"),
        ("{include: Parcel}", "{type: Parcel}", 32, "a request is one row"),
        ("weight:", "timeout:", 33, "'timeout' cannot be a field name"),
        ("Ping:", "Close:", 27, "a client cannot have a method named 'close'"),
        ("id: 2", "id: 1", 29, "Ping already has the id 1"),
        ("id: 2", "id: 256", 29, "256 does not fit"),
        ("serial: ticket", "serial: tickt", 16, "did you mean 'ticket'"),
        ("serial: ticket", "serial: answers", 17, "'answers' is already the serial field"),
        ("ticket: {type: u8, default: 0}", "ticket: u8", 11, "give it a 'default'"),
        ("{rc: i16, why: text}", "{rc: i16}", 18, "'result' has two columns"),
        (", role: body_length", ", default: 0", 7, "one with a length"),
        ("calls:", "calls:\n  user_column: grade", 16, "must be an integer column"),
        ("calls:", "calls:\n  ranges: {p: {first: 2, last: 9, push: true}}", 30, "for pushes"),
        ("encoding: table", "encoding: binary", 15, "'calls' needs 'encoding: table'"),
    ],
)
def test_broken_specs(tmp_path, old, new, line, words):
    path = tmp_path / "depot.yaml"
    path.write_text(DEPOT.read_text().replace(old, new))
    with pytest.raises(SpecError) as caught:
        load(path)
    assert [one for one in caught.value.problems if f".yaml:{line}:" in one and words in one], (
        caught.value
    )
