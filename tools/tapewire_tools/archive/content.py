"""What a file is known by: its bytes once they are unpacked, whatever its name or compression."""

import contextlib
import functools
import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tapewire._core.errors import TapewireError

from ..capture.source import Source

HEAD_BYTES = 4096
_SAMPLES, _SAMPLE_BYTES = 16, 1 << 16
Range = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Member:
    """A file in a dataset. One that release 0.1 converted has only a source and a key."""

    source: str
    key: str
    size: int | None = None
    head: str = ""
    digest: str = ""


def _hashed(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]


def _even(size: int) -> list[Range]:
    starts = (max(0, size - _SAMPLE_BYTES) * n // (_SAMPLES - 1) for n in range(_SAMPLES))
    return [(start, start + _SAMPLE_BYTES) for start in starts]


def _doubling(size: int) -> list[Range]:
    """Samples whose places do not depend on the size, so that one pass can take them."""
    starts = (0, *(_SAMPLE_BYTES << n for n in range(48)))
    return [(start, min(start + _SAMPLE_BYTES, size)) for start in starts if start < size]


def _key(name: str, size: int, samples: Sequence[bytes]) -> str:
    stem = re.sub(r"[^\w.-]", "-", name[:48]).lstrip("._")
    return f"{stem}-{_hashed(b'%d %b' % (size, os.fsencode(name)), *samples)[:16]}"


def joint_key(keys: Sequence[str]) -> str:
    """The key of a capture in one file or in several."""
    return keys[0][:-16] + _hashed(*map(os.fsencode, keys))[:16] if keys[1:] else keys[0]


class File:
    """Its `key` is quick to make, from its name and its bytes as stored. The rest may unpack it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stored_size = path.stat().st_size
        self.key = _key(path.name, self.stored_size, self._stored(_even(self.stored_size)))
        self.head, self.packed = b"", False
        with contextlib.suppress(TapewireError):  # its conversion will say what is wrong
            source = Source(path, chunk_bytes=_SAMPLE_BYTES)
            self.packed = bool(source.layers)
            with contextlib.closing(source):
                for chunk in source.chunks:
                    self.head += chunk[: HEAD_BYTES - len(self.head)]
                    if len(self.head) == HEAD_BYTES:
                        break

    @functools.cached_property
    def member(self) -> Member:
        size, digest = self._digest(1 << 62)
        head = _hashed(self.head[:size])
        return Member(source=str(self.path), key=self.key, size=size, head=head, digest=digest)

    def starts_like(self, member: Member) -> bool:
        return bool(member.size) and _hashed(self.head[: member.size]) == member.head

    def compare(self, member: Member) -> Literal["same", "grown"] | None:
        """`grown` if the member is the first part of this file."""
        if member.size is None:
            name = Path(member.source).name
            return "same" if any(_key(name, *one) == member.key for one in self._forms) else None
        if not self.starts_like(member):
            return None
        if (self.member.size, self.member.digest) == (member.size, member.digest):
            return "same"
        return "grown" if self._digest(member.size) == (member.size, member.digest) else None

    def forget_samples(self) -> None:
        vars(self).pop("_forms", None)

    @functools.cached_property
    def _forms(self) -> list[tuple[int, list[bytes]]]:
        """What its key would be made of, as it is stored and as it is unpacked."""
        forms = [(self.stored_size, self._stored(_even(self.stored_size)))]
        if self.packed:
            size = self.member.size or 0
            forms.append((size, self._unpacked(_even(size), size)[1][:-1]))
        return forms

    def _digest(self, most: int) -> tuple[int, str]:
        """The size and the fingerprint of its first bytes, up to so many."""
        if self.packed:
            size, samples = self._unpacked(_doubling(most), most)
        else:
            size = min(most, self.stored_size)
            samples = self._stored([*_doubling(size), (max(0, size - _SAMPLE_BYTES), size)])
        return size, _hashed(*samples)

    def _stored(self, ranges: Sequence[Range]) -> list[bytes]:
        with self.path.open("rb") as stream:
            samples = []
            for start, stop in ranges:
                stream.seek(start)
                samples.append(stream.read(stop - start))
            return samples

    def _unpacked(self, ranges: Sequence[Range], most: int) -> tuple[int, list[bytes]]:
        """The size, and the bytes of each range followed by the last bytes."""
        size, tail, samples = 0, b"", [b""] * len(ranges)
        for whole in self._chunks():
            chunk = whole[: most - size]
            for index, (start, stop) in enumerate(ranges):
                if start < size + len(chunk) and stop > size:
                    samples[index] += chunk[max(0, start - size) : stop - size]
            size, tail = size + len(chunk), (tail + chunk[-_SAMPLE_BYTES:])[-_SAMPLE_BYTES:]
            if size == most:
                break
        return size, [*samples, tail]

    def _chunks(self) -> Iterator[bytes]:
        with contextlib.suppress(TapewireError), contextlib.closing(Source(self.path)) as source:
            yield from source.chunks
