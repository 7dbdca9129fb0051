"""Simulated errors on names, and simulated names that sound like right words."""

import random
import re
from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.sound_alikes import Reach, SoundIndex
from secondpass_algorithms.models.sound_alikes.trie import Strings, distances, near_strings
from secondpass_algorithms.text.lexicon import log_frequency, phone_distances, pronounce
from secondpass_algorithms.text.lexicon.sounds import GAP_COST

_SLIPS = 0.1  # The share of phones that are heard as a like one. Set by judgement.
_RESPELLINGS = (
    *(("i", "y"), ("y", "i"), ("ck", "k"), ("c(?![eihk])", "k"), ("er$", "r"), ("s$", "z"), ("ks|cks", "x")),
    *(("oo", "u"), ("ee", "ea"), ("ea", "ee"), ("f", "ph"), ("ight", "ite"), ("le$", "l"), ("qu", "kw")),
    *(("$", "e"), ("$", "a"), ("$", "o"), (r"([lnt])$", r"\1\1"), (r"(\w)\1", r"\1"), ("er$", "a")),
    *(("[aeiouy]$", "a"), ("[aeiouy]$", "i")),
)


class Mishearer:
    """Says a name in everyday words, as a recognizer that lacks it would."""

    def __init__(self, chance: random.Random) -> None:
        known = (word for word in english_model().vocabulary if word.isalpha() and len(word) > 1)
        self._words = ["a", "i", *(word for word in known if log_frequency(word) > -13)]
        self._index, self._chance = SoundIndex.of([[word] for word in self._words]), chance

    def __call__(self, name: str) -> list[str]:
        phones = np.frombuffer(bytearray(pronounce(name)), np.uint8)
        each, costs = Strings(phones, np.arange(len(phones) + 1, dtype=np.int32)), phone_distances()
        for place in range(len(phones)):
            if self._chance.random() < _SLIPS:
                phones[place] = self._chance.choice(np.argsort(costs[phones[place]])[1:7].tolist())
        firsts = np.arange(len(phones))
        rows = near_strings(self._index.by_phones, each, firsts, costs, GAP_COST, Reach(0.25, 1.0, 0.5), 4)
        apart = distances(self._index.phones, each, rows, costs, GAP_COST)[0]
        best: dict[int, tuple[float, list[str]]] = {0: (0.0, [])}
        for (first, stop, entry), distance in zip(rows.tolist(), apart):
            if first in best and (word := self._words[entry]) != name:
                cost = best[first][0] + 8 * distance - 0.6 * log_frequency(word) + self._chance.gauss(0, 1)
                best[stop] = min(best.get(stop, (np.inf, [])), (cost, [*best[first][1], word]))
        return best.get(len(phones), (0.0, []))[1]


def brand_like(words: Sequence[str], chance: random.Random) -> str:
    """The words joined, respelled or only capitalized, as products are named."""
    if len(words) > 1 and chance.random() < 0.2:
        return " ".join(brand_like([word], chance) for word in words)
    name = "".join(words)
    if chance.random() < (0.8 if len(words) == 1 else 0.4):
        spellings = {re.sub(old, new, name, count=1) for old, new in _RESPELLINGS}
        name = chance.choice(sorted(spellings - {name}))
    return name.capitalize()
