"""Detection loads only the protocols that a file starts like, unless they do not read it."""

import pytest

import frames as wire
import tapewire
from table_cases import frames
from tapewire._core.codec import Codec
from tapewire._core.protocols import find_codec, shipped_protocols
from tapewire.simulator._market import Market
from tapewire_tools.capture.blocks import Block
from tapewire_tools.scan import detect
from tapewire_tools.scan.shortlist import shortlist


@pytest.fixture
def loaded(monkeypatch):
    names, find = [], detect.find_codec
    monkeypatch.setattr(detect, "find_codec", lambda name: names.append(name) or find(name))
    return names


@pytest.mark.parametrize("name", ["emq_lv2", "sse_binary", "sse_level2"])
def test_a_protocol_is_listed_for_its_own_frames(name):
    assert name in shortlist([Block.of(frames(name)[0])])


def test_only_the_versions_of_one_protocol_are_loaded(loaded):
    assert tapewire.tables(wire.order(1) + wire.trade(2)).protocol == "szse_binary"
    assert loaded == [name for name in shipped_protocols() if name.startswith("szse_binary")]


def test_all_are_loaded_for_a_file_that_starts_in_mid_frame(loaded):
    data = b"".join(wire.order(n) for n in range(1, 200))[20:]
    with tapewire.read(data, on_error="skip") as reader:
        assert reader.protocol == "szse_binary"
    assert set(loaded) == set(shipped_protocols())


@pytest.mark.parametrize("count", [100, 1200])  # the second is longer than the sample
def test_a_version_that_has_lost_is_not_asked_why(count, monkeypatch):
    """Its reference codec would take longer to import than a small file takes to read."""
    if not find_codec("szse_binary").engine:
        pytest.skip("without the engine, the reference codec reads everything")
    monkeypatch.setattr(Codec, "reference", property(lambda codec: pytest.fail(codec.name)))
    data = b"".join(
        map(find_codec("szse_binary").encode, Market("szse_binary", seed=1).take(count))
    )
    with tapewire.read(data) as reader:
        assert reader.protocol == "szse_binary"
