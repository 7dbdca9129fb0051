"""The one type that every input becomes and every step works on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.lattice.topology import Layout, arrange, subgraph

EPSILON = 0
"""The word id of an arc that carries no word."""

NEW_ARC = -1
"""In `Lattice.rewired`, an arc that copies none: no word, no times, a score of 0."""

_NEW_VALUES = {
    **dict.fromkeys(("word", "origin", "written"), EPSILON),
    **dict.fromkeys(("acoustic", "language"), 0.0),
    **dict.fromkeys(("start", "end", "confidence", "ceiling", "no_speech", "looped"), np.nan),
}
_COLUMNS = ("score", *_NEW_VALUES)
_key_of = word_cache(lambda word: normalize(word) or word)


@dataclass(frozen=True, eq=False)
class Lattice:
    """An acyclic graph of competing words, as flat columns with one value for each arc.

    Node 0 is the start and the last node is the end. Every arc leads to a higher node and lies on a
    path from start to end. Arcs are sorted by source, so one pass over them is a topological pass.
    A lattice of one node and no arcs is silence.

    Make one with `build_lattice`, which establishes all this. Kernels rely on it without checking.
    A path is an array of arc indices.
    """

    words: tuple[str, ...]
    """The spelling of each word id, as the recognizer wrote it. `words[EPSILON]` is empty."""
    offsets: Ints
    """The arcs that leave node `n` are `offsets[n]:offsets[n + 1]`."""
    source: Ints
    target: Ints
    word: Ints
    score: Floats
    """Finite natural logs, scaled so that a path's probability is proportional to exp(its sum)."""
    scored: bool = True
    """False when the scores say nothing about which words are right, as for plain text."""
    acoustic: Floats | None = None
    """The acoustic model's part of `score`, after scaling."""
    language: Floats | None = None
    """The language model's part of `score`, after scaling."""
    start: Floats | None = None
    """Seconds; NaN where unknown. Present exactly when `end` is."""
    end: Floats | None = None
    confidence: Floats | None = None
    """The probability that the word is right, given that the path takes this arc; NaN where unknown.

    It holds the doubt that no rival arc expresses: a recognizer's confidence in a lone word, or the
    mass missing from a slot. Unlike a posterior, it stays true when arcs are split or rescored.
    """

    origin: Ints | None = None
    """After `merge`, the utterance that the word came from: 0 is the original, 1 its first clarification."""
    ceiling: Floats | None = None
    """The most confidence that the word may be given, where a hint favoured it; else NaN."""
    written: Ints | None = None
    """While a step reads numbers in words, how to put them back: see `models/spoken.py`."""
    texts: tuple[str, ...] = ()
    """The sentences as the recognizer printed them, its own choice first. Results take their spacing."""
    no_speech: Floats | None = None
    """The recognizer's probability that the audio around the word holds no speech; NaN where unknown."""
    looped: Floats | None = None
    """Where the recognizer was caught in a loop, about how many copies of the word it wrote; else NaN."""

    @property
    def node_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def arc_count(self) -> int:
        return len(self.word)

    @property
    def is_one_path(self) -> bool:
        return self.arc_count < self.node_count

    @property
    def is_timed(self) -> bool:
        """Whether every word has its times."""
        if self.start is None or self.end is None:
            return False
        return not (np.isnan(self.start + self.end) & (self.word != EPSILON)).any()

    @property
    def node_times(self) -> Floats | None:
        """The times of the nodes, if those say all that the arcs' do."""
        if self.start is None or self.end is None:
            return None
        times = _agreed_times(self.source, self.target, self.start, self.end, self.node_count)
        return times if len(times) else None

    @property
    def is_network(self) -> bool:
        """Whether this is a confusion network: a row of slots, with no word twice in one."""
        return _is_network(self.source, self.target, self.label, len(self.words))

    @property
    def mirrored_ends(self) -> tuple[Ints, Ints]:
        """The sources and targets of the lattice read backwards, for the arcs from last to first."""
        end = self.node_count - 1
        return end - self.target[::-1], end - self.source[::-1]

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The normalized form of each word id. Punctuation alone stays as it is."""
        return tuple(map(_key_of, self.words))

    @cached_property
    def hashes(self) -> Longs:
        """The `stable_hash` of each word id's normalized form, by which models know it."""
        return hashes_of(self.keys)

    @cached_property
    def label(self) -> Ints:
        """Each arc's word id, with one id for all spellings of a word ("Jazz," and "jazz")."""
        if len(set(self.keys)) == len(self.keys):
            return self.word
        first: dict[str, int] = {}
        ids = [first.setdefault(key, index) for index, key in enumerate(self.keys)]
        return np.array(ids, np.int32).take(self.word)

    def labels_of(self, keys: Iterable[str]) -> Ints:
        """The label of each normalized word, or -1 for one that the lattice lacks."""
        labels = {key: label for label, key in reversed(list(enumerate(self.keys)))}
        return np.array([labels.get(key, -1) for key in keys], np.int32)

    def spoken(self, path: Ints) -> Ints:
        """The arcs of `path` that carry a word."""
        return path.compress(self.word.take(path))

    def spell(self, path: Ints) -> list[str]:
        """The words along `path`."""
        return [self.words[word] for word in self.word.take(path).tolist() if word != EPSILON]

    def keys_on(self, arcs: Ints) -> list[str]:
        """The normalized word of each arc."""
        return [self.keys[word] for word in self.word.take(arcs).tolist()]

    def rescored(self, score: Floats) -> Self:
        """The same graph with other finite scores."""
        return self._with(score=score, scored=True)

    def printed_as(self, *texts: str) -> Self:
        """The same graph, with these `texts`."""
        return self._with(texts=texts) if any(texts) else self

    def with_no_speech(self, probability: float | None) -> Self:
        """The same graph, with this `no_speech` on each arc that has none of its own."""
        if probability is None:
            return self
        if not 0 <= probability <= 1:
            raise InvalidInputError(f"the no-speech probability is {probability:g}; it must be 0 to 1")
        if self.no_speech is None:
            return self._with(no_speech=np.full(self.arc_count, float(probability)))
        return self._with(no_speech=np.nan_to_num(self.no_speech, nan=probability))

    def compacted(self) -> Self:
        """The same graph, with only the words that it uses in its table, and each of them once."""
        used, table = np.bincount(self.word).nonzero()[0], {self.words[EPSILON]: EPSILON}
        new_ids = np.zeros(len(self.words), np.int32)
        new_ids[used] = [table.setdefault(self.words[word], len(table)) for word in used.tolist()]
        return replace(self, words=tuple(table), word=new_ids[self.word])

    def rewired(
        self, arcs: Ints, source: Ints, target: Ints, score: Floats, start: int, end: int
    ) -> tuple["Lattice", Layout]:
        """A lattice whose i-th arc copies `arcs[i]`, between new nodes and with a new score.

        The new graph must be acyclic with a path from `start` to `end`; it is sorted and trimmed.
        Also returns which of the given nodes and arcs remain, in their new order.
        """
        node_count = _node_count(source, target, int(max(start, end)))
        layout = arrange(source, target, score, node_count, start, end)
        arcs = arcs.take(layout.arcs)
        columns = {
            name: _copied(column, arcs, new)
            for name, new in _NEW_VALUES.items()
            if (column := getattr(self, name)) is not None
        }
        columns["score"] = score.take(layout.arcs)
        return self._with(
            offsets=layout.offsets, source=layout.source, target=layout.target, **columns
        ), layout

    def along(self, arcs: Ints) -> "Lattice":
        """The lattice of one path through these arcs, which need not be connected."""
        nodes = np.arange(len(arcs) + 1, dtype=np.int32)
        return self.rewired(arcs, nodes[:-1], nodes[1:], self.score[arcs], 0, len(arcs))[0]

    def restricted(self, kept: Bools) -> "Lattice":
        """The lattice of the arcs that are kept, which must include a whole path."""
        arcs, offsets, source, target = subgraph(self.source, self.target, kept, self.node_count)
        if len(arcs) == len(kept):
            return self
        own = vars(self)
        columns = {name: own[name].take(arcs) for name in _COLUMNS if own[name] is not None}
        return self._with(offsets=offsets, source=source, target=target, **columns)

    def _with(self, **changes: object) -> Self:
        """`replace` for all but `words`. It keeps what is cached about those, and is far quicker."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        if "word" in changes:
            vars(copy).pop("label", None)
        return copy


@kernel
def _is_network(source: Ints, target: Ints, label: Ints, word_count: int) -> bool:
    last_slot = np.full(word_count, -1, np.int32)
    for arc in range(len(label)):
        if target[arc] > source[arc] + 1 or last_slot[label[arc]] == source[arc]:
            return False
        last_slot[label[arc]] = source[arc]
    return True


@kernel
def _agreed_times(source: Ints, target: Ints, start: Floats, end: Floats, node_count: int) -> Floats:
    """The time of each node, or an empty array if two arcs disagree about one."""
    times = np.zeros(node_count)
    for arc in range(len(source)):
        times[source[arc]], times[target[arc]] = start[arc], end[arc]
    for arc in range(len(source)):
        if times[source[arc]] != start[arc] or times[target[arc]] != end[arc]:
            return times[:0]
    return times


@kernel
def _node_count(source: Ints, target: Ints, last: int) -> int:
    """Enough for these arcs, and for node `last`."""
    for arc in range(len(source)):
        last = max(last, source[arc], target[arc])
    return last + 1


@kernel
def _copied(column: NDArray[Any], arcs: Ints, new: float) -> NDArray[Any]:
    copy = np.empty(len(arcs), column.dtype)
    for index, arc in enumerate(arcs):
        copy[index] = new if arc == NEW_ARC else column[arc]
    return copy
