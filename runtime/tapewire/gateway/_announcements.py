"""Keeping up with announcement files: the summary, what it shows to be missing, and saving."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

from .._core import limits
from .._core.files import atomic_write
from ._events import log

SUMMARY = ""  # the NewsID of the summary
_NEWS_ID_BYTES = 8
_ATTEMPTS = 3
_LINE = re.compile(rb"(ID|SIZE|TIME)([0-9]{1,9})[ \t]*=(.*)")
_SUFFIXES = frozenset({"txt", "pdf", "doc", "docx", "xls", "xlsx", "xml", "csv", "zip"})

Entry = tuple[bytes, bytes]  # size and time, as the summary writes them


def parse_summary(text: bytes) -> dict[str, Entry]:
    rows: dict[bytes, dict[bytes, bytes]] = {}
    for line in text.splitlines():
        if (found := _LINE.match(line.strip())) and len(rows) <= limits.ANNOUNCEMENTS:
            rows.setdefault(found[2], {})[found[1]] = found[3].strip()
    entries = {}
    for row in rows.values():
        news_id = row.get(b"ID", b"")
        if re.fullmatch(rb"[ -~]{1,%d}" % _NEWS_ID_BYTES, news_id):
            entries[news_id.decode()] = row.get(b"SIZE", b""), row.get(b"TIME", b"")
        else:
            log.warning("the summary lists %r, which cannot be a NewsID", news_id[:40])
    return entries


def _describes(listed: Entry, own: Entry) -> bool:
    """The summary gives a time to the second or to the millisecond, or leaves it out."""
    return listed[0] == own[0] and own[1].startswith(re.sub(rb"\D", b"", listed[1]))


class Announcements:
    def __init__(self, *, fetch: bool) -> None:
        self._fetch = fetch
        self._delivered: dict[str, tuple[bytes, Entry]] = {}  # digest; its own size and time
        self._settled: dict[str, Entry] = {}  # the summary's words for the version that we have
        self._missing: dict[str, Entry] = {}
        self._asked: Entry = b"", b""
        self._attempts = 0

    def ask_for_summary(self) -> None:
        if self._fetch:
            self._missing[SUMMARY] = b"", b""

    def next_request(self) -> str | None:
        news_id, self._asked = next(iter(self._missing.items()), (None, self._asked))
        return news_id

    def finish_request(self, news_id: str, failure: str | None, *, refused: bool) -> None:
        self._attempts += 1
        if failure and not refused and self._attempts < _ATTEMPTS:
            return
        self._attempts = 0
        if self._missing[news_id] != self._asked:  # it has changed again meanwhile
            return
        entry = self._missing.pop(news_id)
        if failure:  # the next summary brings it up again
            log.warning("could not fetch announcement %r: %s", news_id or "summary", failure)
        elif len(self._settled) < limits.ANNOUNCEMENTS:
            self._settled[news_id] = entry

    def is_new(self, announcement: Any) -> bool:
        """Take note of an announcement, and say whether the user has yet to see it."""
        news_id, data = announcement.news_id or SUMMARY, announcement.raw_data
        if news_id == SUMMARY and self._fetch:
            self._compare(parse_summary(data))
        digest = hashlib.sha256(data).digest()
        if self._delivered.get(news_id, (b"",))[0] == digest:
            return False
        if len(self._delivered) >= limits.ANNOUNCEMENTS:
            del self._delivered[next(iter(self._delivered))]
        self._delivered[news_id] = (
            digest,
            (b"%d" % len(data), b"%d" % (announcement.orig_time or 0)),
        )
        return True

    def _compare(self, listed: dict[str, Entry]) -> None:
        self._settled = {key: entry for key, entry in self._settled.items() if key in listed}
        for news_id, entry in listed.items():
            pushed = self._delivered.get(news_id)
            if news_id not in self._settled and pushed and _describes(entry, pushed[1]):
                self._settled[news_id] = entry
            elif self._settled.get(news_id) != entry and len(self._missing) < limits.ANNOUNCEMENTS:
                self._missing[news_id] = entry


def save_announcement(announcement: Any, folder: str | os.PathLike[str]) -> Path:
    """Write an Announcement's file into `folder`, in place of any earlier version of it.

    The name is `news-` and the NewsID, with all but capitals and digits written as `%xx`.
    """
    news_id = (announcement.news_id or SUMMARY).encode(errors="surrogateescape")
    stem = re.sub(rb"[^A-Z0-9]", lambda found: b"%%%02x" % found[0][0], news_id).decode()
    if len(stem) > 100:
        stem = hashlib.sha256(news_id).hexdigest()
    suffix = getattr(announcement, "raw_data_format", "").lower()
    name = f"news-{stem or 'summary'}.{suffix if suffix in _SUFFIXES else 'bin'}"
    path = Path(folder, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as stream:
        stream.write(announcement.raw_data)
    return path
