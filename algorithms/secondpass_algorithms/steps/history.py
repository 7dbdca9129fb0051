"""The recent words of a conversation, and the bytes in which clients keep them.

Format 1, little-endian: the magic `SPCX`, a version byte, a count of marks (1 byte) and of words (2 bytes);
each mark as a hashed id (8) with its first and last place (2 each); each word's hash (8); and a CRC-32.
Format 2 has the last turns' text before the CRC, as lines of UTF-8. It is written only when there is text.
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

_MAGIC, _VERSION = b"SPCX", 2
_HEADER, _MARK, _CHECKSUM = struct.Struct("<4sBBH"), struct.Struct("<qHH"), struct.Struct("<I")
_MAX_MARKS = 40  # Eight turns that may be clarified, and four answers to each.
_MAX_TEXT_BYTES = 400  # What the most words and marks leave of `MAX_CONTEXT_BYTES`.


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
    said: tuple[str, ...] = ()
    """The text of the last turns, for a language model. The oldest may lack its start."""

    def before(self, clarified: str) -> Longs:
        """The words that came before that turn, or all if it is not among the recent ones."""
        return self.words[: self._place_of(clarified)[0]] if clarified else self.words

    def said_before(self, clarified: str) -> tuple[str, ...]:
        """Like `before`, as text."""
        return self.said[: self._line_at(self._place_of(clarified)[0])] if self.said else ()

    def after_turn(
        self, turn_id: str, words: Iterable[str], clarified: str = "", keeps_text: bool = False
    ) -> "History":
        """With one more turn, at the end or in the place of the turn that it repairs."""
        (start, end), words = self._place_of(clarified), list(words)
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
        said = self._said_with(" ".join(words), start, end) if keeps_text else ()
        return History(joined[excess:], tuple(marks)[-_MAX_MARKS:], said)

    def _line_at(self, place: int) -> int:
        """Where in `said` the turn is that starts at this place in `words`; 0 for one that is too old."""
        return max(len(self.said) - int(np.count_nonzero(self.words[place:] == TURN_END)), 0)

    def _said_with(self, text: str, start: int, end: int) -> tuple[str, ...]:
        first, stop = self._line_at(start), self._line_at(end)
        if start < end and not stop:  # It repairs a turn whose text is gone.
            return self.said
        lines = [*self.said[:first], text.replace("\n", " "), *self.said[stop:]]
        return _lines_of("\n".join(lines).encode(errors="replace")[-_MAX_TEXT_BYTES:])

    def _place_of(self, turn_id: str) -> tuple[int, int]:
        name = stable_hash(turn_id) if turn_id else None
        places = (mark[1:] for mark in reversed(self.marks) if mark.name == name)
        return next(places, (len(self.words), len(self.words)))

    def to_bytes(self) -> bytes:
        text = "\n".join(self.said).encode()
        header = _HEADER.pack(_MAGIC, _VERSION if text else 1, len(self.marks), len(self.words))
        marks = (_MARK.pack(*mark) for mark in self.marks)
        body = b"".join([header, *marks, self.words.astype("<i8").tobytes(), text])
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
        text_at = words_at + 8 * word_count
        is_whole = len(body) > text_at if version == _VERSION else len(body) == text_at
        if not is_whole or _CHECKSUM.pack(zlib.crc32(body)) != context[len(body) :]:
            raise InvalidInputError("the context is damaged: it does not match its checksum")
        marks = tuple(map(_Mark._make, _MARK.iter_unpack(body[_HEADER.size : words_at])))
        if not all(mark.start < mark.end <= word_count for mark in marks):
            raise InvalidInputError("the context is damaged: a turn lies outside its words")
        words = np.frombuffer(body, "<i8", word_count, words_at).astype(np.int64)
        return cls(words, marks, _lines_of(body[text_at:][-_MAX_TEXT_BYTES:]))


def _lines_of(text: bytes) -> tuple[str, ...]:
    """The first character may have been cut in two."""
    return tuple(text.decode(errors="ignore").split("\n")) if text else ()


_EMPTY = History()
