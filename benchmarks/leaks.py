"""Shows that references and memory stay level, on good messages and on bad ones.

Each job repeats one round of work. Caches are full after the first few, so whatever leaks, even on
a single rare path, grows with the rounds. It exits with 1 if anything does. It needs glibc.
"""

import argparse
import contextlib
import copy
import ctypes
import dataclasses
import enum
import gc
import random
import sys
from array import array
from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from tapewire import DecodeError, EncodeError, SpecError
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec
from tapewire.simulator._market import Market
from tapewire_tools.arrow.batcher import Batcher
from tapewire_tools.arrow.csv_engine import write_rows
from tapewire_tools.arrow.descriptions import describe
from tapewire_tools.arrow.schema import tables_of
from tapewire_tools.capture.blocks import Block
from tapewire_tools.jsonl.lines import engine_lines
from tapewire_tools.scan.consumer import Run

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from agreement import damaged, reference_outcome, resealed
from flat_agreement import flat_values
from table_cases import frames, package

LEAST_ROUNDS = 20
WRONG = [None, -(2**70), 2**70, 1.5, "x" * 300, "\ud800", b"\x01", [None], object()]


class Sample(NamedTuple):
    codec: Codec
    good: list[bytes]
    bad: list[bytes]
    messages: list[Any]
    unfit: list[Any]  # messages with a wrong value


class Job(NamedTuple):
    name: str
    run: Callable[[Sample], int]  # one round; it gives how many messages or engines it took
    samples: list[Sample]
    count: int


def sample(name: str, *, fast: bool = False) -> Sample:
    codec, chooser = find_codec(package(name)), random.Random(0)
    good = [one for one in frames(name) if bool(fast_messages(codec, codec.decode(one))) == fast]
    good = chooser.sample(good, min(len(good), 60))
    bad = [resealed(codec, damaged(frame, chooser)) for frame in good * 4]
    bad = [one for one in bad if one and reference_outcome(codec, one, True)[1] is None]
    unfit = list(map(codec.decode, good))
    for message in unfit:
        holder = chooser.choice(fast_messages(codec, message) or [message])
        setattr(holder, chooser.choice(dataclasses.fields(holder)).name, chooser.choice(WRONG))
    assert good and bad, name
    return Sample(codec, good, bad[: len(good)], list(map(codec.decode, good)), unfit)


def books() -> Sample:
    codec = find_codec("szse_binary")
    return Sample(codec, list(map(codec.encode, Market(securities=4).snapshots(2))), [], [], [])


def fast_messages(codec: Codec, message: Any) -> list[Any]:
    fields = codec.model.by_name[type(message).__name__].fields
    return [one for f in fields if f.kind == "fast" for one in getattr(message, f.name) or ()]


def decode(sample: Sample) -> int:
    engine, stream = sample.codec.engine, b"".join(sample.good)
    assert engine.decode_many(stream, 0, len(stream), False, len(stream))[1] == len(stream)
    for frame in sample.good + sample.bad:
        engine.decode(frame)
    return 2 * len(sample.good) + len(sample.bad)


def read(sample: Sample) -> int:
    """Values that are made late: flat columns before a group is read and after, then all."""
    engine = sample.codec.engine
    sample.codec.decode_many(b"", 0, 0)  # as in `with_errors`
    for frame in sample.good:
        message = engine.decode(frame)
        engine.encode(message)
        for holder in (message, *fast_messages(sample.codec, message)):
            assert flat_values(holder) == flat_values(copy.copy(holder))
            holder.__class__ = type(holder)
        dataclasses.astuple(message)
    return len(sample.good)


def encode(sample: Sample) -> int:
    return len(list(map(sample.codec.engine.encode, sample.messages + sample.unfit)))


def datagrams(pieces: list[bytes]) -> Block:
    ends = memoryview(array("q", accumulate(map(len, pieces))))
    return Block(b"".join(pieces), ends, ends, ends, ends)


def columns() -> Callable[[Sample], int]:
    batchers: dict[Codec, Batcher] = {}

    def run(sample: Sample) -> int:
        if sample.codec not in batchers:
            batchers[sample.codec] = Batcher(sample.codec, frames=True)
        batcher, block = batchers[sample.codec], datagrams(sample.good * 20 + sample.bad)
        whole, at = Run(block, len(block.data), datagrams=True), 0
        while at < whole.stop:  # past the batcher, which would give each bad frame to the reference
            end, _ = batcher._builder.add(whole, at, 0)
            at = end if end > at else block.ends[whole.piece_at(at)]
        assert batcher.flush()
        return len(block.ends)

    return run


def text() -> Callable[[Sample], int]:
    batches: dict[Codec, list[pa.RecordBatch]] = {}

    def run(sample: Sample) -> int:
        codec = sample.codec
        if codec not in batches:
            batcher = Batcher(codec, frames=True)
            due = batcher.add_datagrams(datagrams(sample.good * 20))[0] + batcher.flush()
            batches[codec] = [batch for _, batch in due]
        render = engine_lines(codec, lambda message: b"declined\n", raw=False, masked=False)
        render(sample.messages * 20 + sample.unfit)
        assert all(write_rows(batch, len) for batch in batches[codec])
        return 41 * len(sample.good)

    return run


