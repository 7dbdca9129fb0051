"""What the tagger and the parser see of a token."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Longs, Singles
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed, log_frequency

# The numbers here were set by judgement. Finer classes tell more words apart, and need more trees.
CLUSTERINGS = (48, 400)  # How many coarse and fine word classes there are.
AXES = 24  # How many leading dimensions of the embedding are traits, each cut at `_AXIS_STEPS`.
TRAITS = (
    *("word", "coarse", "fine", "edge", "shape", "rarity", "prefix", "end1", "end2", "end3", "end4"),
    *(f"axis{axis}" for axis in range(AXES)),
)

_CLITIC = re.compile(r"(?<=.)(n't|'s|'re|'m|'ve|'ll|'d)$")
_RUN = re.compile(r"(.)\1+")
_AXIS_STEPS = np.array([-0.12, 0, 0.12])
_CLUSTERING_ROUNDS = 8


class Vocabulary:
    def __init__(self, centroids: Singles) -> None:
        self.centroids = centroids
        self._traits_of = word_cache(self._describe)

    @classmethod
    def clustering(cls, tokens: Iterable[str]) -> "Vocabulary":
        """With word classes from spherical k-means on the embeddings of these tokens."""
        vectors = np.array([embed(word) for word in sorted({normalize(token) for token in set(tokens)})])
        random = np.random.default_rng(0)
        clusterings = []
        for count in CLUSTERINGS:
            centroids = vectors[random.choice(len(vectors), count, replace=len(vectors) < count)]
            for _ in range(_CLUSTERING_ROUNDS):
                np.add.at(centroids, (vectors @ centroids.T).argmax(axis=1), vectors)
                centroids /= np.linalg.norm(centroids, axis=1, keepdims=True) + 1e-9
            clusterings.append(centroids)
        return cls(np.concatenate(clusterings).reshape(-1, EMBEDDING_SIZE))

    def traits(self, tokens: Sequence[str]) -> Longs:
        """A row of `TRAITS` for each token."""
        return np.array([self._traits_of(token) for token in tokens])

    def _describe(self, token: str) -> Longs:
        bare = normalize(token)
        word = bare or token
        clitic = _CLITIC.search(word)
        # What a treebank would have split off: an opening mark, a clitic and a closing mark.
        opening, closing = (mark * (not mark.isalnum()) for mark in (token[0], token[-1]))
        edge = f"{opening} {clitic[0] if clitic else ''} {closing}"
        kinds = ("A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in token)
        shape = _RUN.sub(r"\1", "".join(kinds))
        key, *spelling = hashes_of([word, edge, shape, word[:3], word[-1:], word[-2:], word[-3:], word[-4:]])
        vector = embed(bare)
        coarse, fine = np.split(self.centroids @ vector, CLUSTERINGS[:1])
        classes = [coarse.argmax(), fine.argmax()] if bare else [key, key]
        rarity = int(log_frequency(bare) / 2)
        axes = _AXIS_STEPS.searchsorted(vector[:AXES]).tolist()
        return np.array([key, *classes, *spelling[:2], rarity, *spelling[2:], *axes], np.int64)
