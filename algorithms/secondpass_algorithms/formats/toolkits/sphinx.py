"""The Sphinxes' own lattices: words on nodes, and on each edge the acoustic score of the word it leaves."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.formats.faults import RowError, excerpt, lazy_entry
from secondpass_algorithms.formats.numbers import number, whole_number
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import decode, first_lines
from secondpass_algorithms.formats.toolkits.sections import Rows, sections
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice, build_lattice, checked_scale
from secondpass_algorithms.lattice.build import MAX_ARCS

# PocketSphinx's defaults. The file holds only the base, and that in a comment.
_BASE = 1.0001
_ACOUSTIC_SCALE = 1 / 20
_FRAME_SHIFT = 0.01

_START = re.compile(rb"Frames\s+\d+\nNodes\s+\d+\b")
_OPENING = re.compile(rb"#\s*(?:getcwd:|-logbase\s)|Frames\s")
_FRAMES = re.compile(rb"Frames\s")
_BASE_COMMENT = re.compile(rb"#\s*-logbase\s+(\S+)")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_FILLER = re.compile(r"\+\+.+\+\+|\[.+\]")
_COUNTS = (b"Frames", b"Nodes", b"Initial", b"Final", b"BestSegAscr")


class _Node(NamedTuple):
    word: str
    first_frame: float
    last_frame: float
    """The latest at which the word may end."""


@dataclass
class _File:
    base: float = _BASE
    stated: dict[bytes, tuple[int, int]] = field(default_factory=dict)
    """The line of each of `_COUNTS`, and its number."""
    nodes: dict[int, _Node] = field(default_factory=dict)
    edges: list[tuple[int, int, int, float]] = field(default_factory=list)
    """Line, source, target and score."""
    targets_are_frames: bool = False
    """Sphinx-3 can give a word's last frame in place of all the nodes that start on the next."""


def recognise(head: bytes) -> bool:
    return _START.match(b"\n".join(first_lines(head, b"#")[:2])) is not None


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    scale = _ACOUSTIC_SCALE if options.acoustic_scale is None else options.acoustic_scale
    frame_shift = options.frame_shift or _FRAME_SHIFT
    for name, rows in sections(source, _OPENING, _FRAMES):
        yield lazy_entry(name, source.name, rows.first_line, _lattice, rows, scale, frame_shift)


def _parse(rows: Rows) -> _File:
    file, section = _File(), b""
    for line, text in rows:
        fields = text.split()
        if text.startswith(b"#"):
            if base := _BASE_COMMENT.match(text):
                file.base = _base(base[1], line)
        elif section == b"End":
            raise RowError(line, f"{excerpt(text)} follows the lattice's End")
        elif fields[0] in _COUNTS:
            section = fields[0]
            value = whole_number(b"".join(fields[1:2]), f"{section.decode()} value", line)
            file.stated[section] = line, value
        elif fields[0] in (b"Edges", b"End"):
            section = fields[0]
            file.targets_are_frames |= b"ENDFRAME" in fields
        elif section == b"Nodes":
            _add_node(file.nodes, fields, line)
        elif section == b"Edges":
            file.edges.append(_edge(fields, line))
        elif section != b"BestSegAscr":
            raise RowError(line, f"{excerpt(text)} is no line of a Sphinx lattice")
    if section != b"End":
        raise RowError(rows.last_line, "the lattice is truncated: it has no End line")
    for keyword in (b"Nodes", b"Initial", b"Final"):
        if keyword not in file.stated:
            raise RowError(rows.last_line, f"the lattice has no {keyword.decode()} line")
    line, count = file.stated[b"Nodes"]
    if count != len(file.nodes):
        raise RowError(line, f"the lattice should have {count} nodes, and has {len(file.nodes)}")
    return file


def _base(text: bytes, line: int) -> float:
    if (base := number(text, "log base", line)) <= 1:
        raise RowError(line, f"the log base is {base:g}; it must be over 1")
    return base


def _add_node(nodes: dict[int, _Node], fields: list[bytes], line: int) -> None:
    if len(fields) < 5:
        raise RowError(line, f"the node has {len(fields)} fields; expected id, word and three frames")
    if (node := whole_number(fields[0], "node", line)) in nodes:
        raise RowError(line, f"node {node} is given twice")
    word = _VARIANT.sub("", decode(fields[1], line))
    first, _, last = (number(frame, "frame", line) for frame in fields[2:5])
    nodes[node] = _Node(NO_WORD if _FILLER.fullmatch(word) else word, first, last)


def _edge(fields: list[bytes], line: int) -> tuple[int, int, int, float]:
    if len(fields) != 3:
        raise RowError(line, f"the edge has {len(fields)} fields; expected from, to and score")
    source, target = whole_number(fields[0], "node", line), whole_number(fields[1], "node", line)
    return line, source, target, number(fields[2], "score", line)


def _links(file: _File) -> Iterator[tuple[int, int, int, float]]:
    if not file.targets_are_frames:
        yield from file.edges
        return
    starting: dict[float, list[int]] = {}
    for key, node in file.nodes.items():
        starting.setdefault(node.first_frame, []).append(key)
    if sum(len(starting.get(frame + 1, ())) for _, _, frame, _ in file.edges) > MAX_ARCS:
        raise LimitError(f"the lattice has more than the limit of {MAX_ARCS:,} arcs")
    for line, source, frame, score in file.edges:
        yield from ((line, source, target, score) for target in starting.get(frame + 1, ()))


def _lattice(rows: Rows, scale: float, frame_shift: float) -> Lattice:
    scale, file = checked_scale(scale), _parse(rows)
    nodes, places = list(file.nodes.values()), {key: place for place, key in enumerate(file.nodes)}

    def place(line: int, node: int) -> int:
        if node not in places:
            raise RowError(line, f"there is no node {node}")
        return places[node]

    unit, final = scale * math.log(file.base), place(*file.stated[b"Final"])
    arcs = [
        (place(line, left), place(line, right), score * unit) for line, left, right, score in _links(file)
    ]
    # No edge leaves the final node, so its word needs one.
    source, target, acoustic = zip(*arcs, (final, len(nodes), 0.0))
    frames = [*(node.first_frame for node in nodes), nodes[final].last_frame + 1]
    return build_lattice(
        [node.word for node in nodes],
        source,
        target,
        source,
        node_count=len(frames),
        start_node=place(*file.stated[b"Initial"]),
        acoustic=acoustic,
        node_times=[frame * frame_shift for frame in frames],
    )
