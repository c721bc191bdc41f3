"""Holds the engine's JSON Lines and CSV to the Python writers."""

import functools
import io
from unittest import mock

from tapewire_tools.arrow import csv, csv_engine
from tapewire_tools.jsonl.lines import engine_lines
from tapewire_tools.jsonl.writer import JsonWriter, dump_line


def refuse(message):
    raise AssertionError(f"the engine declined {message!r}")


@functools.cache
def writers(codec, raw, masked):
    return (
        engine_lines(codec, refuse, raw=raw, masked=masked),
        JsonWriter(codec, raw=raw, mask_secrets=masked).to_object,
    )


def assert_lines_agree(codec, messages, *, raw=False, masked=False):
    """Whatever a decoder gives, the engine must write by itself."""
    render, to_object = writers(codec, raw, masked)
    found = render(messages).split(b"\n")  # first, while values may still be unread
    assert found == b"".join(dump_line(to_object(one)) for one in messages).split(b"\n")


def assert_csv_agrees(batch):
    found, expected = io.BytesIO(), io.BytesIO()
    assert csv_engine.write_rows(batch, found.write)
    writer = csv.CsvWriter(expected, batch.schema)
    start = expected.tell()
    with mock.patch.object(csv, "write_rows", return_value=False):
        writer.write_batch(batch)
    assert found.getvalue().split(b"\n") == expected.getvalue()[start:].split(b"\n")
