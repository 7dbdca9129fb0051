"""Kaldi's lattice archives. In text, a key is followed by the rows of a Lattice or a CompactLattice."""

import re
from collections.abc import Iterator
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.automata import binary
from secondpass_algorithms.formats.automata.automaton import NO_COST, Automaton, Weight
from secondpass_algorithms.formats.automata.cursor import KEY, scan_archive
from secondpass_algorithms.formats.automata.text_form import (
    NUMBER,
    NumberedRows,
    Row,
    first_rows,
    number,
    read_rows,
    state,
    text_entry,
)
from secondpass_algorithms.formats.faults import RowError, excerpt, failed, located
from secondpass_algorithms.formats.numbers import is_integer
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import check_size, decode, lines_of, preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

_BINARY = re.compile(KEY + rb"(?:\0B)?" + binary.MAGIC)
_WEIGHT = re.compile(rb"(%b),(%b)(?:,(\d++(?:_\d++)*+)?)?" % (NUMBER, NUMBER))
_WEIGHTED_ROW = re.compile(rb"\d+ (?:\d+ (?:\d+ )?\S+ )?" + _WEIGHT.pattern)
_BARE_ROW = re.compile(rb"\d+(?: \d+ (?:\d+ )?\S+)?")


def recognise(head: bytes) -> bool:
    if _BINARY.match(head):
        return True
    # A row that the head cuts counts too, since one arc's frames can fill the head.
    rows = first_rows(preview(head).rstrip(b"_") + b"\n")
    if not rows or len(rows[0]) > 2 or rows[0][0].startswith(b"{"):
        return False
    # Failed decodes leave keys with no rows, so several may come first.
    body = next((rows[index:] for index in range(1, len(rows)) if len(rows[index]) > 1), [])
    for index, row in enumerate(body):
        line = b" ".join(row)
        if _WEIGHTED_ROW.fullmatch(line):
            return True
        if not _BARE_ROW.fullmatch(line):
            return False
        if len(row) == 1:  # With no weight so far, only a whole path from state 0 will do.
            is_reached = any(arc[1:2] == row for arc in body[:index])
            return is_reached and body[0][0] == b"0" and len(rows[0]) == 1
    return False


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    if _BINARY.match(source.head):
        return scan_archive(source, partial(binary.read_entry, options=options))
    return _scan_text(source, options)


def _scan_text(source: Source, options: ReadOptions) -> Iterator[Entry]:
    pending: _EntryLines | None = None
    for line, text in enumerate(lines_of(source), 1):
        row = text.split()
        if pending and not (row and pending.ends_before(row)):
            pending.add(text, row)
        elif row:
            if pending:
                yield pending.entry(source.name, options)
            pending = _EntryLines(text.strip(), line)
    if pending:
        yield pending.entry(source.name, options)


class _EntryLines:
    """An entry's lines so far. Kaldi ends one at a blank line, but editors add and drop those."""

    def __init__(self, key: bytes, line: int) -> None:
        self._key, self._line = key, line
        self._text = bytearray(b"\n")
        self._sources: set[bytes] = set()
        self._targets: set[bytes] = set()
        self._last: Row = []
        self._after_blank = False

    def add(self, text: bytes, row: Row) -> None:
        self._text += text + b"\n"
        check_size(len(self._text), "a lattice")
        self._after_blank = not row
        if row:
            self._last = row
            self._sources.add(row[0])
            if len(row) > 2:
                self._targets.add(row[1])

    def ends_before(self, row: Row) -> bool:
        """Whether the row is the next key."""
        first = row[0]
        if not is_integer(first):
            return len(row) == 1 or (self._after_blank and len(row) == 2)
        if len(row) > 1 or not self._after_blank:
            return False
        # A lone number is a key unless it is a final state that this lattice still lacks.
        if not self._last:
            return first != b"0"
        follows_own_arc = len(self._last) > 2 and self._last[0] == first
        return not follows_own_arc and (first in self._sources or first not in self._targets)

    def entry(self, file: str, options: ReadOptions) -> Entry:
        try:
            name = " ".join(decode(self._key).split())
            if not self._after_blank and (lost := self._targets - self._sources):
                raise InvalidInputError(f"the lattice is truncated: state {excerpt(min(lost))} has no row")
        except UserError as error:
            return failed(self._key.decode(errors="replace"), located(error, file, self._line))
        return text_entry(name, bytes(self._text), file, self._line, options, _parse)


def _parse(rows: NumberedRows) -> Automaton:
    automaton = Automaton(has_acoustic_costs=True)
    compact = [line for line, row in rows.items() if _is_compact_arc(row)]
    if compact and any(len(row) == 5 for row in rows.values()):
        raise RowError(compact[0], "the rows of a Lattice and of a CompactLattice are mixed")
    label_column = 2 if compact else 3

    def read(row: Row) -> None:
        if len(row) <= 2:
            return automaton.add_final(state(row[0]), _weight(row[1:]))
        if len(row) > label_column + 2:
            raise InvalidInputError(f"the row has {len(row)} fields; an arc has 3 to 5")
        graph, acoustic, frames = _weight(row[label_column + 1 :])
        if not compact:
            frames = int(row[2] not in (b"0", b"<eps>"))
        return automaton.add_arc(state(row[0]), state(row[1]), row[label_column], (graph, acoustic, frames))

    read_rows(rows, read)
    return automaton


def _is_compact_arc(row: Row) -> bool:
    if len(row) == 4:  # Two commas mark even a damaged weight, which must not pass for a word.
        return row[3].count(b",") == 2 or _WEIGHT.fullmatch(row[3]) is not None
    return len(row) == 3


def _weight(fields: Row) -> Weight:
    if not fields:
        return NO_COST
    if not (match := _WEIGHT.fullmatch(fields[0])):
        raise InvalidInputError(f"{excerpt(fields[0])} is not a weight such as '1.5,20.25,7_7_8'")
    graph, acoustic, transitions = match.groups()
    return number(graph), number(acoustic), transitions.count(b"_") + 1 if transitions else 0
