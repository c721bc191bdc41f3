"""layouts.py: packed ctypes structures over a frame's bytes."""

from collections.abc import Iterator
from typing import NamedTuple

from tapewire._core.model import Field, Frame, Protocol

from ..structs import Slot, Struct, Structs, own_length
from .python import Code, all_list, assign, call, literal, mapping, module, render, union
from .target import Output, Target


class Class(NamedTuple):
    struct: Struct
    case_union: str
    fixed: list[str]
    later: list[str]


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    if not protocol.traits.has_layouts:
        return
    structs = Structs(protocol)
    by_id = {literal(one.id): structs.of[one.name].name for one in protocol.messages}
    id_type = "str" if protocol.frame.id_kind == "text" else "int"
    names = [struct.name for struct in structs.all]
    body = render(
        "layouts.py.j2",
        protocol,
        all_list=all_list([*names, "AnyLayout", "BY_ID", "frame_size", "view", "views"]),
        classes=[_Members(protocol, structs, struct).as_class() for struct in structs.all],
        any_layout=union("AnyLayout", dict.fromkeys(by_id.values())),
        by_id=assign(
            f"BY_ID: dict[{id_type}, type[AnyLayout]]", mapping(by_id.items(), stacked=True)
        ),
        frames=assign("_frames", _frames(protocol)),
    )
    imports = [["from tapewire._support import layouts as _layouts"]]
    text = module(protocol, "Packed ctypes structures, for views without a copy.", imports, body)
    yield Output(target.package(protocol) / "layouts.py", text)


def _frames(protocol: Protocol) -> Code:
    frame = protocol.frame
    lengths = [(one.id, own_length(one, protocol)) for one in protocol.messages]
    own = [(literal(code), f"slice({at.start}, {at.stop})") for code, at in lengths if at]
    opaque = [(literal(code), str(size)) for code, size in frame.opaque]
    length_at = f"slice({frame.length_offset}, {frame.length_offset + frame.length_size})"
    return call(
        "_layouts.Frames[AnyLayout]",
        "BY_ID",
        stacked=True,
        order=literal(protocol.byte_order),
        id_at=f"slice({frame.id_offset}, {frame.id_offset + frame.id_size})",
        charset=literal(protocol.charset) if frame.id_kind == "text" else None,
        length_at=length_at if frame.length_size else None,
        length_bias=str(frame.length_bias) if frame.length_bias else None,
        own_lengths=mapping(own) if own else None,
        header_size=str(frame.header_size) if frame.header_size else None,
        trailer_size=str(frame.trailer_size) if frame.trailer_size else None,
        max_size=str(frame.max_size),
        opaque=mapping(opaque) if opaque else None,
        checksum=_checksum(frame),
    )


def _checksum(frame: Frame) -> str | None:
    start = 0
    for field in frame.trailer:
        if field.role == "checksum" and frame.checksum:
            at = f"slice({start}, {start + field.size})"
            return (
                f"({literal(field.name)}, {at}, {literal(frame.checksum)}, {frame.checksum_from})"
            )
        start += field.size
    return None


class _Members(NamedTuple):
    protocol: Protocol
    structs: Structs
    struct: Struct

    def as_class(self) -> Class:
        last = self.struct.later[-1].field if self.struct.later else None
        cases = last.cases if last and last.kind == "switch" else ()
        names = [self.structs.of[case.record.name].name for case in cases if case.record]
        return Class(
            self.struct,
            union(f"_{self.struct.name}Case", names) if names else "",
            [self._line(slot) for slot in self.struct.fixed],
            [self._line(slot) for slot in self.struct.later],
        )

    def _line(self, slot: Slot) -> str:
        if slot.struct:
            return assign(slot.name, call("_c.struct", slot.struct.name), 1)
        assert slot.field
        member = self._member(slot.field)
        return assign(slot.name, call("_c.optional", member) if slot.field.optional else member, 1)

    def _member(self, field: Field) -> Code:
        if field.kind == "switch":
            return self._switch(field)
        if field.kind == "group":
            return self._group(field)
        member = field.scalar.ctypes.format(size=field.size, prefix=field.prefix)
        function, _, argument = member.removesuffix(")").partition("(")
        if field.terminated:
            return call(f"_c.{function}", argument, terminated="True")
        return call(f"_c.{function}", argument) if argument else f"_c.{member}"

    def _group(self, field: Field) -> Code:
        if field.record:
            item: Code = call("_c.struct", self.structs.of[field.record.name].name)
        else:
            assert field.item
            item = self._member(field.item)
        if field.prefix:
            return call("_c.group", item, count_size=str(field.prefix))
        if field.fixed_size is None:
            return call("_c.group", item, count=str(field.count))
        return call("_c.array", item, str(field.count))

    def _switch(self, field: Field) -> Code:
        selector = next(path for path, other in self.struct.paths() if other.name == field.by)
        charset = self.protocol.charset
        cases = [
            (
                literal(code.encode(charset) if isinstance(code, str) else code),
                self.structs.of[case.record.name].name,
            )
            for case in field.cases
            for code in case.codes
            if case.record
        ]
        kind = f"_layouts.Choice[_{self.struct.name}Case]"
        return call(kind, literal(selector), mapping(cases))
