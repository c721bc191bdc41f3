import re

from helpers import ROOT
from tapewire._core import limits


def test_the_page_states_every_limit_with_its_value():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+)( MiB)? \|", page, re.MULTILINE)
    stated = {name: int(size.replace(",", "")) << (20 if unit else 0) for name, size, unit in rows}
    assert stated == {k: v for k, v in vars(limits).items() if k.isupper() and k != "MIB"}
