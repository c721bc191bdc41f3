"""The value of an integer constant expression."""

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

from pycparser import CParser, c_ast
from pycparser.c_parser import ParseError

from .draft import Unsupported


def _quotient(left: int, right: int) -> int:
    """C rounds towards zero."""
    return abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)


_UNARY: Mapping[str, Callable[[int], int]] = {
    "-": operator.neg,
    "+": operator.pos,
    "~": operator.invert,
    "!": operator.not_,
}
_BINARY: Mapping[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda left, right: left - right * _quotient(left, right),
    "<<": lambda left, right: left << min(right, 65),
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SIZES = Callable[[Any], int]


def evaluate(node: Any, constants: Mapping[str, int], size_of: _SIZES | None = None) -> int:
    try:
        value = int(_evaluate(node, constants, size_of))
    except (ValueError, ZeroDivisionError):
        raise Unsupported("a constant expression has no value") from None
    if value.bit_length() > 64:
        raise Unsupported("a constant has more than 64 bits")
    return value


def _evaluate(node: Any, constants: Mapping[str, int], size_of: _SIZES | None) -> int:
    def of(child: Any) -> int:
        return evaluate(child, constants, size_of)

    if isinstance(node, c_ast.Constant):
        return _literal(node.value)
    if isinstance(node, c_ast.ID):
        if node.name not in constants:
            raise Unsupported(f"{node.name} is not defined: pass --define {node.name}=NUMBER")
        return constants[node.name]
    if isinstance(node, c_ast.UnaryOp) and node.op in _UNARY:
        return _UNARY[node.op](of(node.expr))
    if isinstance(node, c_ast.UnaryOp) and isinstance(node.expr, c_ast.Typename) and size_of:
        return size_of(node.expr.type) if node.op == "sizeof" else _literal("")
    if isinstance(node, c_ast.BinaryOp):
        return _BINARY[node.op](of(node.left), of(node.right))
    if isinstance(node, c_ast.TernaryOp):
        return of(node.iftrue if of(node.cond) else node.iffalse)
    raise Unsupported("an expression is not plain integer arithmetic")


def _literal(text: str) -> int:
    if re.fullmatch(r"'([ -~]|\\[0-7]{1,3}|\\x[0-9a-fA-F]{2}|\\[nrt\\'])'", text):
        return ord(text[1:-1].encode().decode("unicode_escape"))
    digits = text.rstrip("uUlL")
    return int(digits, 8 if re.fullmatch("0[0-9]+", digits) else 0)


def evaluate_text(text: str, constants: Mapping[str, int]) -> int:
    try:
        (declaration,) = CParser().parse(f"int value = ({text});").ext
    except (ParseError, ValueError):
        raise Unsupported(f"{text[:40]!r} is not an integer expression") from None
    return evaluate(declaration.init, constants)
