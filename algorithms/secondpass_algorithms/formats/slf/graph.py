"""What a lattice's columns mean: which word, which times and what score belong to each link."""

import math
from typing import Any, NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs, kernel
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import NO_WORD, NON_WORDS
from secondpass_algorithms.formats.slf.body import Body, Columns
from secondpass_algorithms.formats.slf.header import Header, Writer
from secondpass_algorithms.formats.slf.tokenizer import (
    ACOUSTIC,
    LANGUAGE,
    POSTERIOR,
    PRONUNCIATION,
    SOURCE,
    TARGET,
    TIME,
    WORD,
)
from secondpass_algorithms.lattice import Lattice, build_lattice, from_words, scores_from_posteriors
from secondpass_algorithms.lattice.build import IMPOSSIBLE, checked_scale

_UNPENALIZED = (NO_WORD, "!NULL")
_TIMING_WORD_STARTS = (Writer.POCKETSPHINX, Writer.SPHINX4)


class _Graph(NamedTuple):
    """The file's links, followed by any that give it one start and one end."""

    source: Longs
    target: Longs
    word: Longs
    times: Floats
    """Of each node, in the file's unit."""
    start: int
    end: int


def to_lattice(header: Header, body: Body, acoustic_scale: float | None) -> Lattice:
    if header.node_count == 0:
        return from_words([])
    # Absurd scales overflow or give NaN, which `build_lattice` reports.
    with np.errstate(all="ignore"):
        graph = _graph(header, body)
        columns: dict[str, Any] = _scores(header, body, graph, acoustic_scale) | _times(header, body, graph)
    return build_lattice(
        body.words,
        graph.source,
        graph.target,
        graph.word,
        node_count=len(graph.times),
        start_node=graph.start,
        finals={graph.end: 0.0},
        **columns,
    )


def _graph(header: Header, body: Body) -> _Graph:
    # A word on a node goes to the links that span its time: those that leave it, or those that enter.
    leaving = header.writer in _TIMING_WORD_STARTS
    source, target, word, node_word = _integer_columns(header.node_count, body.table, leaving)
    times = body.nodes.values[TIME]
    starts = _terminals("start", header.start, source, target, -times)
    ends = _terminals("end", header.end, target, source, times)

    graph = _Graph(source, target, word, times, starts[0], ends[0])
    first_words = [0 if leaving else node_word[node] for node in starts]
    if len(starts) > 1 or body.words[first_words[0]] not in NON_WORDS:
        start = len(graph.times)
        graph = _extended(graph, [start] * len(starts), starts, first_words, starts[0])._replace(start=start)
    last_words = [node_word[node] if leaving else 0 for node in ends]
    if len(ends) > 1 or body.words[last_words[0]] not in NON_WORDS:
        end = len(graph.times)
        graph = _extended(graph, ends, [end] * len(ends), last_words, ends[0])._replace(end=end)
    return graph


def _terminals(name: str, stated: int | None, outer: Longs, inner: Longs, reach: Floats) -> list[int]:
    """The nodes at which paths start, or end: as the header says, or else as the links show."""
    if stated is None:
        # With no loose end there are no links, or else a cycle that `build_lattice` names.
        loose: list[int] = _dead_ends(outer, inner, reach).tolist()
        if name == "start" and len(loose) > 1 and np.isnan(reach[loose]).any():
            raise InvalidInputError(f"no link leads to node {loose[0]} or to node {loose[1]}; give start=")
        return loose or [0 if name == "start" else len(reach) - 1]
    if stated >= len(reach):
        raise InvalidInputError(f"{name}={stated} names no node; there are {len(reach)} nodes")
    return [stated]


def _extended(graph: _Graph, source: list[int], target: list[int], word: list[int], twin: int) -> _Graph:
    """`graph` with these links, and one more node at the time of node `twin`."""
    return graph._replace(
        source=np.append(graph.source, source),
        target=np.append(graph.target, target),
        word=np.append(graph.word, word),
        times=np.append(graph.times, graph.times[twin]),
    )


def _times(header: Header, body: Body, graph: _Graph) -> dict[str, Floats]:
    """The times in seconds, by their names in `build_lattice`. Only those of arcs may have gaps."""
    seconds = graph.times * header.time_scale
    if body.nodes.given[TIME] == header.node_count:
        return {"node_times": seconds}
    return {"start": seconds[graph.source], "end": seconds[graph.target]} if body.nodes.given[TIME] else {}


