"""What a tagger sees of a window of words. Stored models depend on every key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secondpass_algorithms.base.compiled import Longs, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.text.lexicon import log_frequency

REACH = 2
"""Words of context on each side."""
WIDTH = 2 * REACH + 1

_PAIRS = ((0, 1), (1, 2), (2, 3), (3, 4), (1, 3))
_OWN_COLUMNS = 7
_LISTS_PER_WORD = 3  # Set by judgement: a word in more of the user's lists gives keys for the first three.
COLUMNS = _OWN_COLUMNS + _LISTS_PER_WORD


@dataclass(frozen=True, eq=False)
class Vocabulary:
    values: Mapping[str, Sequence[str]]
    """The user's lists: for a slot type, its normalized values."""

    @cached_property
    def roles(self) -> dict[str, list[str]]:
        """For each listed word, the tags that the lists give it."""
        roles: dict[str, dict[str, None]] = {}
        for kind, values in self.values.items():
            for value in values:
                for place, word in enumerate(value.split()):
                    roles.setdefault(word, {})[f"{'I' if place else 'B'}-{kind}"] = None
        return {word: list(tags) for word, tags in roles.items()}

    def word_keys(self, word: str) -> Longs:
        """By place in the window, the keys that this word gives there, padded with 0. No word is an edge."""
        keys = np.zeros((WIDTH, COLUMNS), np.int64)
        listed = [f"listed {tag}" for tag in self.roles.get(word, [])[:_LISTS_PER_WORD]]
        rarity = f"frequency {round(log_frequency(word))}"
        affixes = [f"ends {word[-2:]}", f"ends {word[-3:]}", f"ends {word[-4:]}", f"begins {word[:4]}"]
        own = [rarity, *affixes, f"digits {any(map(str.isdigit, word))}", *listed]
        for place, more in enumerate(([], [rarity, *listed], own, [rarity, *listed], [])):
            keys[place, : 1 + len(more)] = [stable_hash(f"{place} {name}") for name in (f"is {word}", *more)]
        return keys


@kernel
def pair_keys(windows: Longs, width: int) -> Longs:
    """For each window of word hashes, the keys of those pairs that lie in its first `width` places."""
    keys = np.zeros((len(windows), len(_PAIRS)), np.int64)
    for row in range(len(windows)):
        for column, (first, second) in enumerate(_PAIRS):
            if second < width:
                keys[row, column] = mix(mix(column, windows[row, first]), windows[row, second])
    return keys
