"""Draws the picture of docs/guides/books.md: python tests/book/depth_picture.py"""

from itertools import accumulate
from pathlib import Path

from tapewire.book import Books
from tapewire.simulator._market import Market

PICTURE = Path(__file__).parents[2] / "docs/guides/books-depth.svg"
LEFT, RIGHT, TOP, BOTTOM = 70, 620, 44, 230
GRID_SHARES = 10_000


def draw():
    books = Books()
    for message in Market(seed=1, securities=4).take(2000):
        books.apply(message)
    book = books["000001"]
    assert book.settled
    bids, asks = book.bids(10), book.asks(10)
    lowest, highest = bids[-1].price - 100, asks[-1].price + 100
    most = max(sum(level.size for level in side) for side in (bids, asks)) // 100

    def x(price):
        return round(LEFT + (price - lowest) / (highest - lowest) * (RIGHT - LEFT))

    def y(shares):
        return round(BOTTOM - shares / most * (BOTTOM - TOP))

    def text(at, words, anchor="middle", colour="#444"):
        return (
            f'<text x="{at[0]}" y="{at[1]}" text-anchor="{anchor}" fill="{colour}">{words}</text>'
        )

    parts = [
        text((12, 22), f"{book.security}: shares at each price or better, ten levels", "start")
    ]
    for shares in range(0, most, GRID_SHARES):
        parts.append(f'<path d="M{LEFT} {y(shares)}H{RIGHT}" stroke="#e4e4e4"/>')
        parts.append(text((LEFT - 8, y(shares) + 4), f"{shares:,}", "end"))
    for name, side, end, colour in (
        ("Bids", bids, lowest, "#1f6fb2"),
        ("Offers", asks, highest, "#b8541a"),
    ):
        totals = accumulate(level.size // 100 for level in side)
        steps = "".join(f"H{x(one.price)}V{y(n)}" for one, n in zip(side, totals, strict=True))
        path = f"M{x(side[0].price)} {BOTTOM}{steps}H{x(end)}"
        parts.append(f'<path d="{path}V{BOTTOM}" fill="{colour}" opacity=".15"/>')
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(text((x(side[7].price), BOTTOM - 14), name, colour=colour))
    for price in range(lowest + 100, highest, 300):
        parts.append(text((x(price), BOTTOM + 18), f"{price / 10_000:.2f}"))
    parts.append(text(((LEFT + RIGHT) // 2, BOTTOM + 38), "Price in yuan"))
    start = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="280" viewBox="0 0 640 280"'
    start += (
        ' font-family="sans-serif" font-size="13">\n<rect width="640" height="280" fill="#fff"/>'
    )
    return "\n".join([start, *parts, "</svg>\n"])


if __name__ == "__main__":
    PICTURE.write_text(draw(), encoding="utf-8")
