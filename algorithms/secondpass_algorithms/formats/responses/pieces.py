"""From the pieces that a recognizer lists (tokens, words, spaces, punctuation) to words and a text.

A piece is a `Word` whose text holds its own spacing, so that the pieces joined are the transcript.
"""

import codecs
import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, SegmentOrError, Word

_WIDE_MARKS = tuple("。、，？！：；「」『』（）")  # These hold their own space.
_MAX_UNSPACED_WORD = 4  # Characters, on average. Words have one or two, and sentences far more.


def alternative_of(pieces: Sequence[Word], text: str = "") -> Alternative:
    """Give `text` where the recognizer printed one."""
    return Alternative(text or "".join(piece.text for piece in pieces).strip(), whole_words(pieces))


def whole_words(pieces: Iterable[Word]) -> list[Word]:
    """Pieces with no space between them are one word, unless their script has no spaces."""
    groups: list[list[Word]] = []
    is_open = has_letters = False
    for piece in pieces:
        if text := piece.text.strip():
            touches = is_open and not piece.text[0].isspace()
            if not touches or (has_letters and _begins_word(text, after=groups[-1][-1].text)):
                groups.append([])
                has_letters = False
            groups[-1].append(piece._replace(text=text))
            has_letters = has_letters or _has_letters(text)
        if piece.text:
            is_open = not piece.text[-1].isspace()
    return [_word(group) for group in groups]


def gap(before: str, after: str) -> str:
    """What stands between two words of a recognizer that lists no spaces."""
    return "" if _is_unspaced(before, after[:1]) else " "


def spaced(words: Sequence[Word]) -> list[Word]:
    """Whole words as pieces."""
    earlier = ["", *(word.text for word in words)]
    return [word._replace(text=gap(before, word.text) + word.text) for before, word in zip(earlier, words)]


def without_sounds(pieces: Iterable[Word | None]) -> list[Word]:
    """None stands for a sound that is not speech. One of the spaces around it goes with it."""
    kept: list[Word] = []
    follows_sound = False
    for piece in pieces:
        if piece and not (follows_sound and piece.text.isspace() and kept and kept[-1].text.isspace()):
            kept.append(piece)
        follows_sound = piece is None
    return kept


def are_words(texts: Sequence[str]) -> bool:
    """Whether a recognizer that may list either words or segments has listed words."""
    unspaced = sum(is_unspaced(character) for text in texts for character in text)
    return all(len(text.split()) <= 1 for text in texts) and unspaced <= _MAX_UNSPACED_WORD * len(texts)


def decoded(tokens: Iterable[tuple[bytes, Word]]) -> list[Word]:
    """Gives each token its bytes as text. Tokens that share a character become one piece."""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    pieces: list[Word] = []
    parts: list[Word] = []
    for data, token in tokens:
        parts.append(token._replace(text=decoder.decode(data)))
        if not decoder.getstate()[0]:
            pieces.append(_spanning(parts, rated=parts))
            parts = []
    return [*pieces, _spanning(parts, rated=parts)] if parts else pieces


def from_log(field: Field) -> float | None:
    """The probability of which this is the natural log."""
    log = field.measure()
    return None if log is None else math.exp(min(log, 0))


def gathered(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """Makes each run of fragments into one recording for each channel."""
    for is_run, group in groupby(items, lambda item: isinstance(item, Segment) and item.is_fragment):
        if not is_run:
            yield from group
            continue
        run = [item for item in group if not isinstance(item, UserError)]
        channels: dict[str | None, list[Word]] = {}
        for fragment in run:
            channels.setdefault(fragment.channel, []).extend(fragment.alternatives[0].words)
        for channel, pieces in channels.items():
            whole = Segment([alternative_of(pieces)], channel=channel, is_uncut=True)
            yield whole._replace(line=run[0].line, message=run[0].message)


def _has_letters(text: str) -> bool:
    return any(map(str.isalnum, text))


def _begins_word(text: str, after: str) -> bool:
    is_mark = unicodedata.category(text[0]).startswith("M")
    return _is_unspaced(after, text) and _has_letters(text) and not is_mark


def _is_unspaced(before: str, after: str) -> bool:
    return is_unspaced(before[-1:] + after) or before.endswith(_WIDE_MARKS)


def _word(parts: Sequence[Word]) -> Word:
    """Doubt about a comma is not doubt about the word before it."""
    if len(parts) == 1:
        return parts[0]
    said = [part for part in parts if _has_letters(part.text)] or parts
    word = _spanning(parts, rated=said)
    if len(said) > 1:
        return word
    before, _, after = word.text.partition(said[0].text)
    return word._replace(rivals=[(before + rival + after, share) for rival, share in said[0].rivals])


def _spanning(parts: Sequence[Word], rated: Sequence[Word]) -> Word:
    return Word(
        "".join(part.text for part in parts),
        min((part.start for part in parts if part.start is not None), default=None),
        max((part.end for part in parts if part.end is not None), default=None),
        min((part.confidence for part in rated if part.confidence is not None), default=None),
        rated[0].speaker,
    )
