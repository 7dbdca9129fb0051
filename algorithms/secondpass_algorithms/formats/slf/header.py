"""A lattice's header: its counts, its scales, and the signs of who wrote it."""

import math
import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.formats.faults import OffsetError, excerpt
from secondpass_algorithms.formats.numbers import float_or_nan, is_integer
from secondpass_algorithms.formats.slf.strings import unquote
from secondpass_algorithms.formats.text import decode

BODY_LINE = re.compile(rb"\n[ \t]*+[IJ]=")

_STRING = rb""" "(?:\\.|[^"\\\n])*+"(?!\S) | '(?:\\.|[^'\\\n])*+'(?!\S) | \S*+ """
# RASR leaves out the space before silpenalty=.
_TOKEN = re.compile(rb"\#.* | (\w++)=( [-+.\de]++(?=silpenalty=) | %b) | \S+" % _STRING, re.X)
_NAME = re.compile(rb"(?<!\S)(?:\#.* | U(?:TTERANCE)?=(%b))" % _STRING, re.X)
_SHORT_NAMES = {b"NODES": b"N", b"LINKS": b"L", b"SUBLAT": b"S"}
_INTEGERS = frozenset({b"N", b"L", b"start", b"end"})
_REALS = frozenset({b"base", b"tscale", b"acscale", b"lmscale", b"prscale", b"wdpenalty"})
_MAX_HEADER_BYTES = 1 << 20
# These two writers give themselves away by the base of their logs.
_SPHINX4_BASE = 1.0001
_SRILM_BASE = 10


class Writer(Enum):
    """The writers that depart from HTK's conventions. All others count as HTK."""

    HTK = auto()
    POCKETSPHINX = auto()
    SPHINX3 = auto()
    SPHINX4 = auto()
    SRILM = auto()


class Header(NamedTuple):
    size: int
    """In bytes: where the nodes and links begin."""
    writer: Writer
    node_count: int
    link_count: int
    start: int | None
    end: int | None
    base: float
    """Of the logs on the links; 0 if they are plain probabilities."""
    time_scale: float
    acoustic_scale: float
    language_scale: float
    pronunciation_scale: float
    word_penalty: float
    """A natural log."""


def read_name(text: bytes) -> str | None:
    """The value of UTTERANCE=, at less cost than the whole header."""
    for match in _NAME.finditer(text, 0, _size(text)):
        if match[1]:
            decode(text[: match.end()])
            return unquote(match[1].decode())
    return None


def read_header(text: bytes) -> Header:
    """Read the header of `text`, which is one lattice."""
    head = text[: _size(text)]
    numbers: dict[bytes, float] = {}
    for name, match in _numeric_fields(head):
        if name in numbers:
            raise OffsetError(f"the header gives {name.decode()}= twice", head, match.start())
        numbers[name] = _number(name, match)
    if b"N" not in numbers or b"L" not in numbers:
        raise InvalidInputError("the header lacks N= or L=, its counts; the file is truncated or not SLF")
    base = numbers.get(b"base", math.e)
    writer = _writer(head, base)
    return Header(
        size=len(head),
        writer=writer,
        node_count=int(numbers[b"N"]),
        link_count=int(numbers[b"L"]),
        start=int(numbers[b"start"]) if b"start" in numbers else None,
        end=int(numbers[b"end"]) if b"end" in numbers else None,
        base=base,
        time_scale=numbers.get(b"tscale", 1.0),
        acoustic_scale=numbers.get(b"acscale", 1.0),
        language_scale=numbers.get(b"lmscale", 1.0),
        pronunciation_scale=numbers.get(b"prscale", 1.0),
        word_penalty=_natural_penalty(numbers.get(b"wdpenalty", 0.0), writer, base),
    )


def _size(text: bytes) -> int:
    body = BODY_LINE.search(text)
    size = body.start() + 1 if body else len(text)
    if size > _MAX_HEADER_BYTES:
        raise LimitError(f"the header is longer than the limit of {_MAX_HEADER_BYTES >> 20} MiB")
    return size


def _numeric_fields(head: bytes) -> Iterator[tuple[bytes, re.Match[bytes]]]:
    # A word with no "=" is let be: writers leave the spaces in their file names unquoted.
    for match in _TOKEN.finditer(head):
        name = _SHORT_NAMES.get(match[1], match[1])
        if name == b"S":
            raise OffsetError("sub-lattices (SUBLAT=) are not supported; expand them", head, match.start())
        if name in _INTEGERS or name in _REALS:
            yield name, match
        elif name is None and (binary := match[0].partition(b"~"))[1] and binary[0] in _INTEGERS | _REALS:
            raise OffsetError("binary fields (~) are not supported; write text", head, match.start())


def _number(name: bytes, match: re.Match[bytes]) -> float:
    value = match[2]
    if name in _INTEGERS:
        if is_integer(value):
            return int(value)
        wanted = "a whole number"
    else:
        number = float_or_nan(value)
        if math.isfinite(number) and (number >= 0 or name == b"wdpenalty") and (name, number) != (b"base", 1):
            return number
        wanted = {b"wdpenalty": "a number", b"base": "a base of logs, or 0"}.get(name, "a number, 0 or more")
    raise OffsetError(
        f"{match[1].decode()}= must be {wanted}, not {excerpt(value)}", match.string, match.start()
    )


def _writer(head: bytes, base: float) -> Writer:
    if b"generated by PocketSphinx" in head:
        return Writer.POCKETSPHINX
    if b"generated by Sphinx-III" in head or b"# -logbase" in head:
        return Writer.SPHINX3
    if b"generated by SRILM" in head or base == _SRILM_BASE:
        return Writer.SRILM
    return Writer.SPHINX4 if base == _SPHINX4_BASE else Writer.HTK


def _natural_penalty(penalty: float, writer: Writer, base: float) -> float:
    if writer is Writer.SRILM and base > 0:
        return penalty * math.log(base)
    if writer in (Writer.SPHINX3, Writer.SRILM) and penalty > 0:  # A plain probability.
        return math.log(penalty)
    return penalty
