"""The C core and its Python twin agree on random ticks, nonsense included."""

import array
import mmap
import os
import random
from types import SimpleNamespace

import pytest

from tapewire_tools.book import feeds, twin, twin_ticks
from tapewire_tools.book.ticks import (
    BEST_OWN,
    CANCEL,
    FIXED_CELLS,
    LIMIT,
    MARKET,
    NO_SIDE,
    NONE,
    PACKED,
    STATUS,
    TRADE,
    WIDTHS,
    Tick,
    pack_text,
)

native = pytest.importorskip("tapewire_tools.book._book", reason="the C core was not built")

SEEDS = range(int(os.environ.get("TAPEWIRE_BOOK_STREAMS", "24")))
ODD = [0, 1, -1, 2, 255, 256, 2**31, 2**40, 10**17 - 1, 10**17, 2**63 - 1, NONE]
CLOCKS = [9_15_00_000, 9_20_00_000, 9_30_00_000, 13_00_00_000, 14_58_00_000, 23_59_59_000]
CODES = [pack_text(code) for code in ("000001", "600000", "1", "12345678")]
ADAPTERS = [one for some in feeds._ADAPTERS.values() for one in some]


def stream(chance, count):
    """Trades and cancels mostly name resting orders. Books fill, and then drain."""
    nonsense, date, clock = chance.choice([0, 0.002, 0.1]), 20260105, CLOCKS[0]
    numbers, resting, ticks = {}, {}, []
    for index in range(count):
        if chance.random() < 0.01:
            clock = chance.choice(CLOCKS)
        if chance.random() < 0.001:
            date, numbers, resting = date + 1, {}, {}
        clock += chance.choice([0, 0, 10])
        exchange, which = chance.randrange(2), chance.choice([0, 0, 0, 1, 2, 3])
        number = numbers[exchange, which % 2] = numbers.get((exchange, which % 2), 0) + 1
        sides = resting.setdefault((exchange, which), ([], []))
        side, size = chance.randrange(2), chance.choice([100, 100, 200])
        price = (1000 + chance.randrange(-2, 20) * (2 * side - 1)) * (10 if exchange else 100)
        named = [0, 0]
        if chance.random() < (0.8 if index < count / 2 else 0.2) or not all(sides):
            action = chance.choice([LIMIT] * 8 + [MARKET, BEST_OWN, STATUS])
            named[side] = number
            sides[side].append(number)
        else:
            action = chance.choice([CANCEL, TRADE])
            for one in (0, 1) if action == TRADE else (side,):
                named[one] = sides[one].pop(chance.choice([0, -1, len(sides[one]) // 2]))
            side = chance.choice([side, NO_SIDE])
        time, captured = clock + (0 if exchange else date * 10**9), date % 100 * 86400 * 10**9
        start = index, captured if nonsense else NONE, exchange, CODES[which], which % 2, number
        tick = Tick(*start, time, action, side, price, size, *named)
        while chance.random() < nonsense:
            field = chance.choice(["captured", *Tick._fields[4:]])
            value = chance.choice(ODD)
            tick = tick._replace(**{field: max(value, 0) if field == "time" else value})
        ticks.append(chance.choice(ticks[-9:]) if ticks and chance.random() < 0.02 else tick)
    return ticks


def written(core, out, ended, forms, capacity, width):
    """The bytes that hold rows. The rest of a buffer is undefined."""
    count, at, parts = core.take(out, ended), 0, []
    out = bytes(out)
    for form in forms.replace("x", "") if count else "":
        valid = int.from_bytes(out[at : at + capacity // 8], "little") % (1 << count)
        at, size = at + capacity // 8, WIDTHS.get(form, 8)
        if form == "t":
            ends, text = array.array("i", out[at : at + 4 * count + 4]), at + 8 * capacity
            parts.append((valid, ends, out[text : text + ends[-1]]))
        else:
            parts.append((valid, out[at : at + size * count]))
        at += size * capacity
    return count, parts if forms else out[: 8 * width * count]


def everything(core):
    found = [core.copies()]
    for number, (exchange, code) in enumerate(core.securities(0)):
        found += [core.find(exchange, code), core.state(number), core.auction(number)]
        for side in (0, 1):
            levels = core.levels(number, side, 1000)
            found += [levels, [core.queue(number, side, level[0]) for level in levels[:3]]]
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cores_agree(seed):
    chance = random.Random(seed)
    levels, capacity = chance.choice([0, 1, 4]), chance.choice([32, 128, 512])
    width = FIXED_CELLS + 6 * levels
    scaled = "".join(chance.choices("qd35", k=8)) + "xxx" + chance.choice("qd4") * 4 * levels
    forms = f"qqittiiqiq{scaled}{'i' * 2 * levels}" if seed % 4 else ""
    options = {"levels": levels, "capacity": capacity, "forms": forms, "rescaled": seed % 2 == 0}
    options |= {"interval": chance.choice([0, 0, 50]) if forms else 0, "from_start": seed % 3 == 0}
    options |= {"wanted": chance.choice([None, None, tuple(CODES[:2])])}
    ticks, outcomes = stream(chance, 1500), []
    for make in (native.Core, twin.Core):
        core, events, seen = make(**options), random.Random(seed), []
        out = bytearray(capacity * width * 17)
        if seed % 3:  # whole cache lines are written only where they are aligned
            out = memoryview(mmap.mmap(-1, len(out)))
        for first in range(0, len(ticks), 250):
            data, at = b"".join(PACKED.pack(*tick) for tick in ticks[first : first + 250]), 0
            while (at := core.run(data, at, out)) < len(data):
                seen.append(written(core, out, False, forms, capacity, width))
            seen.append(everything(core))
            if events.random() < 0.1:
                core.lose(events.randrange(2), events.choice([NONE, 0, 7]))
            if events.random() < 0.05:
                core.new_day(0, 20260106)
        while (rows := written(core, out, True, forms, capacity, width))[0]:
            seen.append(rows)
        outcomes.append(seen)
    assert len(outcomes[0]) > 6
    for step, (ours, twins) in enumerate(zip(*outcomes, strict=True)):
        assert ours == twins, step


@pytest.mark.parametrize("seed", SEEDS)
def test_messages_and_columns_give_the_same_ticks(seed):
    chance, sources = random.Random(seed), []
    texts = [
        "",
        "1",
        "2",
        "U",
        "F",
        "4",
        "A",
        "T",
        "B",
        "011",
        "011",
        "12345678",
        "123456789",
        "中",
    ]
    for turn, adapter in enumerate(chance.sample(ADAPTERS, 3)):
        rows, columns = chance.choice([0, 1, 64, 150]), []
        for _ in range(rows):
            values = [*ODD, *texts, None, 2**64, b"", b"1x"]
            message = SimpleNamespace(**{n: chance.choice(values) for n in adapter.fields if n})
            message.md_stream_id = chance.choice(["011", "011", "021"])
            assert native.pack_message(adapter, message) == twin_ticks.pack_message(
                adapter, message
            )
        for width in chance.choices([None, 0, 0, 1, 2, 4, 8], k=len(adapter.fields)):
            cells = [text.encode() for text in chance.choices(texts, k=rows)]
            ends = array.array("i", [len(b"".join(cells[:n])) for n in range(rows + 1)])
            text = None if width is None else (ends, b"".join(cells))
            columns.append((chance.randbytes(width * rows), width) if width else text)
        index = array.array("q", range(turn, 3 * rows, 3)), 8
        sources.append((adapter, rows, (*columns, index, chance.choice([index, None]))))
    ours, twins = bytearray(450 * PACKED.size), bytearray(450 * PACKED.size)
    size = native.pack_columns(tuple(sources), ours)
    assert (size, ours[:size]) == (twin_ticks.pack_columns(tuple(sources), twins), twins[:size])


def test_the_core_refuses_what_it_could_overrun():
    with pytest.raises(ValueError, match="does not hold"):
        native.Core(capacity=32).run(bytes(PACKED.size), 0, bytearray(8))
    with pytest.raises(ValueError, match="no such rows"):
        native.Core(capacity=32, forms="q")
    with pytest.raises(ValueError, match="do not hold"):
        native.pack_columns(((ADAPTERS[0], 2, ((bytes(8), 8),) * 13),), bytearray(1000))
    with pytest.raises(ValueError, match="not packed ticks"):
        native.Core().run(PACKED.pack(*[2] * len(Tick._fields)), 0, bytearray())
    with pytest.raises(IndexError):
        native.Core().state(0)
