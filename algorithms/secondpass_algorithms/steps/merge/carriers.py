"""Carrier phrases: what people say around an answer, such as "no, I said", and do not mean as part of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel
from secondpass_algorithms.base.hashing import MISSING
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.text.lexicon import sound_distances
from secondpass_algorithms.text.phrases import ROOT, PhraseTrie, advance
from secondpass_algorithms.text.wording import phrases, wording

_OPENERS, _CLOSERS, _FILLERS = (
    phrases(wording("carriers")[name]) for name in ("openers", "closers", "fillers")
)
_YES_OR_NO = hashes_of(phrases(wording("carriers")["yes_or_no"]))
# Set by judgement. An opener that sounds like the original is taken for part of the answer.
_LONGEST_MISTAKEN = 4  # Words of the answer that are compared.
_ALIKE = 0.25  # The greatest `sound_distances` between two words that sound alike.


class Carriers(NamedTuple):
    openers: PhraseTrie
    closers: PhraseTrie
    """With their words in reverse."""

    @classmethod
    def of(cls, own: Iterable[str] = ()) -> "Carriers":
        """The English ones and a profile's `own`, which may open or close an answer."""
        own = list(own)
        openers, closers = (
            [normalized_words(text) for text in (*each, *own)] for each in (_OPENERS, _CLOSERS)
        )
        return cls(
            PhraseTrie.of(filter(None, openers)), PhraseTrie.of(words[::-1] for words in closers if words)
        )


class Runs(NamedTuple):
    """The best run of carrier phrases between one end of a lattice and each of some nodes."""

    nodes: Ints
    score: Floats
    length: Ints
    """In words."""


def find_carriers(
    lattice: Lattice, score: Floats, carriers: Carriers, heard: Sequence[str]
) -> tuple[Runs, Runs]:
    """The runs from the start, and those to the end. The lattice must have no epsilons between words."""
    words, end = lattice.hashes[lattice.word], lattice.node_count - 1
    open_score, opened = _runs(lattice.source, lattice.target, words, score, end + 1, carriers.openers)
    mirrored = *lattice.mirrored_ends, words[::-1].copy(), score[::-1].copy()
    close_score, closed = _runs(*mirrored, end + 1, carriers.closers)
    close_score, closed = close_score[::-1], closed[::-1]

    said = lattice.keys_on(best_path(lattice))
    if len(said) == 1 and said[0] not in _FILLERS:  # A lone "wait" or "please" is the answer.
        opened[end] = closed[0] = 0
    # So is a "no" with nothing of substance after it, and one that repeats the original: "know sugar".
    after_yes_or_no = lattice.target[np.isin(words, _YES_OR_NO)]
    opened[after_yes_or_no[(after_yes_or_no == end) | (closed[after_yes_or_no] > 0)]] = 0
    opened[opened < _repeated_words(said, heard)] = 0
    return _listed(open_score, opened), _listed(close_score, closed)


def _repeated_words(said: Sequence[str], heard: Sequence[str]) -> int:
    """How many of the first words of `said` sound like a run of `heard`."""
    alike = sound_distances(said[:_LONGEST_MISTAKEN], heard) <= _ALIKE
    starts = np.ones(len(heard), np.bool_)
    for count, row in enumerate(alike):
        starts = starts[: len(heard) - count] & row[count:]
        if not starts.any():
            return count
    return len(alike)


def _listed(score: Floats, length: Ints) -> Runs:
    nodes = length.nonzero()[0].astype(np.int32)
    return Runs(nodes, score[nodes], length[nodes])


@kernel
def _runs(
    source: Ints, target: Ints, word: Longs, score: Floats, node_count: int, trie: PhraseTrie
) -> tuple[Floats, Ints]:
    """For each node, the best score and the length of a path from node 0 that spells whole phrases.

    An entry (n, q) holds the best score of reaching node n in trie state q. An arc n -> t adds its own score
    and offers the sum to (t, q advanced by its word), and to (t, ROOT) if this ends a phrase. The answer
    for n is the entry (n, ROOT). The entries of one node form a list that is linked backwards.
    """
    entries, index = [(ROOT, 0.0, 0, -1)], {0: 0}
    latest = np.full(node_count, -1)
    latest[0] = 0
    for arc in range(len(source)):
        entry = latest[source[arc]]
        while entry >= 0:
            state, so_far, length, entry = entries[entry]
            onward = advance(trie, state, word[arc])
            if onward == MISSING:
                continue
            for reached in (onward, onward if trie.phrase[onward] == MISSING else ROOT):
                place = index.setdefault(reached * node_count + target[arc], len(entries))
                if place == len(entries):
                    entries.append((reached, -np.inf, 0, latest[target[arc]]))
                    latest[target[arc]] = place
                if so_far + score[arc] > entries[place][1]:
                    entries[place] = (reached, so_far + score[arc], length + 1, entries[place][3])
    best, lengths = np.zeros(node_count), np.zeros(node_count, np.int32)
    for node in range(node_count):
        if node in index:
            _, best[node], lengths[node], _ = entries[index[node]]
    return best, lengths
