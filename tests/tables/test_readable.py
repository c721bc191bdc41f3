"""Float columns and the names of codes."""

import random

import pyarrow as pa
import pytest

import frames as wire
import tapewire
from helpers import shared
from tapewire_codecs import emq_lv2, szse_binary
from tapewire_tools.arrow.readable import _floats


def test_prices_as_floats_and_sides_as_names():
    order = szse_binary.decode(wire.order(1))
    order.price, order.side = 100_100, "?"
    data = szse_binary.encode(order) + wire.order(2)
    frame = tapewire.tables(data, floats=True, names=True)["Order"].to_pandas()
    assert list(frame.price) == [10.01, 10.5] and frame.price.dtype == "float64"
    assert list(frame.side) == ["?", "buy"]
    with pytest.raises(tapewire.UsageError, match="cannot go with floats"):
        tapewire.tables(data, raw=True, floats=True)


@pytest.mark.parametrize(("digits", "scale"), [(9, 4), (15, 6), (19, 4), (25, 18)])
def test_a_float_is_the_nearest(digits, scale):
    chance = random.Random(digits)
    texts = [f"{chance.randrange(-(10**digits), 10**digits)}e-{scale}" for _ in range(2000)]
    decimals = pa.array([*texts, None]).cast(pa.decimal128(38, scale))
    assert _floats(decimals).to_pylist() == [*map(float, texts), None]


def test_names_that_depend_on_another_field():
    ticks = [emq_lv2.decode(wire.sse_tick(n)) for n in (1, 2, 3)]
    ticks[1].tick_type, ticks[1].side_flag, ticks[2].side_flag = "T", 2, 2
    table = tapewire.tables(b"".join(map(emq_lv2.encode, ticks)), "emq_lv2", names=True)["SseTick"]
    assert table["side_flag"].to_pylist() == ["buy", "unknown", "2"]


@pytest.mark.filterwarnings("ignore::tapewire.LossWarning")
@pytest.mark.parametrize("flat", [False, True])
def test_groups_and_flat_views(flat):
    path = shared("data/szse-step/gateway-2015.dat")
    exact = tapewire.tables(path, flat=flat)
    for name, table in tapewire.tables(path, flat=flat, floats=True, names=True).items():
        table.validate(full=True)
        assert "decimal128" not in str(table.schema.types) and len(table) == len(exact[name])
    floats = tapewire.tables(path, flat=flat, floats=True)["Snapshot"]
    assert floats.to_pylist() == as_floats(exact["Snapshot"].to_pylist())


def as_floats(value):
    if isinstance(value, dict):
        return {key: as_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(as_floats, value))
    return float(value) if type(value).__name__ == "Decimal" else value
