"""File formats that are known and not read, so that a refusal can name its cause."""

import re

from tapewire._core.errors import UsageError

_CONVERT = "; convert it with `editcap -F pcapng`"
_CAPTURES = {
    rb"PK\x03\x04(?!.{26}(?:\[Content_Types|_rels/|docProps/|xl/|mimetype))": (
        "a zip archive; unpack it first"
    ),
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it first",
    rb"Rar!\x1a\x07": "a RAR archive; unpack it first",
    rb".{257}ustar(?:\x0000|  \x00)": "a tar archive; unpack it first",
    rb"\xfd7zXZ\x00": "compressed with xz; pipe it in through `xz -dc`",
    rb"\x5d\x00\x00..\xff{8}": "compressed with lzma; pipe it in through `xz -dc`",
    rb"BZh[1-9]1AY&SY": "compressed with bzip2; pipe it in through `bzip2 -dc`",
    rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18": "compressed with lz4; pipe it in through `lz4 -dc`",
    rb"\x89LZO\x00\r\n": "compressed with lzop; pipe it in through `lzop -dc`",
    rb"LZIP\x01": "compressed with lzip; pipe it in through `lzip -dc`",
    rb"\xff\x06\x00\x00sNaPpY": "compressed with Snappy; decompress it first",
    rb"snoop\x00\x00\x00": "a snoop capture" + _CONVERT,
    rb"GMBU.[\x01\x02]|RTSS.\x01": "a Microsoft Network Monitor capture" + _CONVERT,
    rb"TRSNIFF data": "a Sniffer capture" + _CONVERT,
    rb"XCP\x0000[12]\.": "a NetXRay capture" + _CONVERT,
    rb"ObserverPktBuffer": "a Viavi Observer capture" + _CONVERT,
    rb"\x7fver.{8}<VersionInfo": "an OmniPeek capture" + _CONVERT,
    rb"\x05VNF": "a Visual Networks capture" + _CONVERT,
    rb"\xaa{4}.{4}\x00\x00\x01\x00": "a 5View capture" + _CONVERT,
    rb"iptrace [12]\.0": "an AIX iptrace capture" + _CONVERT,
    rb"TR\x00\x64\x00\x00\x00|\x00\x00\x00\x01\x00\x00\x00\x00\x00\x07\xd0\x00": (
        "an HP-UX nettl capture" + _CONVERT
    ),
    rb"\x01\x10\x4c\x00.Trace|\x07\x10\x4c\x00.Trace": "a LANalyzer capture" + _CONVERT,
    rb"\+-{9}\+-{15}\+-{10}\+": "a K12 text capture" + _CONVERT,
    rb"[\xab\xac]\x01\x00\x1c\x02\x00|\x1c\x00\x01[\xab\xac]\x00\x02": "an Ixia capture" + _CONVERT,
}
_OTHERS = {
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1\x00\x00": "an Arrow file",
    rb"PK\x03\x04": "an office document",
    rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "an office document",
    rb"%PDF-[12]\.": "a PDF document",
    rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(?:JFIF|Exif)|GIF8[79]a": "an image",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x7fELF[\x01\x02]{2}\x01": "a program",
    rb"\x00\x00\x00\x01Bud1|\x00\x05\x16\x07\x00\x02\x00\x00": "a macOS folder's record",
}


class UnreadFormat(UsageError):
    what = ""
    may_hold_messages = False


def refuse_if_known(name: str, head: bytes) -> None:
    for magic, what in (_CAPTURES | _OTHERS).items():
        if re.match(magic, head, re.DOTALL):
            error = UnreadFormat(f"{name} is {what}" + ", not a capture" * (magic in _OTHERS))
            error.what, error.may_hold_messages = what, magic in _CAPTURES
            raise error
