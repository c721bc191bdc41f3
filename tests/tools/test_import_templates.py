import pytest

import tapewire
from helpers import shared
from tapewire import SpecError
from tapewire_gen.importers import import_file
from tapewire_gen.load import find_specs, load


def imported(tmp_path, source):
    if isinstance(source, str):
        (tmp_path / "feed.xml").write_text(f"<templates>\n{source}\n</templates>")
    draft = import_file(tmp_path / "feed.xml" if isinstance(source, str) else source)
    (tmp_path / "feed.yaml").write_text(draft.text().replace("id: TODO", "id: X"))
    return draft, load(tmp_path / "feed.yaml")


def on_the_wire(field):
    """All of a field but the names, codes and zones, which the XML does not have."""
    inner = field.record.fields if field.record else [field.item] if field.item else []
    keys = "kind size signed optional unicode tag operator initial key scale time"
    return [getattr(field, key) for key in keys.split()], list(map(on_the_wire, inner))


def test_the_exchanges_templates_are_those_of_the_shipped_spec(tmp_path):
    _, ours = imported(tmp_path, shared("data/szse-step/templates-1.00.xml"))
    shipped = {one.id: one for one in load(*find_specs(["szse_step_2015"])).templates}
    assert shipped.keys() - {one.id for one in ours.templates} == {4001, 4002}
    for template in ours.templates:
        expected = list(map(on_the_wire, shipped[template.id].fields))
        assert list(map(on_the_wire, template.fields)) == expected, template.name


def test_the_imported_spec_reads_the_gateways_orders(tmp_path):
    imported(tmp_path, shared("data/szse-step/templates-1.00.xml"))
    capture = shared("data/szse-step/gateway-2015.dat")
    ours, shipped = (
        [
            (message.appl_seq_num, message.price, message.order_qty)
            for message in tapewire.read(capture, protocol=protocol)
            if getattr(message, "ID", None) == 4201
        ]
        for protocol in (tmp_path / "feed.yaml", "szse_step_2015")
    )
    assert ours and ours == shipped


def test_references_groups_and_operators(tmp_path):
    _, protocol = imported(
        tmp_path,
        """<template name="Header"><uInt32 name="MsgSeqNum" id="34"><increment/></uInt32></template>
        <template name="MDIncRefresh_1" id="1">
          <string name="class" id="35"><constant value="a: {{ b }} #&#10;'c"/></string>
          <templateRef name="Header"/>
          <group name="Plain"><byteVector name="Blob"><delta value="0a"/></byteVector></group>
          <sequence name="Entries" presence="optional">
            <length name="NoEntries" id="268"><default value="1"/></length>
            <decimal name="Px"><exponent><copy value="-2"/></exponent>
              <mantissa><delta/></mantissa></decimal>
          </sequence>
        </template>""",
    )
    constant, number, blob, entries = protocol.by_name["MDIncRefresh1"].fields
    assert (constant.name, constant.initial) == ("class_value", "a: {{ b }} #\n'c")
    assert (number.name, number.operator, blob.initial) == ("msg_seq_num", "increment", "0a")
    assert (entries.tag, entries.operator, entries.initial) == (268, "default", 1)
    parts = entries.record.fields[0].parts
    assert [(part.operator, part.initial) for part in parts] == [("copy", -2), ("delta", None)]


@pytest.mark.parametrize(
    ("dictionary", "second", "same_entry"),
    [
        ("global", 'name="Px" id="31"', True),  # FAST goes by the name, and a spec by the tag
        ("global", 'name="Other" id="44"', False),
        ("template", 'name="Px" id="44"', False),
        ("book", 'name="Px" id="44"', True),
        ("global", 'name="Px" id="44" ns="other"', False),
    ],
)
def test_fields_share_an_entry_as_fast_says(tmp_path, dictionary, second, same_entry):
    _, protocol = imported(
        tmp_path,
        "".join(
            f'<template name="T{n}" id="{n}" dictionary="{dictionary}">'
            f"<int64 {field}><copy/></int64></template>"
            for n, field in enumerate(['name="Px" id="44"', second])
        ),
    )
    first, other = (template.fields[0].key for template in protocol.templates)
    assert (first == other) == same_entry


@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("<templateRef/>", "is dynamic"),
        ('<templateRef name="Absent"/>', "unknown template"),
        ('<templateRef name="Odd"/>', "refers to itself"),
        ('<timestamp name="A"/>', "not a FAST 1.1 type"),
        ('<int32 name="A"><cpy/></int32>', "not a FAST 1.1 operator"),
    ],
)
def test_a_template_is_left_out_rather_than_read_wrongly(tmp_path, field, words):
    good = '<template name="Good" id="2"><int32 name="A"/></template>'
    draft, protocol = imported(tmp_path, f'<template name="Odd" id="1">{field}</template>{good}')
    assert "feed.xml:2: Odd is left out" in draft.left_to_do[0] and words in draft.left_to_do[0]
    assert [template.name for template in protocol.templates] == ["Good"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE t [<!ENTITY a "b">]><templates>&a;</templates>', "1: remove the DOCTYPE"),
        ("<templates>\n<template></templates>", "2:13: this is not valid XML"),
        ("<a>" * 100, "nested deeper"),
        ("<html/>", "no FAST template"),
    ],
)
def test_refusals(tmp_path, text, words):
    (tmp_path / "feed.xml").write_text(text)
    with pytest.raises(SpecError, match=words):
        import_file(tmp_path / "feed.xml")
