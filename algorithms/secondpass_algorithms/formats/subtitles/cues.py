"""Divides a subtitle file into cues. They are found by their times, since real files misplace blank lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats.faults import RowError, excerpt, located
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import check_size, decode, first_lines, lines_of

CLOCK = r"(?:\d{1,4}:)?\d{1,2}:\d{1,2}(?:[.,]\d{1,9})?"

_TIMING = re.compile(rf"({CLOCK})\s*-->\s*({CLOCK})(?:\s.*)?".encode())
_MEANT_AS_TIMING = re.compile(rb"-?\d[\d:.,]*+\s*+--?>|(?:\d++:)++\d++[.,]\d{3}|\S++\s*+-->\s*+\d++:")
_SIGNATURE = re.compile(rb"WEBVTT(?:\s|$)")
_ASIDE = re.compile(rb"(?:WEBVTT|NOTE)(?:\s|$)|(?:STYLE|REGION)$")
_OPENING_LINES = 4  # A title and a cue's number may come before the first times.


class Cue(NamedTuple):
    line: int
    start: float
    end: float
    lines: list[str]
    """With their markup."""


class _Row(NamedTuple):
    line: int
    text: bytes
    follows_gap: bool


def is_vtt(head: bytes) -> bool:
    return any(map(_SIGNATURE.match, first_lines(head)[:1]))


def is_srt(head: bytes) -> bool:
    return any(map(_TIMING.fullmatch, first_lines(head)[:_OPENING_LINES]))


def seconds(clock: str) -> float:
    parts = reversed(clock.replace(",", ".").split(":"))
    return round(sum(float(part) * unit for part, unit in zip(parts, (1, 60, 3600))), 6)


def cues(source: Source) -> Iterator[Cue | UserError]:
    has_asides = is_vtt(source.head)
    for timing, body in _blocks(_rows(source, has_asides)):
        try:
            yield _cue(timing, body, has_asides)
        except UserError as error:
            yield located(error, source.name)


def _rows(source: Source, has_asides: bool) -> Iterator[_Row]:
    """The filled lines, without WebVTT's header, notes, styles and regions."""
    follows_gap, in_aside = True, False
    for line, raw in enumerate(lines_of(source), 1):
        if not (text := raw.strip()):
            follows_gap, in_aside = True, False
            continue
        if has_asides and follows_gap and _ASIDE.match(text):
            in_aside = True
        elif not in_aside or _TIMING.fullmatch(text):
            yield _Row(line, text, follows_gap)
            follows_gap, in_aside = False, False


def _blocks(rows: Iterator[_Row]) -> Iterator[tuple[_Row, list[_Row]]]:
    """Each line of times and the text under it, less the next cue's number or name."""
    timing, body, size, next_number = None, list[_Row](), 0, b""
    for row in rows:
        if not _MEANT_AS_TIMING.match(row.text):
            body.append(row)
            check_size(size := size + len(row.text), "a cue")
            continue
        if body:
            last = body[-1]
            is_label = not row.follows_gap and (last.text.isdigit() or last.follows_gap)
            if is_label or (last.follows_gap and last.text == next_number) or timing is None:
                label = body.pop().text
                next_number = b"%d" % (int(label) + 1) if label.isdigit() and len(label) < 10 else b""
        if timing:
            yield timing, body
        timing, body, size = row, [], 0
    if timing:
        yield timing, body
    elif body:
        yield body[0], []


def _cue(timing: _Row, body: list[_Row], is_strict: bool) -> Cue:
    if not (match := _TIMING.fullmatch(timing.text)):
        example = "00:01:02.500 --> 00:01:04.000"
        raise RowError(timing.line, f"{excerpt(timing.text)} should be a cue's times, such as {example}")
    start, end = seconds(match[1].decode()), seconds(match[2].decode())
    if end < start:
        raise RowError(timing.line, "the cue ends before it starts")
    for row in body[1:]:
        if row.follows_gap and (is_strict or row.text.isdigit()):
            raise RowError(row.line, f"{excerpt(row.text)} begins a cue that has no times")
    return Cue(timing.line, start, end, [decode(row.text, row.line) for row in body])
