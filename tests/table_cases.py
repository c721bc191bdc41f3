"""Protocols and streams for the tests of tables, and the values that a table must hold."""

import datetime as dt
import functools
import math
import warnings
from decimal import Decimal

import pyarrow as pa
from hypothesis import Phase, given, settings

import tapewire
from helpers import ROOT
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec, find_package, shipped_protocols
from tapewire_gen.emit import EVERYTHING
from tapewire_gen.temporary import import_spec
from tapewire_tools.arrow.batcher import Batcher, each_batch
from tapewire_tools.scan.scan import Scan
from tapewire_tools.scan.selection import Selection

OWN = {
    "awkward": ROOT / "tests/layouts/awkward.yaml",
    "every_binary": ROOT / "tests/tables/every_binary.yaml",
    "every_tagvalue": ROOT / "tests/tables/every_tagvalue.yaml",
}
PROTOCOLS = [*shipped_protocols(), *OWN]
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


@functools.cache
def package(name):
    return import_spec(OWN[name], EVERYTHING) if name in OWN else find_package(name)


@functools.cache
def frames(name):
    """Generated frames of every type, encoded by the reference codec."""
    codec, found = package(name), []
    for strategy in codec.strategies.BY_CLASS.values():

        @settings(max_examples=40 if name in OWN else 4, phases=[Phase.generate])
        @given(strategy)
        def collect(message):
            found.append(codec.reference.CODEC.encode(message))

        collect()
    return found[::2] + found[1::2]


def quiet_tables(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tapewire.LossWarning)
        return tapewire.tables(*arguments, **options)


def built(data, name, *, engine, types=None, securities=None, **options):
    """Tables by the engine alone or by the reference codec alone, and what went amiss."""
    codec = find_codec(package(name))
    found = {}
    with Scan(data, package(name), on_error="skip", notify=lambda text: None) as scan:
        scan.codec = Codec(codec.plan, codec.package, engine=engine)
        engine = engine and codec.model.encoding != "table"  # which the engine does not know
        assert bool(scan.codec.engine) == engine
        batcher = Batcher(scan.codec, Selection(codec.model, types, securities), **options)
        if engine:
            batcher._rows.take = None  # so that nothing can come from the fallback
        for table, batch in each_batch(batcher, scan):
            batch.validate(full=True)
            found.setdefault(table, []).append(batch)
    tables = {table: pa.Table.from_batches(batches) for table, batches in found.items()}
    return tables, dict(batcher.nulled), scan.report.problems


def plain_rows(table):
    """Timestamps as integers, and a NaN as text, so that rows compare."""

    def plain_type(kind):
        if pa.types.is_list(kind):
            return pa.list_(plain_type(kind.value_type))
        if pa.types.is_struct(kind):
            return pa.struct([(field.name, plain_type(field.type)) for field in kind])
        return pa.int64() if pa.types.is_timestamp(kind) or pa.types.is_duration(kind) else kind

    def plain(value):
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(plain, value))
        return "nan" if isinstance(value, float) and math.isnan(value) else value

    schema = pa.schema([(field.name, plain_type(field.type)) for field in table.schema])
    return plain(table.cast(schema).to_pylist())


def check_tables(tables, messages, model, *, raw=False):
    """Each message against its row, by the attributes and properties of the generated classes."""
    rows = {
        row.pop("_index"): (table, row)
        for table in tables.values()
        for row in plain_rows(table.drop_columns("_capture_time"))
    }
    assert sorted(rows) == list(range(len(messages))) != []
    assert sum(table.num_rows for table in tables.values()) == len(messages)
    for index, message in enumerate(messages):
        table, row = rows[index]
        name = type(message).__name__
        assert table is tables[name]
        if name == "UnknownMessage":
            assert row == {"id": _text(message.id), "data": message.data}
            continue
        extra = getattr(message, "extra", None) or None
        if extra and model.encoding == "table":
            extra = [
                {"name": _text(one.name), "type": one.type, "cells": list(map(_text, one.cells))}
                for one in extra
                if one.type != 4  # a password
            ] or None
        elif isinstance(extra, tuple):
            extra = [{"tag": tag, "value": value} for tag, value in extra]
        assert row.pop("extra", None) == extra
        assert row == _record(model, message, raw), name


def _text(value):
    if not isinstance(value, str):
        return value
    return "".join(f"\\x{ord(c) - 0xDC00:x}" if 0xDC80 <= ord(c) <= 0xDCFF else c for c in value)


def _record(model, item, raw):
    row = {}
    for field in model.by_name[type(item).__name__].stored_fields:
        if not field.secret:
            row[field.name] = _value(model, field, getattr(item, field.name), item, raw)
            for bits in () if raw else field.bits:
                row[f"{field.name}_{bits.name}"] = getattr(item, f"{field.name}_{bits.name}")
    return row


def _value(model, field, value, owner, raw):
    if value is None:
        return None
    if field.record:
        return [_record(model, item, raw) for item in value]
    if field.item:
        return [_value(model, field.item, item, None, raw) for item in value]
    if field.kind == "switch":
        return _Chosen(type(value).__name__, _record(model, value, raw))
    if field.kind == "float":
        return "nan" if math.isnan(value) else value
    if field.kind == "decimal":
        sign, digits, exponent = value.as_tuple()
        if raw and field.cell:
            return f"{value:f}"
        if raw:
            return {"mantissa": int(Decimal((sign, digits, 0))), "exponent": exponent}
        return value if abs(value) < 10**20 and 10**18 % value.as_integer_ratio()[1] == 0 else None
    if raw:
        return field.flag[value] if isinstance(value, bool) else _text(value)
    if field.flag:
        return value if isinstance(value, bool) else None
    if field.time:
        return _time(field, value, owner)
    if field.by and not field.cases[0].enum:
        return getattr(owner, f"{field.name}_decimal")
    return _text(value) if field.scale is None else Decimal(f"{value}E-{field.scale}")


def _time(field, value, owner):
    if field.time == "midnight_ns":
        return value if value in range(86400 * 10**9) else None
    if not field.zone:
        return getattr(owner, f"{field.name}_{'date' if field.time == 'YYYYMMDD' else 'time'}")
    moment = getattr(owner, f"{field.name}_datetime")
    if moment is None:
        return None
    micros = (moment - EPOCH) // dt.timedelta(microseconds=1)
    if field.time == "utc_timestamp":
        nanos = micros * 1000 + int(value[24:].ljust(3, "0"))
        return nanos if abs(nanos) < 2**63 else None
    if field.time == "unix_ns":
        return value if value < 2**63 else None
    return micros if field.time == "unix_us" else micros // 1000


class _Chosen:
    """Equals a switch's struct that holds this case and no other."""

    def __init__(self, name, row):
        self.expected = {name.lower(): row} if row else {}

    def __eq__(self, struct):
        cases = {name.replace("_", ""): row for name, row in struct.items() if row is not None}
        return cases == self.expected
