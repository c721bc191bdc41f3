"""The command and API reference are what the code says today."""

import runpy

from helpers import ROOT


def test_the_reference_is_up_to_date():
    pages = runpy.run_path(str(ROOT / "tests/reference_pages.py"))["pages"]()
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text, "run: python tests/reference_pages.py"
