"""Kaldi's confusion networks, as `lattice-mbr-decode` writes them: bins of labels and probabilities."""

import re
from collections.abc import Iterator
from functools import partial
from struct import Struct

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.automata.cursor import KEY, Cursor, checked_count, scan_archive
from secondpass_algorithms.formats.automata.labels import Label, spellings, with_used_symbols
from secondpass_algorithms.formats.automata.text_form import NUMBER, Row, first_rows, number
from secondpass_algorithms.formats.faults import excerpt, lazy_entry
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import decode, filled_lines
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice, NetworkSlot, from_network
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES, ROUNDING

_Bin = list[tuple[Label, float]]

_MARK = b"\0B"
_BINARY = re.compile(KEY + _MARK)
# After any empty networks: a count of bins, a count of pairs, a label, and a float whose last byte is that
# of a probability. An archive of alignments differs only in that byte.
_BINARY_START = re.compile(
    rb"(?:%b\0B\x04\0{4})*+%b\0B(?:\x04.{4}){3}(?:\x04.{3}|\x08.{7})[\x30-\x3f]" % (KEY, KEY), re.DOTALL
)
_TEXT_START = re.compile(rb"\S+ \[(?: \S+ %b)++ \]" % NUMBER)
_FLOATS = {4: Struct("<f"), 8: Struct("<d")}


def recognise(head: bytes) -> bool:
    if _BINARY_START.match(head):
        return True
    row = next((row for row in first_rows(head) if len(row) > 1), [])
    if not (match := _TEXT_START.match(b" ".join(row))) or row[0].startswith((b"{", b'"', b"[")):
        return False
    return row[match[0].count(b" ") + 1 :][:1] in ([], [b"["])


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    if _BINARY.match(source.head):
        yield from scan_archive(source, partial(_binary_entry, options=options))
        return
    for line, text in filled_lines(source):
        row = text.split()
        name, needed = row[0].decode(errors="replace"), with_used_symbols(options, row)
        yield lazy_entry(name, source.name, line, _text_network, text, needed)


def _text_network(text: bytes, options: ReadOptions) -> Lattice:
    decode(text)
    return _network(list(_text_bins(text.split()[1:])), options)


def _text_bins(row: Row) -> Iterator[_Bin]:
    fields = iter(row)
    for opening in fields:
        if opening != b"[":
            raise InvalidInputError(f"{excerpt(opening)} is where '[' should open a bin")
        pairs: _Bin = []
        while (label := next(fields, b"")) != b"]":
            if not (probability := next(fields, b"")):
                raise InvalidInputError("the line is truncated: its last bin has no ']'")
            pairs.append((label, number(probability, "a probability")))
        yield pairs


def _binary_entry(cursor: Cursor, name: str, place: str, options: ReadOptions) -> Entry:
    if cursor.take(len(_MARK)) != _MARK:
        raise InvalidInputError("Kaldi's mark of binary data is missing after the key")
    bins: list[_Bin] = []
    room = MAX_ARCS
    for _ in range(checked_count(_integer(cursor), MAX_NODES, "bins")):
        size = checked_count(_integer(cursor), room, "words in a bin")
        bins.append([(_integer(cursor), _float(cursor)) for _ in range(size)])
        room -= size
    options = with_used_symbols(options, (label for pairs in bins for label, _ in pairs))
    return lazy_entry(name, place, None, _network, bins, options)


def _integer(cursor: Cursor) -> int:
    if cursor.integer(1) != 4:  # Each number follows its size.
        raise InvalidInputError("a 4-byte integer is missing; these are not sausages, or they are damaged")
    return cursor.integer(4)


def _float(cursor: Cursor) -> float:
    if (layout := _FLOATS.get(cursor.integer(1))) is None:
        raise InvalidInputError("a probability is missing; these are not sausages, or they are damaged")
    return float(cursor.unpack(layout)[0])


def _network(bins: list[_Bin], options: ReadOptions) -> Lattice:
    for index, pairs in enumerate(bins):
        if (most := max((probability for _, probability in pairs), default=0.0)) > ROUNDING:
            raise InvalidInputError(f"bin {index} has the probability {most:g}; these are not sausages")
    labels = dict.fromkeys(label for pairs in bins for label, _ in pairs)
    word = dict(zip(labels, spellings(labels, options.symbols)))
    return from_network([NetworkSlot([(word[label], share) for label, share in pairs]) for pairs in bins])
