"""k2's text. Unlike OpenFst's it has scores, not costs, and arcs labelled -1 lead to its one final state."""

import re
from collections.abc import Iterable, Iterator

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.automata.automaton import NO_COST, Automaton
from secondpass_algorithms.formats.automata.labels import EPSILON_LABEL, Label
from secondpass_algorithms.formats.automata.text_form import (
    NUMBER,
    NumberedRows,
    Row,
    first_rows,
    number,
    read_rows,
    state,
    whole_file,
)
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.numbers import is_integer
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

_LAST = b"-1"
_ARC = re.compile(rb"\d+ \d+ -?\d+(?: (?:%b|\[|\]))*+" % NUMBER)


def recognise(head: bytes) -> bool:
    arcs = [row for row in first_rows(head) if len(row) > 1]
    return has_last_arc(arcs) and all(_ARC.fullmatch(b" ".join(row)) for row in arcs)


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    yield whole_file(source, options, parse)


def has_last_arc(rows: Iterable[Row]) -> bool:
    return any(row[2:3] == [_LAST] for row in rows)


def parse(rows: NumberedRows) -> Automaton:
    automaton = Automaton(has_acoustic_costs=False, start=0)
    spare = max((int(field) for row in rows.values() for field in row[:2] if is_integer(field)), default=0)

    def read(row: Row) -> None:
        nonlocal spare
        if len(row) == 1:
            return automaton.add_final(state(row[0]), NO_COST)
        if len(row) == 2:
            raise InvalidInputError("the row has 2 fields; k2's final state has no weight")
        (*leading, last), score = _labels_and_score(row[2:])
        source = state(row[0])
        for label in leading:  # Each further word of one arc needs a state of its own.
            spare += 1
            automaton.add_arc(source, spare, label, NO_COST)
            source = spare
        return automaton.add_arc(source, state(row[1]), last, (-score, 0.0, 0))

    read_rows(rows, read)
    return automaton


def _labels_and_score(fields: Row) -> tuple[list[Label], float]:
    """The words are the first auxiliary labels, plain or in brackets, or else the arc's own label."""
    if len(fields) == 1 or fields[-1] == b"]":
        fields = [*fields, b"0"]
    elif len(fields) == 2 and fields[0] == fields[1] == _LAST:
        raise InvalidInputError("the -1 in the fourth column may be a label; give each arc its score too")
    *labels, score = fields
    if labels[1:2] == [b"["] and b"]" in labels:
        labels = labels[2 : labels.index(b"]")]
    else:
        labels = labels[1:2] or labels
    return [_label(label) for label in labels] or [EPSILON_LABEL], number(score, "a score")


def _label(field: bytes) -> Label:
    if field != _LAST and not is_integer(field):
        raise InvalidInputError(f"{excerpt(field)} is not a label; k2's are whole numbers")
    return EPSILON_LABEL if field == _LAST else field
