"""What the recognizer chose, how sure it was, and what else it thought of."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    best_string_paths,
    entry_confidences,
    network_around,
)
from secondpass_algorithms.lattice.editing import Rival
from secondpass_algorithms.lattice.nbest_lists import without_duplicates
from secondpass_algorithms.steps.correct.changes import Change, Words, differences

_STRINGS = 8  # Set by judgement: each further one takes time, and is seldom right.


@dataclass(frozen=True, eq=False)
class Heard:
    lattice: Lattice
    path: Ints
    places: Longs
    """Where the words are in `path`. Punctuation that stands alone is no word."""
    words: Words

    @classmethod
    def of(cls, lattice: Lattice) -> Self:
        path = best_path(lattice)
        keys = _keys(lattice, path)
        return cls(lattice, path, np.flatnonzero(list(map(bool, keys))), tuple(filter(None, keys)))

    def confidences(self) -> Floats:
        """Of each word; NaN where the recognizer says nothing."""
        lattice, arcs = self.lattice, self.path[self.places]
        if lattice.is_one_path:
            return np.full(len(arcs), np.nan) if lattice.confidence is None else lattice.confidence[arcs]
        network = network_around(lattice, arcs)
        return entry_confidences(lattice, network)[network.chosen]

    def alternatives(self) -> dict[Change, float]:
        """How the recognizer's next best strings differ, with the share of them that have each change."""
        if self.lattice.is_one_path:
            return {}
        lattice, found = without_duplicates(self.lattice), dict[Change, float]()
        paths = best_string_paths(lattice, _STRINGS)
        scores = paths.totals(lattice.score)
        for path, share in zip(paths.separate(), np.exp(scores - np.logaddexp.reduce(scores)).tolist()):
            for change in dict.fromkeys(differences(self.words, tuple(filter(None, _keys(lattice, path))))):
                found[change] = found.get(change, 0.0) + share
        return found

    def rival(self, change: Change, spelling: list[str], gain: float) -> Rival:
        """An insertion repeats a word beside it, since a loop at one node would make a cycle."""
        first, stop, _ = change
        if first == stop == len(self.words):
            first -= 1
            spelling = [self._printed(first), *spelling]
        elif first == stop:
            stop += 1
            spelling = [*spelling, self._printed(first)]
        arcs = self.path[self.places[first] : self.places[stop - 1] + 1]
        return Rival(arcs.tolist(), spelling or [""], gain)

    def _printed(self, index: int) -> str:
        return self.lattice.words[int(self.lattice.word[self.path[self.places[index]]])]


def _keys(lattice: Lattice, path: Ints) -> list[str]:
    return [normalize(lattice.words[word]) for word in lattice.word[path].tolist()]
