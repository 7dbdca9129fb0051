"""Whether a word deserves to be in a slot, by evidence that the lattice's scores weigh too little.

Earlier steps are trained to get the most words right, and most words are not in slots. They favour what is
usual, and may turn noise into a likely value.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel
from secondpass_algorithms.base.hashing import KeyIndex
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.lattice import Lattice, forward_backward
from secondpass_algorithms.models.examples import Example

CUES = ("heard", "expected", "usual", "said before", "slot words")
"""A word's log posterior from the recognizer, and after the earlier steps; the log of how often training had
it in a slot; whether the conversation has had it; and 1."""
_UNHEARD = 0.003  # Stands in for a posterior of 0. Set by judgement.


@dataclass(frozen=True, eq=False)
class Setting:
    """What is known of a turn beside the lattice that is searched."""

    heard: Sequence[Lattice] = ()
    """The recognizer's own. With none, the searched lattice stands in."""
    history: Longs = field(default_factory=lambda: np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class SlotWords:
    """How often each word was in a slot of the training text."""

    hashes: Longs
    counts: Ints

    @classmethod
    def of(cls, examples: Iterable[Example], listed: Iterable[Sequence[str]]) -> "SlotWords":
        tagged = (pair for each in examples for pair in zip(each.reference, each.tags or ()))
        counts = Counter(word for word, tag in tagged if tag != "O")
        counts.update({word for value in listed for word in value})
        hashes = np.array(list(map(stable_hash, counts)), np.int64)
        return cls(hashes, np.array(list(counts.values()), np.int32))

    @cached_property
    def _table(self) -> tuple[KeyIndex, Floats]:
        """A missing word's position is -1, so it gets the 0 at the end."""
        return KeyIndex.of(self.hashes), np.append(np.log1p(self.counts), 0.0)

    def cues(self, lattice: Lattice, setting: Setting) -> Floats:
        """By word of the lattice, the `CUES`."""
        hashes, (index, usual) = lattice.hashes, self._table
        expected = _expected_counts(hashes, lattice)
        heard = np.max([_expected_counts(hashes, each) for each in setting.heard] or [expected], axis=0)
        if lattice.ceiling is not None:  # A hint vouches for its words.
            heard[lattice.word[~np.isnan(lattice.ceiling)]] = 1.0
        cues = np.ones((len(hashes), len(CUES)))
        cues[:, :2] = np.log(np.minimum([heard, expected], 1.0) + _UNHEARD).T
        cues[:, 2] = usual[index.positions(hashes)]
        cues[:, 3] = _sums(hashes, setting.history, np.ones(len(setting.history))) > 0
        return cues

    def arrays(self) -> Mapping[str, NDArray[Any]]:
        return {"slot_words": self.hashes, "slot_word_counts": self.counts}

    @classmethod
    def from_arrays(cls, arrays: StoredArrays) -> "SlotWords":
        hashes = arrays.get("slot_words", np.int64, (None,))
        return cls(hashes, arrays.get("slot_word_counts", np.int32, hashes.shape, range(2**31)))


def _expected_counts(wanted: Longs, lattice: Lattice) -> Floats:
    by_word = np.bincount(lattice.word, forward_backward(lattice).arcs, len(lattice.words))
    return _sums(wanted, lattice.hashes, np.asarray(by_word, np.float64))


@kernel
def _sums(wanted: Longs, keys: Longs, values: Floats) -> Floats:
    """For each wanted key, the sum of the values that have it."""
    order = np.argsort(keys)
    ordered, totals = keys[order], np.append(0.0, values[order].cumsum())
    sums: Floats = totals[np.searchsorted(ordered, wanted, "right")]
    sums -= totals[np.searchsorted(ordered, wanted)]
    return sums
