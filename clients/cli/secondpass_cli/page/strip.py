"""Draws an utterance's columns as tables, one for each line, with a row for each lane."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TypeVar

from secondpass_algorithms.base.words import normalized_words
from secondpass_cli.outputs import canonical_note
from secondpass_cli.page.columns import NO_WORD, Column, Token
from secondpass_cli.page.markup import Content, Html, clipped, tag
from secondpass_cli.page.report import Case
from secondpass_client import Doubt, Slot

LEVELS = (0.3, 0.5, 0.7, 0.9)
"""The confidences at which a word's colour changes."""
WIDEST = 30
"""Widths count characters."""
# The layout, chosen by eye.
_LINE_WIDTH = 118
_CHARACTERS_TO_A_SECOND = 26
_LONGEST_WORD = 24
_MAX_RIVALS = 4
_MIN_RIVAL_POSTERIOR = 0.01

_Stretch = TypeVar("_Stretch", Doubt, Slot)
_Value = TypeVar("_Value")


def strip(case: Case, columns: Sequence[Column]) -> Iterator[Html]:
    doubts, slots = _by_word(case.result.doubts), _by_word(case.result.slots or ())
    for line in _lines(columns):
        lanes: list[tuple[str, str, list[Html]]] = [
            ("time", "Time", list(map(_time, line)) if any(map(_start, line)) else []),
            ("said", "Said", [] if case.reference is None else [_said(column) for column in line]),
            *(("heard", name, [_heard(column, name) for column in line]) for name in case.heard),
            ("ours", "secondpass", [_ours(column) for column in line]),
            (
                "doubts",
                "Doubts",
                _brackets(line, doubts, lambda doubt: (doubt.reason or "?").replace("-", " ")),
            ),
            ("slots", "Slots", _brackets(line, slots, _slot_label)),
            ("origins", "Came from", _brackets(line, _origins(line), _origin_label)),
            ("shorter", "Shorter", [] if case.result.compressed is None else list(map(_shorter, line))),
            ("rivals", "Alternatives", list(map(_rivals, line)) if case.result.network else []),
        ]
        rows = (
            tag("tr", tag("th", clipped(title, 14), scope="row"), cells, css=css)
            for css, title, cells in lanes
            if cells
        )
        yield tag("div", tag("table", rows), css="line")


def _lines(columns: Sequence[Column]) -> Iterator[list[Column]]:
    line: list[Column] = []
    used = 0
    for column in columns:
        if used + (width := _width(column)) > _LINE_WIDTH:
            yield line
            line, used = [], 0
        line.append(column)
        used += width
    if line:
        yield line


def _width(column: Column) -> int:
    """A column's width follows its word's duration, unless its text needs more room."""
    word = column.word
    seconds = word.end - word.start if word and word.start is not None and word.end is not None else 0
    lengths = [len(_spelled(tokens)) + 4 for tokens in (column.said, *column.heard.values())]
    lengths += [len(rival) + 5 for rival, _ in _likeliest(column)]
    needed = max(7, len(word.word) + 4 if word else 0, *lengths, seconds * _CHARACTERS_TO_A_SECOND)
    return round(min(needed, WIDEST))


def _start(column: Column) -> str:
    if column.word is None or (start := column.word.start) is None:
        return ""
    minutes, tenths = divmod(round(start * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}" if minutes > 0 else f"{start:.2f}"


def _time(column: Column) -> Html:
    start = _start(column)
    return tag("td", start, css="tick" if start else "")


def _said(column: Column) -> Html:
    return tag("td", _spelled(column.said), css="missed" if column.is_wrong else "")


def _heard(column: Column, name: str) -> Html:
    tokens = column.heard.get(name, [])
    is_same = [token.key for token in tokens] == normalized_words(column.word.word if column.word else "")
    mark = _cross() if any(token.is_wrong for token in tokens) else None
    return tag("td", _spelled(tokens) or (None if is_same else "–"), mark, css="" if is_same else "changed")


def _ours(column: Column) -> Html:
    mark = _cross() if column.is_wrong else None
    shape = f"w{_width(column)}{' wrong' if mark else ''}"
    if column.word is None:
        return tag("td", mark, css=f"{shape} plain")
    spelling, confidence = column.word.word, column.word.confidence
    level = "plain" if confidence is None else f"c{sum(confidence >= level for level in LEVELS)}"
    return tag(
        "td",
        tag("b", clipped(spelling, _LONGEST_WORD)),
        mark,
        None if confidence is None else tag("small", f"{confidence:.2f}"),
        css=f"{shape} {level}",
        title=clipped(spelling, 200) if len(spelling) > _LONGEST_WORD else None,
    )


def _shorter(column: Column) -> Html:
    if (word := column.word) is None:
        return tag("td")
    return tag("td", tag("span" if word.kept else "del", clipped(word.mended or word.word, _LONGEST_WORD)))


def _rivals(column: Column) -> Html:
    chosen = column.word.word if column.word else NO_WORD
    bars = (
        tag(
            "div",
            tag("i", "none") if word == NO_WORD else tag("span", clipped(word, _LONGEST_WORD)),
            tag("small", f"{share:.2f}".removeprefix("0")),
            css=f"p{round(100 * min(share, 1))} {'chosen' if word == chosen else ''}",
        )
        for word, share in _likeliest(column)
    )
    return tag("td", bars)


def _likeliest(column: Column) -> list[tuple[str, float]]:
    """Our own word is among them however unlikely it is."""
    chosen = column.word.word if column.word else None
    ranked = enumerate(column.bin.words.items() if column.bin else ())
    return [
        (word, share)
        for rank, (word, share) in ranked
        if word == chosen or (rank < _MAX_RIVALS and share >= _MIN_RIVAL_POSTERIOR)
    ]


def _by_word(stretches: Sequence[_Stretch]) -> dict[int, _Stretch]:
    return {index: each for each in stretches for index in range(each.first_word, each.last_word + 1)}


def _origins(line: Sequence[Column]) -> dict[int, int]:
    known = ((column.index, column.word.origin) for column in line if column.word)
    return {index: origin for index, origin in known if index is not None and origin is not None}


def _brackets(
    line: Sequence[Column], by_word: Mapping[int, _Value], label: Callable[[_Value], Content]
) -> list[Html]:
    """A cell across each run of words with one value, and any gaps inside it. No cells if there is no run."""
    values: list[_Value | None] = [None] * len(line)
    last = 0
    for place, column in enumerate(line):
        if column.index is not None:
            value = by_word.get(column.index)
            first = last if value == values[last] else place
            values[first : place + 1], last = [value] * (place + 1 - first), place
    if all(value is None for value in values):
        return []
    return [
        tag("td", None if value is None else tag("div", label(value)), colspan=len(list(run)))
        for value, run in groupby(values)
    ]


def _slot_label(slot: Slot) -> Content:
    return (
        clipped(slot.type, _LONGEST_WORD),
        clipped(canonical_note(slot), _LONGEST_WORD),
        " ",
        tag("small", f"{slot.confidence:.2f}"),
    )


def _origin_label(origin: int) -> Content:
    return tag("b", f"answer {origin}") if origin else "original"


def _spelled(tokens: Sequence[Token]) -> str:
    return clipped(" ".join(token.spelling for token in tokens), _LONGEST_WORD)


def _cross() -> Html:
    return tag("span", "✗", css="cross")
