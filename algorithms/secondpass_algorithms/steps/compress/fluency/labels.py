"""Which tokens of a transcript its fluent version keeps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Longs, kernel
from secondpass_algorithms.base.words import hashes_of, normalize

MOST_TOKENS = 2000  # Aligning takes memory in the square of this.


class Labelled(NamedTuple):
    tokens: Sequence[str]
    kept: Sequence[bool]

    def bare(self) -> "Labelled":
        """In lower case, without punctuation."""
        words = [(key, stays) for token, stays in zip(*self) if (key := normalize(token))]
        return Labelled([key for key, _ in words], [stays for _, stays in words])


def labelled(text: str, fluent: str) -> Labelled | None:
    """None unless deleting words, from a text that is not too long, gives `fluent`."""
    tokens = text.split()
    places = [place for place, token in enumerate(tokens) if normalize(token)]
    said, meant = (hashes_of(filter(None, map(normalize, each.split()))) for each in (text, fluent))
    if not 0 < len(said) <= MOST_TOKENS or len(meant) > len(said):
        return None
    kept = np.ones(len(tokens), np.bool_)
    kept[places] = stays = _aligned(said, meant)
    return Labelled(tokens, kept.tolist()) if stays.sum() == len(meant) else None


@kernel
def _aligned(said: Longs, meant: Longs) -> Bools:
    """The words that stay when the fewest stretches are cut, or none if no cuts give `meant`.

    Of equal choices it keeps the later words: a repair follows what it repairs.
    """
    # The fewest stretches still to cut, by words said, words meant, and whether the last word was cut.
    fewest = np.full((len(said) + 1, len(meant) + 1, 2), np.inf, np.float32)
    fewest[-1, -1] = 0
    for word in range(len(said) - 1, -1, -1):
        for done in range(len(meant) + 1):
            matches = done < len(meant) and said[word] == meant[done]
            keeping = fewest[word + 1, done + 1, 0] if matches else np.inf
            for is_cutting in range(2):
                fewest[word, done, is_cutting] = min(keeping, fewest[word + 1, done, 1] + 1 - is_cutting)
    stays, done, is_cutting = np.zeros(len(said), np.bool_), 0, 0
    for word in range(len(said) if np.isfinite(fewest[0, 0, 0]) else 0):
        stays[word] = fewest[word, done, is_cutting] < fewest[word + 1, done, 1] + 1 - is_cutting
        done, is_cutting = done + stays[word], 1 - stays[word]
    return stays
