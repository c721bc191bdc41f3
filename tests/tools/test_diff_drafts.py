"""A shipped spec beside an imported template file."""

import functools
import re

import pytest

from helpers import ROOT, shared
from tapewire_gen.diff import compare
from tapewire_gen.importers import import_file
from tapewire_gen.load import load

GUIDE = (ROOT / "docs/guides/shanghai-level2.md").read_text(encoding="utf-8")
TICK = """<templates><template name="NGTSTick" id="5803">
<string name="MessageType" id="35"><constant value="UA5803"/></string>
<int64 name="BizIndex" id="10021"><increment/></int64>
<int32 name="ChannelNo" id="10115"><copy/></int32>
<string name="SecurityID" id="48" presence="optional"><copy/></string>
<int32 name="TickTime" id="10013" presence="optional"><copy/></int32>
<string name="Type" id="10022" presence="optional"><copy/></string>
<int64 name="BuyOrderNO" id="10023" presence="optional"><default/></int64>
<int64 name="SellOrderNO" id="10024" presence="optional"><default/></int64>
<int32 name="Price" id="44" presence="optional" decimalPlaces="3"><default/></int32>
<int64 name="Qty" id="39" presence="optional" decimalPlaces="3"><default/></int64>
<int64 name="TradeMoney" id="10016" presence="optional" decimalPlaces="5"><default/></int64>
<string name="TickBSFlag" id="10192" presence="optional"><default/></string>
</template></templates>"""
NEW_FIELD = '<int64 name="NewField" id="10999" presence="optional"><default/></int64></template>'


@functools.cache
def shipped(name):
    return load(ROOT / f"specs/{name}.yaml")


def imported(source, folder):
    if isinstance(source, str):
        (folder / "mine.xml").write_text(source)
        source = folder / "mine.xml"
    (folder / "mine.yaml").write_text(import_file(source).text())
    return load(folder / "mine.yaml")


def differences(old, new):
    """All but the templates that one side lacks, and the closing note."""
    found = [one for one in compare(old, new) if "." in one.subject]
    return [f"{one.rule.name} {one.subject}: {one.text}" for one in found]


def test_the_official_file_differs_only_as_the_guide_says(tmp_path):
    draft = imported(shared("data/sse-level2/sse-level2-template-2.13.xml"), tmp_path)
    spec = shipped("sse_level2")
    assert differences(spec, draft) == re.search("```text\n(.*?)```", GUIDE, re.S)[1].splitlines()
    assert len(differences(draft, spec)) == 2
    findings = compare(spec, draft)
    assert findings[-1].text.endswith("compared: 3107, 3113, 3115, 3201, 3202")
    unchecked = {one.subject for one in findings if one.rule.name == "MESSAGE_REMOVED"}
    bonds = {"BondSnapshot", "BondOverview", "BondTick"}
    assert unchecked == {"Tick", "Order", "AfterHoursTrade", *bonds}


def test_shenzhens_file_agrees_with_its_own_version_alone(tmp_path):
    (source,) = shared("data/szse-step").glob("*.xml")
    draft = imported(source, tmp_path)
    assert differences(draft, shipped("szse_step_2015")) == []
    (only,) = differences(draft, shipped("szse_step_2017"))
    assert only.startswith("FIELD_INSERTED Snapshot.complex_event_times")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ('Places="5"', 'Places="3"', []),
        ('Places="5"', 'Places="4"', ["SCALE_CHANGED Tick.trade_money"]),
        ('"44" presence="optional" decimalPlaces="3"', '"44" presence="optional"', ["SCALE_CH"]),
        ("<default/></string>", "<copy/></string>", ["OPERATOR_CHANGED Tick.tick_bs_flag"]),
        ('"10013" presence="optional"', '"10013"', ["FIELD_OPTIONAL_CHANGED Tick.tick_time"]),
        ("</template>", NEW_FIELD, ["FIELD_INSERTED Tick.new_field"]),
        ('"BuyOrderNO" id="10023"', '"Other" id="7"', ["FIELD_RENAMED", "NOTE_CHANGED"]),
        ('"UA5803"/></string>', '"UA5803"/></string><int32 name="A" id="7"/>', ["FIELD_INS"]),
    ],
)
def test_an_edit_of_the_file_is_found(tmp_path, old, new, expected):
    found = differences(shipped("sse_level2"), imported(TICK.replace(old, new), tmp_path))
    assert len(found) == len(expected) and all(map(str.startswith, found, expected)), found


def test_swapped_fields_are_found(tmp_path):
    lines = TICK.splitlines()
    lines[7], lines[8] = lines[8], lines[7]
    (found,) = differences(shipped("sse_level2"), imported("\n".join(lines), tmp_path))
    assert found.startswith("FIELD_MOVED")


def test_the_guides_correction_agrees_with_its_file(tmp_path):
    (tmp_path / "my_level2.yaml").write_text(re.search("```yaml\n(.*?)```", GUIDE, re.S)[1])
    draft = imported(TICK.replace("</template>", NEW_FIELD), tmp_path)
    assert differences(load(tmp_path / "my_level2.yaml"), draft) == []