def _scores(header: Header, body: Body, graph: _Graph, acoustic_scale: float | None) -> dict[str, Floats]:
    """The columns of scores that the file has, by their names in `build_lattice`."""
    links = body.links
    if links.given[POSTERIOR] and not (links.given[LANGUAGE] or body.nodes.given[LANGUAGE]):
        # Only the posteriors know what the language model said.
        if links.given[POSTERIOR] < header.link_count:
            raise InvalidInputError(f"only {links.given[POSTERIOR]} of {header.link_count} links have p=")
        posteriors = links.values[POSTERIOR]
        return {"score": _padded(scores_from_posteriors(graph.source[: len(posteriors)], posteriors), graph)}

    weight = header.language_scale or 1.0
    acoustic = header.acoustic_scale / weight if acoustic_scale is None else checked_scale(acoustic_scale)
    scales = (
        ("acoustic", ACOUSTIC, float(acoustic)),
        ("language", LANGUAGE, header.language_scale / weight),
        ("pronunciation", PRONUNCIATION, header.pronunciation_scale / weight),
    )
    parts = {}
    for name, field, scale in scales:
        if links.given[field] or body.nodes.given[field]:
            parts[name] = _padded(_natural_logs(links, field, header.base, scale), graph)
        if body.nodes.given[field]:  # SRILM can put a word's scores on its node.
            on_nodes = _natural_logs(body.nodes, field, header.base, scale)
            parts[name] += _padded(on_nodes[graph.target[: header.link_count]], graph)
    if not parts:
        return {}
    penalty = header.word_penalty / weight
    score = np.array([0.0 if word in _UNPENALIZED else penalty for word in body.words]).take(graph.word)
    for part in parts.values():
        score += part
    parts.pop("pronunciation", None)  # A lattice has no column for it.
    return {"score": score, **parts}


def _natural_logs(lines: Columns, field: int, base: float, scale: float) -> Floats:
    if base == 0:
        if (lines.values[field] < 0).any():
            raise InvalidInputError("base=0 means that scores are probabilities, but one is negative")
        return _weighted(np.log(lines.values[field]), scale)
    return _weighted(lines.values[field], scale * math.log(base))


def _padded(scores: Floats, graph: _Graph) -> Floats:
    """The scores of the file's links, and 0 for each link that was added."""
    added = len(graph.source) - len(scores)
    return np.append(scores, np.zeros(added)) if added else scores


@kernel
def _integer_columns(node_count: int, table: Floats, leaving: bool) -> tuple[Longs, Longs, Longs, Longs]:
    """Each link's source, target and word, and each node's word."""
    node_word = np.empty(node_count, np.int64)
    for node in range(node_count):
        node_word[node] = table[WORD, node] if table[WORD, node] > 0 else 0
    links = np.empty((3, table.shape[1] - node_count), np.int64)
    for link in range(links.shape[1]):
        column = node_count + link
        source, target, word = int(table[SOURCE, column]), int(table[TARGET, column]), table[WORD, column]
        links[0, link], links[1, link] = source, target
        links[2, link] = int(word) if word > 0 else node_word[source if leaving else target]
    return links[0], links[1], links[2], node_word


@kernel
def _dead_ends(outer: Longs, inner: Longs, reach: Floats) -> Longs:
    """Of the nodes in `outer` but not in `inner`, those with the greatest `reach`.

    The others end paths that the recognizer abandoned.
    """
    loose = np.zeros(len(reach), np.int64)
    for node in outer:
        loose[node] = 1
    for node in inner:
        loose[node] = 0
    furthest = -np.inf
    for node in range(len(reach)):
        if loose[node] and reach[node] > furthest:
            furthest = reach[node]
    count = 0
    for node in range(len(reach)):
        if loose[node] and not reach[node] < furthest:  # A node with no time stays.
            loose[count] = node
            count += 1
    return loose[:count]


@kernel
def _weighted(logs: Floats, scale: float) -> Floats:
    """Each log times `scale`. An absent score becomes 0, and an impossible one minus infinity."""
    scores = np.zeros(len(logs))
    for index in range(len(logs)):
        if not np.isnan(logs[index]):
            scores[index] = logs[index] * scale if logs[index] > IMPOSSIBLE else -np.inf
    return scores