def with_errors(sample: Sample) -> int:
    """The public way, on which the reference codec words each error."""
    codec = sample.codec
    codec.decode_many(b"", 0, 0)  # or the engine's rings would take many rounds to fill
    for frame in sample.good + sample.bad:
        with contextlib.suppress(DecodeError):
            codec.decode(frame)
    for message in sample.messages + sample.unfit:
        with contextlib.suppress(EncodeError):
            codec.encode(message)
    assert Batcher(codec).add_datagrams(datagrams(sample.good + sample.bad))[1]
    return 4 * len(sample.good) + 2 * len(sample.bad)


def engines(sample: Sample) -> int:
    """One is dropped with its caches and its builder full, and one is refused at the last step."""
    plan, name = sample.codec.plan, sample.codec.package
    codec = Codec(plan, name)
    decode(sample._replace(codec=codec))
    Batcher(codec).add_datagrams(datagrams(sample.good))
    for cache in (describe, tables_of):  # each would keep the last few codecs
        cache.cache_clear()
    with contextlib.suppress(SpecError):
        Codec({**plan, "records": [*plan["records"], {"name": "Absent"}]}, name)
        raise AssertionError("a wrong plan was taken")
    return 2


class Mallinfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def allocated_bytes() -> int:
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Mallinfo
    counts = mallinfo2().counts
    return counts[4] + counts[7] + pa.total_allocated_bytes()  # mapped, and on the heap


def lasting_objects(samples: list[Sample]) -> list[object]:
    """A reference that is leaked to one of these takes no memory, so it must be counted."""
    found: list[object] = [None, True, False, b"", "", (), *range(-5, 257)]
    for codec, good, bad, messages, unfit in samples:
        classes = [one for one in codec.classes.values() if isinstance(one, type)]
        found += [codec.engine, *classes, *good, *bad]
        found += [member for one in classes if issubclass(one, enum.Enum) for member in one]
        inner = [*messages, *unfit]
        while inner:
            found += inner
            inner = [one for one in gc.get_referents(*inner) if not isinstance(one, type)]
            inner = [one for one in inner if not isinstance(one, enum.Enum)]
    return list({id(one): one for one in found}.values())


def levels(lasting: list[object]) -> array:
    """Objects, bytes, and the references to each lasting object."""
    gc.collect()
    sys._clear_type_cache()
    found = array("q", [0]) * (2 + len(lasting))
    found[2:] = array("q", map(sys.getrefcount, lasting))
    found[0], found[1] = sys.getallocatedblocks(), allocated_bytes()
    return found


def measure(job: Job) -> bool:
    """Prints a line, and says whether all stayed level."""
    lasting = lasting_objects(job.samples)
    for _ in range(LEAST_ROUNDS):
        each = sum(map(job.run, job.samples))
    rounds = max(LEAST_ROUNDS, -(-job.count // each))
    before = levels(lasting)
    for _ in range(rounds):
        sum(map(job.run, job.samples))
    objects, size, *references = (b - a for a, b in zip(before, levels(lasting), strict=True))
    size -= 8 * len(before)
    drift = max(map(abs, references))
    # Reused messages keep old values, so a little comes and goes.
    level = max(objects, drift) < rounds and size < 16 * rounds + (1 << 18)
    figures = f"{rounds * each:>12,}{rounds:>9,}{objects:>+9,}{drift:>12,}{size:>+11,}"
    print(f"{job.name:<26}{figures}  {'level' if level else 'LEAKS'}", flush=True)
    return level


def jobs(messages: int) -> Iterator[Job]:
    by_encoding = {
        "binary": [sample("every_binary"), sample("awkward")],
        "tag=value": [sample("every_tagvalue")],
        "FAST": [sample("every_tagvalue", fast=True), sample("szse_step", fast=True)],
    }
    for encoding, samples in by_encoding.items():
        yield Job(f"{encoding}: decode", decode, samples, messages)
        yield Job(f"{encoding}: encode", encode, samples, messages)
        yield Job(f"{encoding}: columns", columns(), samples, messages)
        yield Job(f"{encoding}: text", text(), samples, messages // 10)
        yield Job(f"{encoding}: engines", engines, samples[:1], messages // 5000)
    # These run in Python, a hundred times slower.
    late = [*(one._replace(good=one.good[:10]) for one in by_encoding["binary"]), books()]
    yield Job("binary: read", read, late, messages // 500)
    for encoding, samples in (by_encoding | {"table": [sample("intraday")]}).items():
        few = [Sample(samples[0].codec, *(part[:8] for part in samples[0][1:]))]
        yield Job(f"{encoding}: errors raised", with_errors, few, messages // 500)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=10_000_000, help="for each job")
    print(f"{'':<26}{'count':>12}{'rounds':>9}{'objects':>9}{'references':>12}{'bytes':>11}")
    outcomes = [measure(job) for job in jobs(parser.parse_args().messages)]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
