"""Seeded random specs that use every part of the language, to test the generator as a whole."""

import json
import random
from itertools import count

from tapewire._core.times import time_kind
from tapewire_gen.emit import EVERYTHING
from tapewire_gen.temporary import import_spec

INTEGERS = [f"{sign}{bits}" for sign in "ui" for bits in (8, 16, 24, 32, 48, 64)]
TIMES = ["YYYYMMDDhhmmssSSS", "YYYYMMDDhhmmss", "YYYYMMDD", "hhmmss", "hhmmssSS", "hhmmssSSS"]
TIMES += ["unix_s", "unix_ms", "unix_us", "unix_ns"]
ENUMS = {
    "Letter": {"type": "char(2)", "values": {"A": "first", "b1": "second", "a": "b"}},
    "Number": {"type": "u16", "values": {"0": "none", "7": "some", "65535": "all"}},
}


def package_of(spec, folder):
    """Generate everything for a spec given as data, and import its package."""
    path = folder / f"{spec['protocol']}.yaml"
    path.write_text(json.dumps(spec))
    return import_spec(path, EVERYTHING)


class Inventor:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = count(100)
        self.blocks = {}

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def name(self, stem="f"):
        return f"{stem}{next(self.numbers)}"

    def several(self, make, least=1, most=4):
        return {self.name(): make() for _ in range(self.random.randint(least, most))}

    def block(self, fields, **keys):
        name = self.name("Block")
        self.blocks[name] = {"fields": fields, **keys}
        return name

    def time(self):
        layout, zone = self.pick(*TIMES), self.pick("UTC", "Asia/Shanghai")
        zoned = {"zone": zone} if time_kind(layout) == "datetime" else {}
        return {"type": "i64", "time": layout, **zoned}

    def common_value(self):
        return self.pick(
            {"type": self.pick(*INTEGERS)},
            {"type": self.pick(*INTEGERS), "scale": self.random.randint(0, 6)},
            self.time(),
            {"type": f"char({self.pick(1, 2, 3, 7, 8, 9, 20)})"},
            {"type": self.pick(*ENUMS)},
            {"type": "u8", "flag": {"true": 1, "false": 0}},
            {"type": "char(1)", "flag": {"true": "Y", "false": "N"}},
        )


class BinaryInventor(Inventor):
    def value(self):
        if self.chance(0.75):
            return self.common_value()
        return {"type": self.pick("f32", "f64", "bytes(1)", "bytes(5)")}

    def field(self, depth, fixed):
        roll = self.random.random()
        if roll < 0.2 and depth < 2:
            counts = [1, 2, 3] if fixed else [2, "u8", "u16", "u24", "u32", "u64"]
            if self.chance(0.3):
                return {"count": self.pick(*counts), **self.value()}
            return {"count": self.pick(*counts), "fields": self.fields(depth + 1, fixed)}
        if roll < 0.27 and depth < 2:
            c_name = {"c_name": self.name("Struct")} if self.chance(0.5) else {}
            return {"include": self.block(self.fields(depth + 1, fixed or c_name), **c_name)}
        if roll < 0.35 and not fixed:
            return {"length": self.pick("u8", "u16", "u32"), "type": self.pick("text", "bytes")}
        if roll < 0.4:
            return self.pick({"type": "i16", "const": -2}, {"type": "char(3)", "const": "ok"})
        if roll < 0.45:
            return {"type": self.pick("u32", "bytes(3)"), "reserved": True}
        if roll < 0.5:
            return {"type": "u16", "bits": {"on": 0, "mode": {"bits": "4-7", "type": "Number"}}}
        return self.value()

    def fields(self, depth, fixed):
        return self.several(lambda: self.field(depth, fixed))

    def message(self, code, fixed):
        fields = self.fields(0, fixed) if self.chance(0.9) else {}
        ending = None if fixed else self.pick(None, "optional", "switch")
        if ending == "optional":
            fields |= self.several(lambda: {**self.value(), "optional": True}, most=2)
        elif ending == "switch":
            kind, codes = self.pick(("Letter", ["A", "zz", "b1"]), ("i8", [1, -3, 9]))
            cases = {self.block(self.fields(1, False)): part for part in (codes[:2], codes[2:])}
            fields |= {"kind": kind, "detail": {"switch": "kind", "cases": cases}}
        return {"id": code, "fields": fields}

    def spec(self, name):
        fixed, text_id = self.chance(0.25), self.chance(0.3)
        id_type = self.pick("char(1)", "char(4)") if text_id else self.pick("u8", "u16", "u32")
        header = [("msg_type", {"type": id_type, "role": "id"})]
        if not fixed:
            role, plus = self.pick("body_length", "frame_length"), self.pick(0, 0, 1)
            header.append(("size", {"type": self.pick("u16", "u32"), "role": role, "plus": plus}))
        header += self.several(self.value, 0, 1).items()
        self.random.shuffle(header)
        trailer = {}
        if self.chance(0.7):
            algorithm, covers = self.pick("sum8", "xor8", "crc32"), self.pick("frame", "body")
            width = "u32" if algorithm == "crc32" else self.pick("u8", "u32")
            trailer["sum"] = {
                "type": width,
                "role": "checksum",
                "algorithm": algorithm,
                "covers": covers,
            }
        if self.chance(0.3):
            trailer["end"] = {"type": "u8", "const": 3}
        codes = "ABC" if text_id else (0, 7, 255)
        return {
            "protocol": name,
            "encoding": "binary",
            "byte_order": self.pick("big", "little"),
            "text": {
                "charset": self.pick("utf-8", "gbk", "gb18030", "ascii", "latin-1"),
                "pad": self.pick("space", "nul"),
                "terminated": self.chance(0.4),
            },
            "frame": {"header": dict(header), "trailer": trailer},
            "enums": ENUMS,
            "messages": {self.name("Message"): self.message(code, fixed) for code in codes},
            "blocks": self.blocks,
        }


