"""OpenFst's binary form, which is also that of each lattice in a Kaldi archive."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, takewhile
from struct import Struct
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.automata.automaton import Automaton, Weight, to_lattice
from secondpass_algorithms.formats.automata.cursor import Cursor, checked_count, utf8
from secondpass_algorithms.formats.automata.labels import EPSILON_LABEL, with_used_symbols
from secondpass_algorithms.formats.faults import excerpt, lazy_entry
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES

MAGIC = b"\xd6\xfd\xb2\x7e"

_SYMBOLS_MAGIC = b"\x74\xfb\xb2\x7e"
_MAX_SYMBOLS = 10_000_000
_HEADER = Struct("<iiQqqq")
_LABELS = Struct("<ii")
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _IS_ALIGNED = 1, 2, 4
_ALIGNMENT = 16  # Bytes, to which OpenFst pads the arrays of a const FST.
_UNKNOWN = -1


class _ArcType(NamedTuple):
    weight: Struct
    is_kaldi: bool = False
    is_compact: bool = False


_ARC_TYPES = {
    b"standard": _ArcType(Struct("<f")),
    b"log": _ArcType(Struct("<f")),
    b"tropical64": _ArcType(Struct("<d")),
    b"log64": _ArcType(Struct("<d")),
    b"lattice4": _ArcType(Struct("<ff"), is_kaldi=True),
    b"lattice8": _ArcType(Struct("<dd"), is_kaldi=True),
    b"compactlattice44": _ArcType(Struct("<ffi"), is_kaldi=True, is_compact=True),
    b"compactlattice84": _ArcType(Struct("<ddi"), is_kaldi=True, is_compact=True),
}


def read_entry(cursor: Cursor, name: str, place: str, options: ReadOptions) -> Entry:
    cursor.skip(b"\0B")  # Kaldi's mark of binary data, which lattices usually lack.
    if cursor.take(len(MAGIC)) != MAGIC:
        raise InvalidInputError("OpenFst's magic number is missing; this is no binary lattice")
    container, arc_name = _string(cursor), _string(cursor)
    version, flags, _, start, state_count, arc_count = cursor.unpack(_HEADER)
    if (arc_type := _ARC_TYPES.get(arc_name)) is None:
        raise InvalidInputError(f"arcs of type {excerpt(arc_name)} are not supported")
    input_symbols = _symbols(cursor) if flags & _HAS_INPUT_SYMBOLS else None
    symbols = _symbols(cursor) if flags & _HAS_OUTPUT_SYMBOLS else None

    body = _Body(cursor, arc_type)
    if container == b"vector":
        body.read_vector(state_count)
    elif container == b"const" and not arc_type.is_kaldi:
        body.read_const(state_count, arc_count, is_aligned=version == 1 or bool(flags & _IS_ALIGNED))
    else:
        cause = f"an FST of type {excerpt(container)} is not supported; use fstconvert --fst_type=vector"
        raise InvalidInputError(cause)
    automaton = replace(body.automaton, start=None if start == _UNKNOWN else start)

    if options.symbols is None:
        options = replace(options, symbols=symbols or (input_symbols if body.is_acceptor else None) or None)
    options = with_used_symbols(options, (arc.label for arc in automaton.arcs))
    return lazy_entry(name, place, None, to_lattice, automaton, options)


class _Body:
    """Reads states and arcs."""

    def __init__(self, cursor: Cursor, arc_type: _ArcType) -> None:
        self._cursor, self._type = cursor, arc_type
        self.automaton = Automaton(has_acoustic_costs=arc_type.is_kaldi)
        self.is_acceptor = True

    def read_vector(self, state_count: int) -> None:
        for state in self._states(state_count):
            self.automaton.add_final(state, self._weight())
            for _ in range(checked_count(self._cursor.integer(8), MAX_ARCS, "arcs")):
                self._arc(state)

    def read_const(self, state_count: int, arc_count: int, is_aligned: bool) -> None:
        """All states, then all arcs, as they lay in memory."""
        cursor, sources = self._cursor, list[int]()
        checked_count(arc_count, MAX_ARCS, "arcs")
        cursor.take(-cursor.position % _ALIGNMENT if is_aligned else 0)
        for state in range(checked_count(state_count, MAX_NODES, "states")):
            self.automaton.add_final(state, self._weight())
            first, leaving, _ = cursor.integer(4), cursor.integer(4), cursor.take(8)
            if first != len(sources) or not 0 <= leaving <= arc_count - first:
                raise InvalidInputError(f"the arcs of state {state} are out of place; the file is damaged")
            sources += [state] * leaving
        cursor.take(-cursor.position % _ALIGNMENT if is_aligned else 0)
        for state in sources:
            self._arc(state)
            cursor.take(self._type.weight.size - 4)  # An arc with a double is padded.

    def _states(self, state_count: int) -> Iterator[int]:
        if state_count == _UNKNOWN:  # The writer could not seek back to the header.
            return takewhile(lambda _: self._cursor.peek(1), count())
        return iter(range(checked_count(state_count, MAX_NODES, "states")))

    def _arc(self, source: int) -> None:
        input_label, label = self._cursor.unpack(_LABELS)
        graph, acoustic, frames = self._weight()
        if self._type.is_kaldi and not self._type.is_compact:
            frames = int(input_label != EPSILON_LABEL)
        if label < 0:
            raise InvalidInputError(f"an arc has the label {label}; the file is damaged")
        self.is_acceptor &= input_label == label
        self.automaton.add_arc(source, self._cursor.integer(4), label, (graph, acoustic, frames))

    def _weight(self) -> Weight:
        graph, acoustic, frames, *_ = *self._cursor.unpack(self._type.weight), 0, 0
        if frames:
            self._cursor.take(4 * frames)  # A transition id for each.
        return graph, acoustic, frames


def _string(cursor: Cursor) -> bytes:
    return cursor.take(cursor.integer(4))


def _symbols(cursor: Cursor) -> dict[int, str]:
    if cursor.take(len(_SYMBOLS_MAGIC)) != _SYMBOLS_MAGIC:
        raise InvalidInputError("the symbol table that the header promises is missing")
    _name, _next_free_label = _string(cursor), cursor.integer(8)
    symbols = {}
    for _ in range(checked_count(cursor.integer(8), _MAX_SYMBOLS, "symbols")):
        word = utf8(_string(cursor), "a symbol")
        symbols[cursor.integer(8)] = word
    return symbols
