"""A lattice's nodes and links as columns, checked against its header."""

import math
import re
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Longs
from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.formats.faults import OffsetError, excerpt
from secondpass_algorithms.formats.numbers import float_or_nan
from secondpass_algorithms.formats.slf.header import Header, Writer
from secondpass_algorithms.formats.slf.strings import unquote
from secondpass_algorithms.formats.slf.tokenizer import FIELD_COUNT, LINK, NODE, Fault, join_spans, tokenize
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES

_CAUSES = {
    Fault.NOT_A_FIELD: "{token} is not a field of the form name=value",
    Fault.BINARY: "binary fields (~) are not supported; write text",
    Fault.SUBLATTICE: "sub-lattices ({token}) are not supported; expand them",
    Fault.STRAY_LINE: "a node or link must begin with I= or J=, not {token}",
    Fault.REPEATED_FIELD: "{token} repeats a field of its line",
    Fault.NO_SUCH_NODE: "{token} names no node; there are {header.node_count} nodes",
    Fault.REPEATED_NODE: "node {token} is defined twice",
    Fault.EXTRA_LINK: "there are more links than the header's {header.link_count}",
    Fault.LOOSE_LINK: "link {token} lacks S= or E=",
}
_SHORTEST_LINE = len("I=0\n")
_TOKEN = re.compile(rb"\S*")
_NEVER_QUOTING = (Writer.POCKETSPHINX, Writer.SPHINX3, Writer.SPHINX4)


class Columns(NamedTuple):
    """The nodes or the links. Both members are indexed by the tokenizer's fields."""

    values: Floats
    """NaN where a line lacks the field."""
    given: list[int]
    """How many lines have the field."""


class Body(NamedTuple):
    table: Floats
    """A row for each field; a column for each node, and then for each link."""
    nodes: Columns
    links: Columns
    words: list[str]
    """What the values of the word field stand for. The first is `NO_WORD`."""


def read_body(text: bytes, header: Header) -> Body:
    """Read the nodes and links of `text`, which is one lattice in valid UTF-8."""
    node_count, size = header.node_count, header.node_count + header.link_count
    if size * _SHORTEST_LINE > len(text):  # From here on, the text's own length bounds what is allocated.
        found = (len(re.findall(rb"\n[ \t]*+%b=" % name, text)) for name in (b"I", b"J"))
        raise _truncated(text, header, *found)
    if node_count > MAX_NODES or header.link_count > MAX_ARCS:
        limits = f"the limits are {MAX_NODES:,} and {MAX_ARCS:,}"
        raise LimitError(f"the lattice has {node_count:,} nodes and {header.link_count:,} links; {limits}")

    characters = np.frombuffer(bytearray(text) + b"\n", np.uint8)
    table = np.full((FIELD_COUNT, size), np.nan)
    counts = np.zeros((2, FIELD_COUNT), np.int64)
    spans, deferred = np.empty((size, 2), np.int64), np.empty((table.size, 3), np.int64)
    fault, position, word_count, deferred_count = tokenize(
        characters, header.size, node_count, table, counts, spans, deferred
    )
    on_nodes, on_links = counts.tolist()
    is_cut = not text.endswith(b"\n")
    if fault != Fault.NONE:
        token = _TOKEN.findall(text[position : position + 100])[0]
        cause = _CAUSES[fault].format(token=excerpt(token), header=header)
        if is_cut and text.find(b"\n", position) < 0:
            cause += "; the file may be truncated"
        raise OffsetError(cause, text, position)
    if on_nodes[NODE] + on_links[LINK] < size:
        raise _truncated(text, header, on_nodes[NODE], on_links[LINK])
    if deferred_count:
        table.put(deferred[:deferred_count, 2], _numbers(text, characters, deferred[:deferred_count]))
    if is_cut and _lacks_usual_field(table[:, node_count:], on_links):
        raise OffsetError("the file is truncated: its last link lacks a field", text, len(text))

    words = _words(join_spans(characters, spans[:word_count]).tobytes().decode(), header.writer)
    nodes, links = Columns(table[:, :node_count], on_nodes), Columns(table[:, node_count:], on_links)
    return Body(table, nodes, links, words)


def _truncated(text: bytes, header: Header, nodes: int, links: int) -> InvalidInputError:
    found = f"{nodes} of its {header.node_count} nodes and {links} of its {header.link_count} links"
    return OffsetError(f"the lattice is truncated: it has {found}", text, len(text.rstrip()))


def _lacks_usual_field(links: Floats, given: list[int]) -> bool:
    """Whether the last link lacks a field that each of the others has."""
    others = links.shape[1] - 1
    return others > 1 and bool((np.isnan(links[:, -1]) & (np.array(given) == others)).any())


def _numbers(text: bytes, characters: Bytes, spans: Longs) -> Floats:
    """Parses the fields that the tokenizer deferred: long numbers, infinities and malformed ones."""
    joined = join_spans(characters, spans).tobytes()
    tokens = joined.splitlines()
    try:
        numbers = np.fromiter(map(float, tokens), np.float64, len(tokens))
        if b"_" not in joined and (numbers < np.inf).all():
            return numbers
    except ValueError:
        pass
    index = next(index for index, token in enumerate(tokens) if not float_or_nan(token) < math.inf)
    position = int(spans[index, 0])
    field = text[text.rfind(b"\n", 0, position) + 1 : position].split()[-1].decode()
    shown = "NaN" if b"nan" in tokens[index].lower() else excerpt(tokens[index])
    raise OffsetError(f"{field} must be a number, not {shown}", text, position)


def _words(lines: str, writer: Writer) -> list[str]:
    words = lines.split("\n")[:-1]
    if writer not in _NEVER_QUOTING and ("\\" in lines or '"' in lines or "'\n" in lines):
        words = [unquote(word) for word in words]
    return [NO_WORD, *words]
