"""Automata as text: a row of fields for each arc and for each final state."""

import math
from collections.abc import Callable

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.automata.automaton import Automaton, to_lattice
from secondpass_algorithms.formats.automata.labels import with_used_symbols
from secondpass_algorithms.formats.faults import RowError, excerpt, lazy_entry
from secondpass_algorithms.formats.numbers import float_or_nan, is_integer
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import blocks, check_size, decode, first_lines
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice

NUMBER = rb"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|(?i:inf(?:inity)?|nan)|BadNumber)"

Row = list[bytes]
NumberedRows = dict[int, Row]
"""The rows that are not blank, by their line in the file."""
Parser = Callable[[NumberedRows], Automaton]


def first_rows(head: bytes) -> list[Row]:
    return [line.split() for line in first_lines(head)]


def whole_file(source: Source, options: ReadOptions, parse: Parser) -> Entry:
    text = bytearray()
    for block in blocks(source.chunks):
        text += block
        check_size(len(text), "a lattice")
    return text_entry(stem(source.name), bytes(text), source.name, 1, options, parse)


def text_entry(name: str, text: bytes, file: str, line: int, options: ReadOptions, parse: Parser) -> Entry:
    options = with_used_symbols(options, text.split()) if options.symbols else options
    return lazy_entry(name, file, line, _lattice, text, line, options, parse)


def read_rows(rows: NumberedRows, read: Callable[[Row], None]) -> None:
    """Calls `read` on each row, and adds the row's line to its errors."""
    for line, row in rows.items():
        try:
            read(row)
        except InvalidInputError as error:
            raise RowError(line, str(error)) from None


def state(field: bytes) -> int:
    if not is_integer(field):
        raise InvalidInputError(f"{excerpt(field)} is not the number of a state")
    return int(field)


def number(field: bytes, what: str = "a weight") -> float:
    if math.isnan(value := float_or_nan(field)):
        raise InvalidInputError(f"{excerpt(field)} is not {what}")
    return value


def _lattice(text: bytes, line: int, options: ReadOptions, parse: Parser) -> Lattice:
    decode(text)
    rows = {number: row for number, each in enumerate(text.split(b"\n"), line) if (row := each.split())}
    return to_lattice(parse(rows), options)
