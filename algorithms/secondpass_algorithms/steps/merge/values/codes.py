"""What the codes of one pattern have looked like: real ones seldom use all that their pattern allows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.steps.merge.values.symbols import ODDS

_BACK_OFF = 12.0  # What a shorter context is worth, in counts. By judgement.
_DIGIT, _LETTER = re.compile("[0-9]"), re.compile("[a-z]")


@dataclass(frozen=True, eq=False)
class Codes:
    """Counts of a symbol after a context, and of the context alone. No code is kept whole."""

    counts: Mapping[str, int]

    def adding(self, codes: Iterable[tuple[str, str]]) -> "Codes":
        """Each is a pattern and a code's symbols."""
        counts = Counter(self.counts)
        for pattern, code in codes:
            for contexts, symbol in _events(pattern, code):
                counts.update([*contexts, *(context + symbol for context in contexts)])
        return Codes(counts)

    def features(self, pattern: str, codes: Sequence[str]) -> Floats:
        """The log of how much likelier each is than by chance: 0 under a pattern that is new."""
        gains = np.zeros((len(codes), 1))
        for at, code in enumerate(codes):
            for contexts, symbol in _events(pattern, code):
                probability = 1 / ODDS
                for context in contexts:
                    seen = self.counts.get(context + symbol, 0)
                    probability = (seen + _BACK_OFF * probability) / (self.counts.get(context, 0) + _BACK_OFF)
                gains[at] += log(probability * ODDS)
        return gains


def _events(pattern: str, code: str) -> Iterator[tuple[tuple[str, str], str]]:
    """Each symbol and the end, after the run of letters and digits so far, and after that with its last symbol."""
    name, outline = f"{stable_hash(pattern) % (1 << 32):x}", _LETTER.sub("a", _DIGIT.sub("0", code))
    for at, symbol in enumerate(code + "$"):
        yield (f"{name}:{outline[:at]}:", f"{name}:{outline[:at]}:{code[at - 1 : at]}:"), symbol
