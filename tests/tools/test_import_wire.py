"""Imported specs against hand-made bytes, in the engine, the reference codec and tables."""

from decimal import Decimal

import pytest

import tapewire
from helpers import shared
from tapewire import EncodeError, SpecError, UsageError
from tapewire._core.codec import Codec
from tapewire_gen.importers import import_file
from tapewire_gen.load import load
from tapewire_gen.temporary import import_spec
from tapewire_tools.cli.commands import import_

TEMPLATES = """<templates xmlns:scp="http://www.fixprotocol.org/ns/fast/scp/1.1">
<template name="Tick" id="1">
  <int32 name="Seq"><increment value="1"/></int32>
  <group name="Best" presence="optional"><int32 name="Px" decimalPlaces="2"><copy/></int32></group>
  <group name="Own"><uInt32 name="Qty"><default value="7"/></uInt32></group>
</template>
<template name="Reset" id="120" scp:reset="yes"/>
</templates>"""


def codecs(path):
    package = import_spec(path)
    plan = __import__(f"{package.__name__}.plan", fromlist=["PLAN"]).PLAN
    return [Codec(plan, package.__name__, engine=engine) for engine in (True, False)]


def frame(body):
    inner = b"35=X\x0195=%d\x0196=%s\x01" % (len(body), body)
    start = b"8=FIXT.1.1\x019=%d\x01%s" % (len(inner), inner)
    return start + b"10=%03d\x01" % (sum(start) % 256)


def test_groups_scales_and_the_reset_message(tmp_path):
    (tmp_path / "feed.xml").write_text(TEMPLATES)
    text, spec = import_file(tmp_path / "feed.xml").text(), tmp_path / "feed.yaml"
    spec.write_text(text)
    with pytest.raises(SpecError, match="the id is still 'TODO'"):
        load(spec)
    spec.write_text(text.replace("id: TODO", "id: X"))
    data = frame(bytes.fromhex("f0 81 89 c0 85 c0 83   90 80 80   c0 f8   c0 81 80"))
    for codec in codecs(spec):
        message = codec.decode(data)
        first, second, reset, last = message.messages
        ticks = [(t.seq, t.best and t.best[0].px, t.own[0].qty) for t in (first, second, last)]
        assert (ticks, reset.ID) == ([(9, 5, 3), (10, 5, 7), (1, None, 7)], 120)
        assert codec.encode(message) == data
    (tmp_path / "in.step").write_bytes(data)
    table = tapewire.tables(tmp_path / "in.step", spec, flat=True)["Tick"].to_pydict()
    assert table["seq"] == [9, 10, 1]
    assert table["best_px"] == [Decimal("0.05"), Decimal("0.05"), None]


def test_shanghais_templates_keep_every_scale(tmp_path):
    source = shared("data/sse-level2/sse-level2-template-2.13.xml")
    (tmp_path / "feed.yaml").write_text(import_file(source).text())
    protocol = load(tmp_path / "feed.yaml")
    fields = [field.item or field for record in protocol.records for field in record.fields]
    scaled = [field for field in fields if field.scale is not None]
    assert len(scaled) == source.read_bytes().count(b"decimalPlaces=")
    assert "UA3202" in {message.id for message in protocol.messages}


@pytest.mark.parametrize("size", [6, 8, 9, 20])
def test_headers_in_any_order_and_a_string_with_a_stale_tail(tmp_path, size):
    main, types, spec = tmp_path / "feed.h", tmp_path / "types.h", tmp_path / "feed.yaml"
    main.write_text('#include "types.h"\nstruct Tick { char msg_type; char symbol[LEN]; };\n')
    types.write_text(f"// Sizes\n#define LEN {size}\n")
    assert f"{main}:2: the id of Tick" in import_file(main, types).left_to_do[0]
    spec.write_text(import_file(main, types, ids={"Tick": "T"}).text())
    data = b"T" + b"rb25\0".ljust(size, b"7")
    for codec in codecs(spec):
        tick = codec.decode(data)
        assert tick.symbol == "rb25"
        tick.symbol = "a\0b"
        with pytest.raises(EncodeError, match="first NUL"):
            codec.encode(tick)
    (tmp_path / "in.bin").write_bytes(data * 100)
    spec.write_text(spec.read_text().replace("id: T\n", "id: T\n    keys: {security: symbol}\n"))
    table = tapewire.tables(tmp_path / "in.bin", spec, securities=["rb25"])["Tick"]
    assert table["symbol"].to_pylist() == ["rb25"] * 100


def test_a_struct_cannot_have_two_ids(tmp_path):
    with pytest.raises(UsageError, match="--id gives Tick twice"):
        import_.command([tmp_path / "feed.h"], ids=["Tick=1", "Tick=2"])
