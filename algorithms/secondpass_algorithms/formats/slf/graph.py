"""What a lattice's columns mean: which word, which times and what score belong to each link."""

import math
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.compiled import Floats, Longs
from secondpass_algorithms.errors import InvalidInputError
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
from secondpass_algorithms.lattice import Lattice, build_lattice, from_words, scaled, scores_from_posteriors
from secondpass_algorithms.words import NO_WORD, NON_WORDS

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
        scores = _scores(header, body, graph, acoustic_scale)
        times = graph.times * header.time_scale if body.nodes.given[TIME] else None
    return build_lattice(
        body.words,
        graph.source,
        graph.target,
        graph.word,
        node_count=len(graph.times),
        start_node=graph.start,
        finals={graph.end: 0.0},
        start=None if times is None else times.take(graph.source),
        end=None if times is None else times.take(graph.target),
        **scores,
    )


def _graph(header: Header, body: Body) -> _Graph:
    source, target = (body.links.values[field].astype(np.int64) for field in (SOURCE, TARGET))
    times = body.nodes.values[TIME]
    starts, ends = _terminals(header, source, target, times)
    # A word on a node goes to the links that span its time: those that leave it, or those that enter.
    leaving = header.writer in _TIMING_WORD_STARTS
    node_word = body.nodes.filled(WORD, 0).astype(np.int64)
    word = body.links.filled(WORD, 0).astype(np.int64)
    if body.nodes.given[WORD]:
        word = np.where(word > 0, word, node_word[source if leaving else target])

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


def _terminals(header: Header, source: Longs, target: Longs, times: Floats) -> tuple[list[int], list[int]]:
    """Where paths start and end: as the header says, or else as the links show."""
    for name, node in (("start", header.start), ("end", header.end)):
        if node is not None and node >= header.node_count:
            raise InvalidInputError(f"{name}={node} names no node; there are {header.node_count} nodes")
    if len(source) == 0:
        return [header.start or 0], [header.node_count - 1 if header.end is None else header.end]
    left, entered = np.zeros((2, header.node_count), np.bool_)
    left[source] = entered[target] = True
    starts = _latest((left > entered).nonzero()[0], -times) if header.start is None else [header.start]
    ends = _latest((entered > left).nonzero()[0], times) if header.end is None else [header.end]
    return starts, ends


def _latest(nodes: Longs, times: Floats) -> list[int]:
    """Of several loose ends, the earlier ones are paths that the search gave up."""
    if len(nodes) > 1 and not np.isnan(times[nodes]).any():
        nodes = nodes[times[nodes] == times[nodes].max()]
    # With no loose end there is a cycle, and `build_lattice` names it.
    return nodes.tolist() or [0]


def _extended(graph: _Graph, source: list[int], target: list[int], word: list[int], twin: int) -> _Graph:
    """`graph` with these links, and one more node at the time of node `twin`."""
    return graph._replace(
        source=np.append(graph.source, source),
        target=np.append(graph.target, target),
        word=np.append(graph.word, word),
        times=np.append(graph.times, graph.times[twin]),
    )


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
    scales = (
        ("acoustic", ACOUSTIC, header.acoustic_scale / weight if acoustic_scale is None else acoustic_scale),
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
    parts.pop("pronunciation", None)
    return {"score": score, **parts}


def _natural_logs(lines: Columns, field: int, base: float, scale: float) -> Floats:
    if base == 0:
        return scaled(np.log(lines.filled(field, 1.0)), scale)
    return scaled(lines.filled(field, 0.0), scale * math.log(base))


def _padded(scores: Floats, graph: _Graph) -> Floats:
    """The scores of the file's links, and 0 for each link that was added."""
    added = len(graph.source) - len(scores)
    return np.append(scores, np.zeros(added)) if added else scores
