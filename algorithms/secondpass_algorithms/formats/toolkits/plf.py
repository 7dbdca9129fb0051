"""The Python Lattice Format of Moses, cdec and Joshua: a lattice a line, with log or linear weights."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import excerpt, lazy_entry
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import decode, filled_lines, first_lines
from secondpass_algorithms.formats.toolkits.plf_syntax import Arc, parse
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice, build_lattice, from_text

_FIRST_ARC = re.compile(rb"""\(\s*+\(\s*+\(\s*+u?(['"]).+?\1\s*+,\s*+[-+.\d{]""")
_LATTICE = re.compile(rb"\(\s*+(?:[()]|$)")
_ROUNDING = 1e-3  # A log weight of 0 may be written as 1.5e-07.


class Weights(Enum):
    LOG = auto()
    LINEAR = auto()


def recognise(head: bytes) -> bool:
    lines = first_lines(head)
    lattices = list(filter(_LATTICE.match, lines))
    return any(map(_FIRST_ARC.match, lattices)) and (
        lattices[0] == lines[0] or 2 * len(lattices) >= len(lines)
    )


def scan(source: Source, options: ReadOptions, weights: Weights | None = None) -> Iterator[Entry]:
    weights = weights or _weights_at_start(source.head)
    for line, text in filled_lines(source):
        yield lazy_entry(f"{stem(source.name)}-{line}", source.name, line, _read_line, text, weights)


def _weights_at_start(head: bytes) -> Weights | None:
    arcs: list[Arc] = []
    for text in filter(_LATTICE.match, first_lines(head)):
        with suppress(UserError):  # The line's own entry reports it.
            arcs += parse(text.decode(errors="replace"))[0]
    return _evident_weights(arcs)


def _evident_weights(arcs: list[Arc]) -> Weights | None:
    values = [weight for arc in arcs for weight in arc.weights]
    if min(values, default=0) < 0:
        return Weights.LOG
    if any(_ROUNDING < value < 1 for value in values) and max(values) <= 1 + _ROUNDING:
        return Weights.LINEAR
    return None


def _read_line(text: bytes, weights: Weights | None) -> Lattice:
    """Moses allows a plain sentence in place of a lattice."""
    return _lattice(*parse(decode(text)), weights) if _LATTICE.match(text) else from_text(decode(text))


def _lattice(arcs: list[Arc], last_node: int, weights: Weights | None) -> Lattice:
    if not arcs:
        return from_text("")
    source, target, words, _ = zip(*arcs)
    if weights := weights or _evident_weights(arcs):
        scores = [sum(arc.weights) if weights is Weights.LOG else _log_of_product(arc) for arc in arcs]
    elif len(set(source)) == len(arcs):  # With one path, weights decide nothing.
        scores = [0.0] * len(arcs)
    else:
        raise InvalidInputError(
            "the weights may be logs or not; give --format plf-log or --format plf-linear"
        )
    return build_lattice(words, source, target, range(len(arcs)), node_count=last_node + 1, score=scores)


def _log_of_product(arc: Arc) -> float:
    if min(arc.weights, default=0) < 0:
        raise InvalidInputError(
            f"a weight of {excerpt(arc.word)} is negative; for logs, give --format plf-log"
        )
    return sum(math.log(weight) if weight else -math.inf for weight in arc.weights)
