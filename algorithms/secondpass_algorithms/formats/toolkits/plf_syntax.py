"""The syntax of a PLF lattice: a Python tuple of nodes, each a tuple of `(word, weight, jump)` arcs."""

import re
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.numbers import NUMBER
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES

_STRING = r"""(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_NUMBER = rf"(?:{NUMBER.decode()}|-inf)"
_KEY = rf"\s*+{_STRING}\s*+:\s*+"
_VALUE = rf"(?:{_NUMBER}|\{{(?:{_KEY}{_NUMBER}\s*+,?)*+\s*+\}})"
_ARC = re.compile(rf"\s*+\(\s*+u?({_STRING})((?:\s*+,\s*+{_VALUE})++)\s*+,?\s*+\)\s*+,?", re.A)
_OPEN = re.compile(r"\s*+\(")
_CLOSE = re.compile(r"\s*+\)\s*+,?")
_VALUES = re.compile(_VALUE, re.A)
_FEATURES = re.compile(rf"{_KEY}({_NUMBER})", re.A)
_ESCAPE = re.compile(r"""\\(['"\\])""")


class Arc(NamedTuple):
    source: int
    target: int
    word: str
    weights: list[float]


def parse(text: str) -> tuple[list[Arc], int]:
    """The arcs, and the number of the last node, which is not written."""
    arcs: list[Arc] = []
    node, position = 0, _past(_OPEN, text, 0, "'('")
    while opened := _OPEN.match(text, position):
        position = opened.end()
        while arc := _ARC.match(text, position):
            arcs.append(_arc(node, arc[1], arc[2]))
            position = arc.end()
            if len(arcs) > MAX_ARCS:
                raise LimitError(f"the lattice has more than the limit of {MAX_ARCS:,} arcs")
        node, position = node + 1, _past(_CLOSE, text, position, "('word', weight, jump) or ')'")
        if node > MAX_NODES:
            raise LimitError(f"the lattice has more than the limit of {MAX_NODES:,} nodes")
    position = _past(_CLOSE, text, position, "'(' or ')'")
    if position < len(text):
        raise InvalidInputError(f"{excerpt(text[position:])} follows the lattice, at column {position + 1}")
    for each in arcs:
        if each.target > node:
            raise InvalidInputError(
                f"{excerpt(each.word)} jumps from node {each.source} past the last, {node}"
            )
    return arcs, node


def _past(pattern: re.Pattern[str], text: str, position: int, expected: str) -> int:
    if match := pattern.match(text, position):
        return match.end()
    if ")" not in text[position:]:
        raise InvalidInputError(f"the lattice is truncated at column {len(text)}")
    raise InvalidInputError(f"column {position + 1} has {excerpt(text[position:])}; expected {expected}")


def _arc(node: int, quoted: str, numbers: str) -> Arc:
    word = _ESCAPE.sub(r"\1", quoted[1:-1])
    word = word.partition("|")[0] or word  # Moses's other factors, such as a tag.
    values = _VALUES.findall(numbers)
    jump = values.pop() if len(values) > 1 else "1"  # An arc of a confusion network needs none.
    if jump.startswith("{") or float(jump) < 1 or not float(jump).is_integer():
        raise InvalidInputError(f"the jump of {excerpt(word)} is {excerpt(jump)}; expected 1 or more nodes")
    weights = [each for value in values for each in (_FEATURES.findall(value) if "{" in value else [value])]
    return Arc(node, node + int(float(jump)), word.strip(), [float(weight) for weight in weights])
