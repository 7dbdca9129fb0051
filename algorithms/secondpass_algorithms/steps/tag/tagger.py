"""A linear tagger. With local normalization it is the paper's ME model, and with global a CRF."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Ints, Singles, at, kernel
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.sparse import SparseLinear
from secondpass_algorithms.steps.tag.features import WIDTH, Vocabulary, pair_keys
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed

OUTSIDE = 0
"""The tag O. Slot type `k` has the tags `2k + 1` for B and `2k + 2` for I. A sentence begins after O."""

_CACHED_WORDS = 4096


def tag_names(types: Sequence[str]) -> list[str]:
    return ["O", *(f"{part}-{kind}" for kind in types for part in "BI")]


def may_follow(tag_count: int) -> Bools:
    """By previous tag and tag: I only continues its own type."""
    before, tag = np.indices((tag_count, tag_count))
    is_valid: Bools = (tag % 2 == 1) | (tag == OUTSIDE) | (before == tag) | (before == tag - 1)
    return is_valid


@dataclass(frozen=True, eq=False)
class Tagger:
    linear: SparseLinear
    """Its dense inputs are the embeddings of the window, and then the probability of each intent."""
    transitions: Singles
    vocabulary: Vocabulary
    width: int
    """How many places of the window it sees: all for ME-LR, and up to its own word for ME-L."""

    @cached_property
    def transition_masses(self) -> Singles:
        masses = np.exp(self.transitions.clip(-30, 30)) * may_follow(len(self.transitions))
        return np.asarray(masses, np.float32)

    @cached_property
    def _word_scores(self) -> Callable[[str], Singles]:
        """What a word adds to each tag from each place in the window."""
        by_place = self.linear.dense[: self.width * EMBEDDING_SIZE].reshape(self.width, EMBEDDING_SIZE, -1)

        def scores(word: str) -> Singles:
            return self.linear.scores(self.vocabulary.word_keys(word)[: self.width]) + embed(word) @ by_place

        return word_cache(scores, _CACHED_WORDS)

    def emissions(self, lattice: Lattice, windows: Ints, intents: Singles) -> Singles:
        """By window of the lattice's word ids, and tag."""
        scores = self.linear.scores(pair_keys(lattice.hashes[windows], self.width))
        bias = intents @ self.linear.dense[self.width * EMBEDDING_SIZE :]
        _add_words(scores, np.array(list(map(self._word_scores, lattice.keys))), windows, bias)
        return scores

    def arrays(self, prefix: str) -> Mapping[str, NDArray[Any]]:
        return {**self.linear.arrays(prefix), f"{prefix}_transitions": self.transitions}

    @classmethod
    def from_arrays(
        cls,
        arrays: StoredArrays,
        prefix: str,
        vocabulary: Vocabulary,
        width: int,
        tag_count: int,
        intent_count: int,
    ) -> "Tagger":
        if not 0 < width <= WIDTH:
            raise ValueError(f"a tagger cannot see {width} words")
        linear = SparseLinear.from_arrays(arrays, prefix, width * EMBEDDING_SIZE + intent_count, tag_count)
        return cls(
            linear, arrays.get(f"{prefix}_transitions", np.float32, (tag_count, tag_count)), vocabulary, width
        )


@kernel
def _add_words(scores: Singles, by_word: Singles, windows: Ints, bias: Singles) -> None:
    """In place, add the bias and what each word of a row's window gives from its place."""
    for row in range(len(scores)):
        for tag in range(len(bias)):
            scores[row, tag] += bias[tag]
        for place in range(by_word.shape[1]):
            word = at(windows[row, place])
            for tag in range(len(bias)):
                scores[row, tag] += by_word[word, place, tag]
