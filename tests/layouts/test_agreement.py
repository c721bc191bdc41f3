"""Layouts against the vendor's offsets, real captures and the reference codec."""

import contextlib
import ctypes
import json
import random

import pytest

import tapewire
from agreement import damaged, resealed
from binary_cases import NAMES, case, samples
from helpers import shared
from tapewire._core.protocols import find_codec
from tapewire_codecs import emq_lv2, szse_binary
from tapewire_gen.structs import Structs

NOT_ON_THE_WIRE = {"EMQSzeTick", "EMQSzeBondTick", "EMQConfigLv2"}


def test_the_vendors_offsets():
    stated = json.loads(shared("data/emq-lv2/offsets.json").read_text())
    assert len(stated.keys() - NOT_ON_THE_WIRE) == 22
    for name in stated.keys() - NOT_ON_THE_WIRE:
        layout = getattr(emq_lv2.layouts, name)
        members = {member: getattr(layout, member) for member, _ in layout._fields_}
        places = {member: [field.offset, field.size] for member, field in members.items()}
        assert issubclass(layout, ctypes.LittleEndianStructure)
        assert {"size": ctypes.sizeof(layout), "fields": places} == stated[name], name


class Comparison:
    def __init__(self, protocol):
        self.charset, self.structs = protocol.charset, Structs(protocol)

    def record(self, record, message, layout):
        for path, field in self.structs.of[record.name].paths():
            found = layout
            for step in path.split("."):
                found = getattr(found, step)
            if field.name and field.stored:
                self.field(field, getattr(message, field.name), found, message)

    def field(self, field, value, found, owner=None):
        if value is None:
            assert found is None
        elif field.kind == "switch":
            self.record(field.case_for(getattr(owner, field.by)).record, value, found)
        elif field.kind == "group":
            assert len(found) == len(value)
            for item, other in zip(value, found, strict=True):
                (self.record if field.record else self.field)(
                    field.record or field.item, item, other
                )
        elif field.kind == "text":
            text = field.flag[value] if isinstance(value, bool) else value
            due = text.encode(self.charset, "surrogateescape")
            if field.prefix:
                assert bytes(found) == due
            else:
                assert found.rstrip(b" \0") == due.partition(b"\0")[0].rstrip(b" ")
        elif field.kind == "float":
            assert repr(found) == repr(value)  # NaN too
        else:
            assert (bytes(found) if field.kind == "bytes" else found) == value, field.name


@pytest.mark.parametrize("name", NAMES)
def test_generated_messages_of_every_type(name):
    protocol, codec, _ = case(name)
    comparison = Comparison(protocol)
    for record, message, frame in samples(name):
        buffer = bytearray(b"\xff" * 3 + frame + b"\xff" * 9)
        layout = codec.layouts.view(buffer, 3)
        assert type(layout) is codec.layouts.BY_ID[record.id]
        assert codec.layouts.frame_size(buffer, 3) == len(frame)
        comparison.record(record, message, layout)


@pytest.mark.parametrize("name", NAMES)
def test_a_frame_may_lack_its_trailer_and_nothing_more(name):
    protocol, codec, _ = case(name)
    comparison, trailer = Comparison(protocol), protocol.frame.trailer_size
    for record, message, frame in samples(name)[::3]:
        for end in range(0, len(frame) - trailer, 1 + len(frame) // 40):
            with pytest.raises(tapewire.DecodeError):
                codec.layouts.view(frame[:end])
        # Multicast feeds may leave the trailer out.
        comparison.record(record, message, codec.layouts.view(frame[: len(frame) - trailer]))


@pytest.mark.parametrize("name", NAMES)
def test_damaged_frames_read_as_the_reference_reads_them(name):
    protocol, package, _ = case(name)
    codec, comparison, chooser = find_codec(package), Comparison(protocol), random.Random(1)
    for _, _, frame in samples(name) * 3:
        bad = resealed(codec, damaged(frame, chooser))
        try:
            message = package.decode(bad)
        except tapewire.DecodeError:
            with contextlib.suppress(tapewire.DecodeError):  # and no other error
                layout = package.layouts.view(bad)
                for member in layout._members if layout else ():
                    getattr(layout, member)
            continue
        layout = package.layouts.view(bad)
        if isinstance(message, package.UnknownMessage):
            assert layout is None
        else:
            comparison.record(protocol.by_name[type(message).__name__], message, layout)


def test_real_shenzhen_ticks():
    data, offset = shared("data/szse-binary/ticks-20200423.bin").read_bytes(), 0
    comparison = Comparison(protocol := case("szse_binary").protocol)
    for message in szse_binary.Decoder().feed(data):
        record = protocol.by_name[type(message).__name__]
        comparison.record(record, message, szse_binary.layouts.view(data, offset))
        offset += szse_binary.layouts.frame_size(data, offset)
    assert offset == len(data)
