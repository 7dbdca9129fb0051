"""Automata as text: a row of fields for each arc and for each final state."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.automata.automaton import Automaton, to_lattice
from secondpass_algorithms.formats.automata.labels import is_integer, narrowed
from secondpass_algorithms.formats.faults import LineError, excerpt, located
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import blocks, check_size, decode, preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Utterance

NUMBER = rb"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|(?i:inf(?:inity)?|nan)|BadNumber)"
_SURELY_WHOLE = 4096

Row = list[bytes]
Parser = Callable[[list[Row]], Automaton]


class RowError(LineError):
    def __init__(self, cause: str, index: int) -> None:
        super().__init__(cause, b"", 0)
        self.lines_before = index


def first_rows(head: bytes) -> list[Row]:
    """The rows at the beginning of a file, without blank ones or one that the head may have cut."""
    lines = preview(head).split(b"\n")
    if len(lines) > 1 and len(head) >= _SURELY_WHOLE:
        lines.pop()
    return [row for line in lines if (row := line.split())]


def lines_of(source: Source) -> Iterator[tuple[int, bytes]]:
    lines = (line for block in blocks(source.chunks) for line in block.removesuffix(b"\n").split(b"\n"))
    return enumerate(lines, 1)


def whole_file(source: Source, options: ReadOptions, parse: Parser) -> Entry:
    text = bytearray()
    for block in blocks(source.chunks):
        text += block
        check_size(len(text), "a lattice")
    return text_entry(stem(source.name), bytes(text), source.name, 1, options, parse)


def text_entry(name: str, text: bytes, file: str, line: int, options: ReadOptions, parse: Parser) -> Entry:
    options = narrowed(options, text.split()) if options.symbols else options
    return Entry(name, partial(_load, name, text, file, line, options, parse))


def read_rows(rows: list[Row], read: Callable[[Row], None]) -> None:
    for index, row in enumerate(rows):
        try:
            if row:
                read(row)
        except InvalidInputError as error:
            raise RowError(str(error), index) from None


def state(field: bytes) -> int:
    if not is_integer(field):
        raise InvalidInputError(f"{excerpt(field)} is not the number of a state")
    return int(field)


def number(field: bytes, what: str = "a weight") -> float:
    try:
        value = float(field)
    except ValueError:
        value = math.nan
    if math.isnan(value) or b"_" in field:
        raise InvalidInputError(f"{excerpt(field)} is not {what}")
    return value


def _load(name: str, text: bytes, file: str, line: int, options: ReadOptions, parse: Parser) -> Utterance:
    try:
        decode(text)
        return Utterance(name, to_lattice(parse([row.split() for row in text.split(b"\n")]), options))
    except UserError as error:
        raise located(error, file, line) from None
