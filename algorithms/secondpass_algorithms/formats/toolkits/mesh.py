"""SRILM's word meshes: confusion networks, with an `align` line for each slot."""

import re
from collections.abc import Iterator

from secondpass_algorithms.base.words import NO_WORD, NON_WORDS
from secondpass_algorithms.formats.faults import RowError, excerpt, lazy_entry
from secondpass_algorithms.formats.numbers import number, whole_number
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import decode, first_lines
from secondpass_algorithms.formats.toolkits.sections import Rows, sections
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice, NetworkSlot, from_network

_COMMENT = b"##"
_START = re.compile(rb"(?:name\s.*\n)?(?:posterior\s+\S+\n)?numaligns\s+\d+(?:\n|$)")
_OPENING = re.compile(rb"(?:name|numaligns)\s")
_BODY = re.compile(rb"(?:numaligns|align)\s")
_MARKER = re.compile(r"\*[-\w]+\*")  # How SRILM spells what is no word, such as *noevent*.
_IGNORED = (b"name", b"posterior", b"transposterior", b"reference", b"hyps", b"time")

_Words = list[tuple[str, float]]
_Spans = dict[tuple[int, str], tuple[float, float]]


def recognise(head: bytes) -> bool:
    return _START.match(b"\n".join(first_lines(head, _COMMENT)[:3])) is not None


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    for default, rows in sections(source, _OPENING, _BODY):
        names = (text[4:].strip() for _, text in rows if text.split(None, 1)[0] == b"name")
        name = next(names, b"").decode(errors="replace") or default
        yield lazy_entry(name, source.name, rows.first_line, _lattice, rows)


def _lattice(rows: Rows) -> Lattice:
    count, total = None, 1.0
    aligned: dict[int, _Words] = {}
    spans: _Spans = {}
    for line, text in rows:
        if text.startswith(_COMMENT):
            continue
        decode(text, line)
        match text.split():
            case [b"numaligns", value]:
                count = whole_number(value, "number of slots", line)
            case [b"posterior", value]:
                if (total := number(value, "total posterior", line)) <= 0:
                    raise RowError(line, f"the total posterior is {total:g}; it must be over 0")
            case [b"align", position, *pairs]:
                if (slot := whole_number(position, "slot", line)) in aligned:
                    raise RowError(line, f"slot {slot} is given twice")
                if count is None or slot >= count:
                    raise RowError(line, f"slot {slot} is not within a numaligns line before it")
                aligned[slot] = _words(pairs, line)
            case [b"info", position, word, start, duration, *_]:
                begins, lasts = number(start, "start", line), number(duration, "duration", line)
                if begins >= 0 and lasts >= 0:
                    key = whole_number(position, "slot", line), word.decode()
                    spans[key] = begins, round(begins + lasts, 9)
            case [keyword, *_] if keyword not in _IGNORED:
                raise RowError(line, f"{excerpt(text)} is no line of a word mesh")
    if count is None:
        raise RowError(rows.last_line, "the mesh has no numaligns line")
    if len(aligned) < count:
        raise RowError(rows.last_line, f"the mesh is truncated: it has {len(aligned)} of its {count} slots")
    return from_network([_slot(slot, aligned[slot], total, spans) for slot in range(count)])


def _words(pairs: list[bytes], line: int) -> _Words:
    if len(pairs) % 2:
        raise RowError(line, "the slot's words and posteriors do not pair up")
    words = [
        (word.decode(), number(value, "posterior", line)) for word, value in zip(pairs[::2], pairs[1::2])
    ]
    words = [(NO_WORD if _MARKER.fullmatch(word) else word, posterior) for word, posterior in words]
    for word, posterior in words:
        if posterior < 0:
            raise RowError(line, f"the posterior of {excerpt(word)} is {posterior:g}, which is negative")
    return words


def _slot(slot: int, words: _Words, total: float, spans: _Spans) -> NetworkSlot:
    """Its times are those of its likeliest word that has any."""
    timed = [pair for pair in words if (slot, pair[0]) in spans and pair[0] not in NON_WORDS]
    start, end = spans[slot, max(timed, key=lambda pair: pair[1])[0]] if timed else (None, None)
    return NetworkSlot([(word, posterior / total) for word, posterior in words], start, end)