class StepInventor(Inventor):
    def operator(self, operators, initial, optional):
        operator = self.pick(None, "constant", "default", "copy", "delta", *operators)
        needed = operator == "constant" or (operator == "default" and not optional)
        keys = {"operator": operator} if operator else {}
        return keys | ({"initial": initial} if needed or (operator and self.chance(0.4)) else {})

    def fast_field(self, depth):
        optional, roll = self.chance(0.5), self.random.random()
        if roll < 0.15 and depth < 2:
            fields = {self.name(): self.pick(*INTEGERS), **self.fast_fields(depth + 1)}
            field = {"fields": fields, **self.operator(["increment"], 2, optional)}
        elif roll < 0.2:
            field = {"count": "u32", "optional_items": self.chance(0.5), **self.common_value()}
        elif roll < 0.3:
            field = {"type": "decimal", **self.operator([], "-1.25", optional)}
        elif roll < 0.35:
            exponent, mantissa = self.operator([], -2, optional), self.operator([], 5, False)
            field = {"type": "decimal", "exponent": exponent, "mantissa": mantissa}
        elif roll < 0.6:
            kind = self.pick({"type": "text"}, {"type": "text", "unicode": True}, {"type": "bytes"})
            field = kind | self.operator(["tail"], "6162", optional)
        elif roll < 0.9:
            field = {"type": self.pick(*INTEGERS), **self.operator(["increment"], 5, optional)}
        else:
            field = self.common_value()
        return field | {"optional": optional}

    def fast_fields(self, depth):
        return self.several(lambda: self.fast_field(depth), most=4 if depth else 12)

    def tag(self, depth):
        field, roll = (
            {"tag": next(self.numbers), "optional": self.chance(0.5)},
            self.random.random(),
        )
        if roll < 0.2 and depth < 2:
            first = {self.name(): {"tag": next(self.numbers), **self.common_value()}}
            return field | {"fields": first | self.several(lambda: self.tag(depth + 1))}
        if roll < 0.35:
            return field | {"type": self.pick("text", "bytes"), "length": next(self.numbers)}
        if roll < 0.5:
            return field | {"type": self.pick("digits(6)", "digits(18)"), "scale": self.pick(0, 4)}
        return field | self.common_value()

    def spec(self, name):
        templates = {self.name("T"): {"id": n, "fields": self.fast_fields(0)} for n in (1, 4000)}
        templates[self.name("T")] = {"id": 120, "reset": True, "fields": self.fast_fields(1)}
        body = {"messages": {"tag": 96, "length": 95, "templates": list(templates)}}
        charset = {"tag": 47, "type": "char(16)", "optional": True, "role": "charset"}
        return {
            "protocol": name,
            "encoding": "tagvalue",
            "text": {"charset": self.pick("utf-8", "gbk")},
            "fast": {"template_id": self.pick("always", "on_change")},
            "frame": {
                "begin_string": "FIX.4.4",
                "header": {"charset": charset},
                "trailer": self.several(lambda: self.tag(2), 0, 1),
            },
            "enums": ENUMS,
            "templates": templates,
            "messages": {
                "Plain": {"id": "D", "fields": self.several(lambda: self.tag(0), most=8)},
                "Carrier": {"id": "UA1", "fields": body},
            },
        }


def random_binary_spec(seed):
    return BinaryInventor(seed).spec(f"random_binary_{seed}")


def random_step_spec(seed):
    return StepInventor(seed).spec(f"random_step_{seed}")
