"""The engine, the reference codec and JSON agree on shipped and random specs, on bad bytes too."""

import importlib
import os
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agreement import assert_engine_agrees, damaged, exactly, resealed
from random_specs import package_of, random_binary_spec, random_step_spec
from tapewire._core.protocols import find_codec
from tapewire._support.testing import decode_in_pieces, engine_results
from tapewire_tools.jsonl.reader import JsonReader
from tapewire_tools.jsonl.writer import JsonWriter, dump_line

SEEDS = int(os.environ.get("TAPEWIRE_RANDOM_SPECS", "25"))
SHIPPED = ["szse_binary", "szse_binary_2014", "emq_lv2", "sse_binary", "szse_step", "sse_level2"]


def check_package(package):
    codec = find_codec(package)

    @given(st.lists(package.strategies.MESSAGES, min_size=1, max_size=3), st.integers())
    def check(messages, seed):
        frames = [codec.reference.encode(message) for message in messages]
        stream, chooser = b"".join(frames), random.Random(seed)
        assert decode_in_pieces(package, stream, range(len(stream))) == messages
        for message, frame in zip(messages, frames, strict=True):
            assert engine_results(package, message, frame) == (message, frame)
            decoded = assert_engine_agrees(codec, frame)
            for raw in (False, True):
                line = dump_line(JsonWriter(codec, raw=raw).to_object(decoded))
                assert codec.encode(JsonReader(codec, raw=raw).from_line(line.decode())) == frame
            for _ in range(15):
                bad = damaged(frame, chooser)
                assert_engine_agrees(codec, bad, datagram=chooser.random() < 0.5)
                survivor = assert_engine_agrees(codec, resealed(codec, bad))
                if survivor is not None and (again := codec.engine.encode(survivor)):
                    assert again == codec.reference.encode(survivor)
                    assert exactly(codec.decode(again)) == exactly(survivor)

    check()


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_specs(name):
    check_package(importlib.import_module(f"tapewire_codecs.{name}"))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_binary_specs(seed, tmp_path):
    check_package(package_of(random_binary_spec(seed), tmp_path))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_step_specs(seed, tmp_path):
    check_package(package_of(random_step_spec(seed), tmp_path))
