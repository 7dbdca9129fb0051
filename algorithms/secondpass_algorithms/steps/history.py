"""The recent words of a conversation, and the bytes in which clients keep them.

Format 1, little-endian: the magic `SPCX`, a version byte, a count of marks (1 byte) and of words (2 bytes);
each mark as a hashed id (8) with its first and last place (2 each); each word's hash (8); and a CRC-32.
"""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.words import hashes_of, normalize, stable_hash

MAX_WORDS = 400
MAX_CONTEXT_BYTES = 4096
TURN_END = 0
"""Stands among the words after each turn."""

_MAGIC, _VERSION = b"SPCX", 1
_HEADER, _MARK, _CHECKSUM = struct.Struct("<4sBBH"), struct.Struct("<qHH"), struct.Struct("<I")
_MAX_MARKS = 40  # Eight turns that may be clarified, and four answers to each.


class _Mark(NamedTuple):
    """Where a recent turn's words are, so that its repair can replace them."""

    name: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class History:
    words: Longs = field(default_factory=lambda: np.zeros(0, np.int64))
    """Hashes, oldest first."""
    marks: tuple[_Mark, ...] = ()

    def before(self, clarified: str) -> Longs:
        """The words that came before that turn, or all if it is not among the recent ones."""
        return self.words[: self._place_of(clarified)[0]] if clarified else self.words

    def after_turn(self, turn_id: str, words: Iterable[str], clarified: str = "") -> "History":
        """With one more turn, at the end or in the place of the turn that it repairs."""
        start, end = self._place_of(clarified)
        joined = np.concatenate(
            [self.words[:start], hashes_of(map(normalize, words)), [TURN_END], self.words[end:]],
            dtype=np.int64,
        )
        growth, excess = len(joined) - len(self.words), max(len(joined) - MAX_WORDS, 0)
        moved = [
            (name, first + growth * (first > start), last + growth * (last > start))
            for name, first, last in self.marks
        ]
        if turn_id:
            moved.append((stable_hash(turn_id), start, end + growth))
        marks = (
            _Mark(name, max(first - excess, 0), last - excess) for name, first, last in moved if last > excess
        )
        return History(joined[excess:], tuple(marks)[-_MAX_MARKS:])

    def _place_of(self, turn_id: str) -> tuple[int, int]:
        name = stable_hash(turn_id) if turn_id else None
        places = (mark[1:] for mark in reversed(self.marks) if mark.name == name)
        return next(places, (len(self.words), len(self.words)))

    def to_bytes(self) -> bytes:
        header = _HEADER.pack(_MAGIC, _VERSION, len(self.marks), len(self.words))
        body = b"".join(
            [header, *(_MARK.pack(*mark) for mark in self.marks), self.words.astype("<i8").tobytes()]
        )
        return body + _CHECKSUM.pack(zlib.crc32(body))

    @classmethod
    def from_bytes(cls, context: bytes) -> "History":
        """No bytes are an empty history."""
        if not context:
            return _EMPTY
        if len(context) > MAX_CONTEXT_BYTES:
            raise LimitError(f"the context has {len(context):,} bytes; the limit is {MAX_CONTEXT_BYTES:,}")
        if len(context) < _HEADER.size + _CHECKSUM.size or not context.startswith(_MAGIC):
            raise InvalidInputError("the context is not one that an outcome carried")
        _, version, mark_count, word_count = _HEADER.unpack_from(context)
        if version > _VERSION:
            raise InvalidInputError(
                f"the context has format {version}, and this secondpass reads up to {_VERSION}"
            )
        body, words_at = context[: -_CHECKSUM.size], _HEADER.size + mark_count * _MARK.size
        if len(body) != words_at + 8 * word_count or _CHECKSUM.pack(zlib.crc32(body)) != context[len(body) :]:
            raise InvalidInputError("the context is damaged: it does not match its checksum")
        marks = tuple(map(_Mark._make, _MARK.iter_unpack(body[_HEADER.size : words_at])))
        if not all(mark.start < mark.end <= word_count for mark in marks):
            raise InvalidInputError("the context is damaged: a turn lies outside its words")
        return cls(np.frombuffer(body, "<i8", offset=words_at).astype(np.int64), marks)


_EMPTY = History()
