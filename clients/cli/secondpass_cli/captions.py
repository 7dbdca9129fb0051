"""SubRip and WebVTT captions."""

import html
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, compress, groupby
from typing import NamedTuple

import regex

from secondpass_algorithms.base.spacing import width
from secondpass_algorithms.text.printing import Printed, spaces_like
from secondpass_algorithms.text.sentences import sentence_ends
from secondpass_client import InvalidArgumentError, Result, Word

_LINE_COLUMNS, _CUE_LINES, _CUE_SECONDS = 42, 2, 7.0  # The limits that broadcasters commonly set.
_PAUSE_SECONDS = 1.5
_WORD_SECONDS = 0.4  # About what a word takes to say, for those whose times say nothing.
_NO_BREAK_SPACES = ("\u00a0", "\u2007", "\u202f")
_LINE_BREAK = regex.compile(r"[\p{Cc}\p{Zl}\p{Zp}]")
_CLOSING_MARKS = regex.compile(r"[\p{Terminal_Punctuation}\p{Pe}\p{Pf}%]+")

Cue = tuple[float, float, str]
"""Its start, its end and its lines."""


class _Piece(NamedTuple):
    """Text that stays on one line."""

    space: str
    text: str
    start: float
    end: float
    ends_sentence: bool


def caption_lines(cues: Iterable[Cue], is_vtt: bool) -> Iterator[str]:
    """Takes all the cues of a file, since channels overlap and cues must be in order of time."""
    yield from ("WEBVTT", "") if is_vtt else ()
    for number, (start, end, text) in enumerate(sorted(cues, key=lambda cue: cue[0]), 1):
        first = round(1000 * max(start, 0))
        last = min(max(round(1000 * end), first + 1), first + round(1000 * _CUE_SECONDS))
        yield str(number)
        yield f"{_clock(first, is_vtt)} --> {_clock(last, is_vtt)}"
        for line in filter(str.strip, text.splitlines()):
            # SubRip has no escapes, and players take an arrow for a time and `<` for markup.
            yield html.escape(line, quote=False) if is_vtt else line.replace("-->", "→").replace("<", "‹")
        yield ""


def _clock(time: int, is_vtt: bool) -> str:
    minutes, milliseconds = divmod(time, 60_000)
    whole = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02}"
    return f"{whole}{'.' if is_vtt else ','}{milliseconds % 1000:03}"


def cues_of(result: Result) -> list[Cue]:
    """After `compress`, they have the kept words."""
    cues: list[Cue] = []
    is_open = False
    for piece in _unbroken(part for word in _words(result) for part in _fitted(word)):
        first, last, text = cues[-1] if is_open else (piece.start, piece.end, "")
        lines = text.split("\n")
        fits = width(lines[-1] + piece.space + piece.text) <= _LINE_COLUMNS
        # A word that outlasts any cue was stretched over a silence, and only its start need be shown.
        needed = piece.start + _WORD_SECONDS if piece.end - piece.start > _CUE_SECONDS else piece.end
        is_in_time = needed - first <= _CUE_SECONDS and first <= piece.start <= last + _PAUSE_SECONDS
        if is_open and is_in_time and (fits or len(lines) < _CUE_LINES):
            cues[-1] = first, max(piece.end, last), text + (piece.space if fits else "\n") + piece.text
        else:
            cues.append((piece.start, piece.end, piece.text))
        is_open = not piece.ends_sentence
    return cues


def _words(result: Result) -> list[_Piece]:
    words = [" ".join((word.mended or word.word).split()) for word in result.words]
    spaces = [" " if word.space_before is None else word.space_before for word in result.words]
    spaces = [" " if _LINE_BREAK.search(space) else space for space in spaces]
    times, kept = _times(result.words), [word.kept is not False for word in result.words]
    if not all(kept):
        whole, words = Printed(words, spaces), list(compress(words, kept))
        spaces, times = spaces_like(words, [whole]), list(compress(times, kept))
    return [
        _Piece(space, word, *time, is_end)
        for space, word, time, is_end in zip(spaces, words, times, sentence_ends(words))
    ]


def _times(words: Sequence[Word]) -> list[tuple[float, float]]:
    """A run of words without times follows the word before it, or at the start leads up to the next."""
    starts = [word.end if word.start is None else word.start for word in words]
    if words and starts.count(None) == len(words):
        raise InvalidArgumentError("INVALID_ARGUMENT", "captions need times, and its words have none")
    times: list[tuple[float, float]] = []
    for is_untimed, group in groupby(range(len(words)), lambda index: starts[index] is None):
        run = list(group)
        if not is_untimed:
            for index in run:
                start, end = starts[index] or 0.0, words[index].end
                times.append((start, start + _WORD_SECONDS if end is None else end))
            continue
        needed = _WORD_SECONDS * len(run)
        following = starts[run[-1] + 1] if run[-1] + 1 < len(words) else None
        first = times[-1][1] if times else max((following or 0.0) - needed, 0.0)
        share = (needed if following is None else min(max(following - first, 0.0), needed)) / len(run)
        times += [(first + share * step, first + share * (step + 1)) for step in range(len(run))]
    return times


def _fitted(word: _Piece) -> Iterator[_Piece]:
    """A word that is wider than a line is cut between letters, and its parts share its time."""
    if width(word.text) <= _LINE_COLUMNS:
        yield word
        return
    parts = [""]
    for letter in regex.findall(r"\X", word.text):
        if width(parts[-1] + letter) > _LINE_COLUMNS:
            parts.append("")
        parts[-1] += letter
    step = (word.end - word.start) / len(word.text)
    marks = [word.start + step * count for count in accumulate(map(len, parts), initial=0)]
    for index, part in enumerate(parts):
        is_end = word.ends_sentence and index == len(parts) - 1
        yield _Piece("" if index else word.space, part, marks[index], marks[index + 1], is_end)


def _unbroken(words: Iterable[_Piece]) -> list[_Piece]:
    """Joins the words that a line should not part, as far as the limits allow.

    Chinese and Japanese may break between any two characters, but Thai should do so only at a space.
    """
    pieces: list[_Piece] = []
    for word in words:
        if pieces and not (last := pieces[-1]).ends_sentence:
            text = last.text + word.space + word.text
            touches = not word.space and width(last.text[-1:]) < 2 and width(word.text[:1]) < 2
            is_mark = _CLOSING_MARKS.fullmatch(word.text) is not None
            is_near = word.start - last.end <= _PAUSE_SECONDS and word.end - last.start <= _CUE_SECONDS
            is_bound = is_mark or (is_near and (touches or word.space in _NO_BREAK_SPACES))
            if is_bound and width(text) <= _LINE_COLUMNS:
                end = max(word.end, last.end) if is_near else last.end
                pieces[-1] = last._replace(text=text, end=end, ends_sentence=word.ends_sentence)
                continue
        pieces.append(word)
    return pieces
