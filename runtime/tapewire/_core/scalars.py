"""The scalar types: how a spec spells each, and what each back end makes of it.

A field's row is `field.scalar`. What a value means (a scale, a time, an enum) is the field's own.
"""

from typing import Literal, NamedTuple

# Types of one kind have the same Python values, and differ in their size or their sign.
ScalarKind = Literal["int", "float", "text", "bytes", "decimal"]
# Where a value can stand: at an offset, after a tag, in a FAST body, or in a rowset's cell.
Carrier = Literal["binary", "tag", "fast", "cell"]
JsonForm = Literal["integer", "float", "text", "hex", "decimal"]


class Scalar(NamedTuple):
    name: str  # in specs, pages and diffs
    kind: ScalarKind
    carriers: tuple[Carrier, ...]
    python: str
    json: JsonForm
    arrow: str  # pyarrow's alias for the type of a raw column
    size: int = 0
    signed: bool = False
    takes: Literal["size", "digits"] | None = None  # the attribute that the N of name(N) sets
    mistaken_as: tuple[str, ...] = ()  # other languages' names, which get a hint
    # The function and arguments that draw a value, unless they depend on more than its range.
    strategy: tuple[str, ...] = ()

    # For the carrier "binary".
    construct: str = ""  # construct's own name for it, if any, less the byte order's letter
    ctypes: str = ""  # a call on `_support.layouts.Members`
    c: str = ""
    lua: str = ""  # a key of the dissector's FIELD_TYPES


_ANYWHERE: tuple[Carrier, ...] = "binary", "tag", "fast", "cell"


def _integer(bits: int, *, signed: bool) -> Scalar:
    name, word = (f"i{bits}", "int") if signed else (f"u{bits}", "uint")
    held_in = next(wider for wider in (8, 16, 32, 64) if wider >= bits)
    return Scalar(
        name,
        "int",
        _ANYWHERE,
        python="int",
        json="integer",
        arrow=f"{word}{held_in}",
        size=bits // 8,
        signed=signed,
        mistaken_as=(f"{word}{bits}", f"{word}{bits}_t"),
        strategy=("st.integers", "{lowest}", "{highest}"),
        construct=f"Int{bits}{'s' if signed else 'u'}" if bits == held_in else "",
        ctypes=f"{name}()",
        c=f"{word}{bits}_t {{name}}" if bits == held_in else "uint8_t {name}[{size}]",
        lua=word,
    )


def _float(bits: int, c_type: str) -> Scalar:
    return Scalar(
        f"f{bits}",
        "float",
        ("binary",),
        python="float",
        json="float",
        arrow=f"float{bits}",
        size=bits // 8,
        mistaken_as=(c_type,),
        strategy=("st.floats", f"width={bits}", "allow_nan=False"),
        construct=f"Float{bits}",
        ctypes=f"f{bits}()",
        c=f"{c_type} {{name}}",
        lua="float",
    )


_TEXT = Scalar("text", "text", _ANYWHERE, python="str", json="text", arrow="string", lua="text")
_BYTES = Scalar("bytes", "bytes", _ANYWHERE, "bytes", json="hex", arrow="binary", lua="bytes")
_BLOB = "blob(length_size={prefix})"

SCALARS = (
    *(_integer(bits, signed=sign) for sign in (False, True) for bits in (8, 16, 24, 32, 48, 64)),
    _float(32, "float"),
    _float(64, "double"),
    _TEXT._replace(mistaken_as=("string",), ctypes=_BLOB, c="char {name}[]"),
    _BYTES._replace(ctypes=_BLOB, c="uint8_t {name}[]"),
    Scalar("decimal", "decimal", ("fast", "cell"), "Decimal", json="decimal", arrow="string"),
    _TEXT._replace(name="char", takes="size", ctypes="chars({size})", c="char {name}[{size}]"),
    _BYTES._replace(takes="size", ctypes="octets({size})", c="uint8_t {name}[{size}]"),
    _integer(64, signed=True)._replace(
        name="digits", takes="digits", carriers=("tag", "cell"), mistaken_as=()
    ),
)


def find_scalar(kind: str, size: int, *, signed: bool, digits: int) -> Scalar:
    """Plans store these attributes of a field, and not the name of its type."""
    for one in SCALARS:
        fits = size > 0 if one.takes == "size" else (one.size, one.signed) == (size, signed)
        if one.kind == kind and fits and (one.takes == "digits") == bool(digits):
            return one
    raise LookupError(f"no scalar type is {kind} of {size} bytes")
