"""A set of phrases, as a trie that kernels can walk."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, kernel
from secondpass_algorithms.base.hashing import MISSING, KeyIndex, find, mix
from secondpass_algorithms.base.words import stable_hash

ROOT = 0


class PhraseTrie(NamedTuple):
    """A state is a prefix of some phrase. `ROOT` is the empty one."""

    keys: Longs
    buckets: Ints
    phrase: Ints
    """For each state, the index of the phrase that it completes, or `MISSING`."""

    @classmethod
    def of(cls, phrases: Iterable[Sequence[str]]) -> "PhraseTrie":
        """Each phrase is one or more normalized words. Of equal ones, the last counts."""
        children: dict[int, int] = {}
        completed = {}
        for index, phrase in enumerate(phrases):
            state = ROOT
            for word in phrase:
                state = children.setdefault(mix(state, stable_hash(word)), len(children) + 1)
            completed[state] = index
        phrase_of = np.full(len(children) + 1, MISSING, np.int32)
        phrase_of[list(completed)] = list(completed.values())
        return cls(*KeyIndex.of(np.fromiter(children, np.int64)), phrase_of)


@kernel
def advance(trie: PhraseTrie, state: int, word: int) -> int:
    """The state after one more word, given by its hash, or `MISSING`."""
    position = find(trie.keys, trie.buckets, mix(state, word))
    return MISSING if position == MISSING else position + 1
