"""One OpenFst automaton, as `fstprint` or `fstcompile` writes it. The words are the output labels."""

import re
from collections.abc import Iterator
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.automata import binary, k2
from secondpass_algorithms.formats.automata.automaton import NO_COST, Automaton, Weight
from secondpass_algorithms.formats.automata.cursor import Cursor
from secondpass_algorithms.formats.automata.labels import EPSILON_LABEL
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
from secondpass_algorithms.formats.faults import failed, located
from secondpass_algorithms.formats.numbers import is_integer
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

_NUMBER = re.compile(NUMBER)
_ROW = re.compile(rb"\d+(?: \d+ \S+(?: \S+)?)?(?: %b)?" % NUMBER)
_SAMPLED_ROWS = 20  # Enough to tell an automaton from a table of numbers.


def recognise(head: bytes) -> bool:
    if head.startswith(binary.MAGIC):
        return True
    rows = first_rows(head)
    if not all(_ROW.fullmatch(b" ".join(row)) for row in rows[:_SAMPLED_ROWS]):
        return False
    # Tables of numbers, and CTM with numeric names, have such rows too; but theirs do not join up.
    targets = {row[1] for row in rows if len(row) > 2 and row[0] != row[1]}
    if any(len(row) <= 2 and row[0] in targets for row in rows):
        return True
    arcs = rows[:_SAMPLED_ROWS]
    if len(arcs) < 2 or arcs[0][0] != b"0" or any(len(row) < 3 or row[0] == row[1] for row in arcs):
        return False
    return len(targets) > 1 and not any(b"." in row[2] and _NUMBER.fullmatch(row[2]) for row in arcs)


def scan(source: Source, options: ReadOptions, is_acceptor: bool | None = None) -> Iterator[Entry]:
    if source.head.startswith(binary.MAGIC):
        yield _binary_entry(source, options)
    elif options.format is None:
        yield whole_file(source, options, _parse_unnamed)
    else:
        yield whole_file(source, options, partial(_parse, is_acceptor=is_acceptor))


def _binary_entry(source: Source, options: ReadOptions) -> Entry:
    cursor, name = Cursor(source.chunks), stem(source.name)
    try:
        entry = binary.read_entry(cursor, name, source.name, options)
        if cursor.peek(1):
            raise InvalidInputError("more data follows the end of the automaton")
    except UserError as error:
        return failed(name, located(error, f"{source.name}, byte {cursor.position}"))
    return entry


def _parse_unnamed(rows: NumberedRows) -> Automaton:
    """A long k2 file passes for OpenFst's, because its arcs labelled -1 come after the head."""
    return k2.parse(rows) if k2.has_last_arc(rows.values()) else _parse(rows, None)


def _parse(rows: NumberedRows, is_acceptor: bool | None) -> Automaton:
    automaton = Automaton(has_acoustic_costs=False)
    if is_acceptor is None:
        is_acceptor = _is_acceptor(list(rows.values()))
    column, kind = (2, "an acceptor") if is_acceptor else (3, "a transducer")

    def read(row: Row) -> None:
        if len(row) <= 2:
            automaton.add_final(state(row[0]), _weight(row[1:]))
        elif column < len(row) <= column + 2:
            label = EPSILON_LABEL if row[column] == b"-1" else row[column]  # As k2 exports its last arcs.
            automaton.add_arc(state(row[0]), state(row[1]), label, _weight(row[column + 1 :]))
        else:
            cause = f"the row has {len(row)} fields; an arc of {kind} has {column + 1} or {column + 2}"
            raise InvalidInputError(cause)

    read_rows(rows, read)
    return automaton


def _is_acceptor(rows: list[Row]) -> bool:
    widths = set(map(len, rows))
    if 5 in widths or 4 not in widths:
        return 5 not in widths
    if 3 in widths:
        return True
    pairs = [row[2:] for row in rows if len(row) == 4]
    if all(first == last for first, last in pairs) or not all(_NUMBER.fullmatch(last) for _, last in pairs):
        return False
    if not all(is_integer(last) for _, last in pairs):
        return True
    raise InvalidInputError(
        "the fourth column may hold weights or output labels: "
        "give --format openfst-acceptor or --format openfst-transducer"
    )


def _weight(fields: Row) -> Weight:
    return (number(fields[0]), 0.0, 0) if fields else NO_COST
