"""The charsets that text on the wire may use."""

# Each is a superset of ASCII and gives back the very bytes that it decoded.
_CHARSETS = {
    "ascii": "ascii",
    "cp936": "gbk",
    "gb18030": "gb18030",
    "gb2312": "gbk",
    "gbk": "gbk",
    "iso88591": "latin-1",
    "latin1": "latin-1",
    "usascii": "ascii",
    "utf8": "utf-8",
}


def charset_named(name: str) -> str | None:
    """Python's name for a charset as a peer or a caller spells it."""
    return _CHARSETS.get(name.strip().lower().replace("-", "").replace("_", ""))
