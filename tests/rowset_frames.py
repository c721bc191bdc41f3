"""Intraday frames built with `struct` alone, so that the codec has something to agree with."""

import struct

STRING, CHAR, INT, DOUBLE, PASSWORD, BINARY = range(6)
RESULT = [("retcode", INT), ("comment", STRING)]


def table(columns, rows, code=0, message=""):
    names = b"".join(
        struct.pack("<BB", kind, len(name.encode("gbk")) + 1) + name.encode("gbk") + b"\0"
        for name, kind in columns
    )
    texts = [
        cell if isinstance(cell, bytes) else cell.encode("gbk") for row in rows for cell in row
    ]
    cells = b"".join(struct.pack("<H", len(text)) + text for text in texts)
    note = message.encode("gbk") + b"\0"
    return b"".join(
        [
            struct.pack("<ii", code, len(note)) + note,
            struct.pack("<ii", len(columns), len(names)) + names,
            struct.pack("<ii", len(rows), len(cells)) + cells,
        ]
    )


def frame(function, body=None, *, serial=1, reply_to=0, user=0, status=0):
    rest = b"" if body is None else struct.pack("<I", len(body)) + body
    header = (1, 34 + len(rest), function, 0, serial, 0, user, status, reply_to)
    return struct.pack("<H8I", *header) + rest


def reply(function, columns, rows, *, to=1, code=0, message="", **header):
    return frame(function, table(columns, rows, code, message), serial=to, reply_to=to, **header)
