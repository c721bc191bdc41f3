"""What users stored with each release still opens whole. Never regenerate a release's folder."""

import json
from pathlib import Path

import pyarrow.parquet
import pytest
from hypothesis import given

import tapewire
from helpers import tapewire_cli
from tapewire._core.folders import import_folder
from tapewire.lv2 import read_channels

RELEASES = sorted(path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
OWN_PROTOCOLS = ["kept_binary", "kept_step", "kept_table"]


def assert_holds(found, stored):
    """A later release may add keys to a line, but keeps those that it had."""
    lines = [json.loads(line) for line in found.splitlines()]
    expected = [json.loads(line) for line in stored.read_bytes().splitlines()]
    assert expected
    assert [
        {key: line[key] for key in old} for line, old in zip(lines, expected, strict=True)
    ] == expected


@pytest.mark.parametrize("name", OWN_PROTOCOLS)
@pytest.mark.parametrize("through", ["specs/{}.yaml", "packages/{}"])
def test_specs_and_packages_read_and_write_their_recordings(release, name, through):
    protocol, recording = release / through.format(name), release / f"recordings/{name}.bin"
    lines = recording.with_suffix(".jsonl")
    assert_holds(
        tapewire_cli("decode", recording, "--protocol", protocol, "--frames").stdout, lines
    )
    assert tapewire_cli("encode", lines, "--protocol", protocol).stdout == recording.read_bytes()


@pytest.mark.parametrize("name", OWN_PROTOCOLS)
def test_every_module_of_a_package_works(release, name):
    package = import_folder(release / "packages" / name)

    @given(package.strategies.MESSAGES)
    def check(message):
        frame = package.reference.CODEC.encode(message)
        assert list(package.Decoder().feed(frame)) == [message]
        assert package.encode(message) == frame
        assert hasattr(package, "layouts") == (name == "kept_binary")

    check()
    assert hasattr(package, "AsyncClient") == (name == "kept_table")


def test_a_packages_properties_and_layouts(release):
    package = import_folder(release / "packages/kept_binary")
    data = (release / "recordings/kept_binary.bin").read_bytes()
    book = next(package.Decoder().feed(data))
    assert (str(book.levels[0].price_decimal), book.levels[1].is_no_limit) == ("10.4500", True)
    assert (book.status_halted, book.sent_at_datetime.microsecond) == (True, 120_000)
    assert package.layouts.view(data).sent_at == 20260105093000120


@pytest.mark.parametrize("name", ["szse_binary.bin", "szse_step.bin", "emq_lv2.pcapng"])
def test_recordings_of_live_feeds(release, name):
    recording = release / "recordings" / name
    result = tapewire_cli("decode", recording, "--protocol", recording.stem)
    assert_holds(result.stdout, recording.with_suffix(".jsonl"))


def test_exported_tables_equal_new_ones(release):
    new = tapewire.tables(
        release / "recordings/kept_binary.bin", release / "specs/kept_binary.yaml"
    )
    assert list(new) == ["Book", "Order"]
    for name, table in new.items():
        stored = pyarrow.parquet.read_table(release / f"tables/{name}.parquet")
        assert table.select(stored.column_names).to_pylist() == stored.to_pylist()


def test_a_channel_file(release):
    assert len(read_channels(release / "channels.yaml")) == 12
