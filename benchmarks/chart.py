"""Draw docs/benchmarks.svg from the tables of docs/benchmarks.md, so that figures stand once."""

import math
from html import escape
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
COLUMN = "× struct loop"
BARS = {  # a row of the page, and its label
    "construct reference": "construct (the reference codec)",
    "views of bytes": "ctypes views",
    "struct loop": "hand-written struct loop",
    "DBNDecoder": "databento-dbn, its own format",
    "Decoder, orders and trades": "tapewire Decoder",
    "batches": "tapewire Arrow batches",
    "C loop": "bare C loop",
}
LEFT, DECADE, ROW, LOWEST = 230, 100, 28, -2


def ratios(page: str) -> dict[str, float]:
    found: dict[str, float] = {}
    heading: list[str] = []
    for line in page.splitlines():
        cells = [cell.strip() for cell in line.strip("|").split("|")]
        if not line.startswith("|"):
            heading = []
        elif not heading:
            heading = cells
        elif COLUMN in heading and cells[0] in BARS:
            found.setdefault(cells[0], float(cells[heading.index(COLUMN)].strip("*")))
    return found


def position(ratio: float) -> int:
    return round(LEFT + DECADE * (math.log10(ratio) - LOWEST))


def draw(found: dict[str, float]) -> str:
    bottom = ROW * len(BARS) + 10
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 {bottom + 44}" '
        'font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for ratio in (0.01, 0.1, 1, 10, 100):
        x = position(ratio)
        parts.append(f'<path d="M{x} 6V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x}" y="{bottom + 16}" text-anchor="middle">{ratio}×</text>')
    for row, (name, label) in enumerate(BARS.items()):
        y, x = 10 + ROW * row, position(found[name])
        colour = "#00796b" if label.startswith("tapewire") else "#9aa5ab"
        parts += [
            f'<text x="{LEFT - 8}" y="{y + 14}" text-anchor="end">{escape(label)}</text>',
            f'<rect x="{LEFT}" y="{y}" width="{x - LEFT}" height="19" fill="{colour}"/>',
            f'<text x="{x + 6}" y="{y + 14}">{found[name]:.2g}×</text>',
        ]
    caption = "Ticks per CPU second, relative to the struct loop (log scale)"
    parts.append(f'<text x="{position(1)}" y="{bottom + 36}" text-anchor="middle">{caption}</text>')
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    page = (DOCS / "benchmarks.md").read_text(encoding="utf-8")
    (DOCS / "benchmarks.svg").write_text(draw(ratios(page)), encoding="utf-8")
