"""The posteriors of a model that writes one letter at a time, as a table in a fixed alphabet."""

from collections.abc import Iterable
from string import ascii_lowercase

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.models.ctc.posteriors import DEPTH, Posteriors

GAP = 0
"""The symbol for all that is no letter: the blank, spaces and marks."""
SYMBOLS = {letter: symbol for symbol, letter in enumerate(ascii_lowercase, 1)}
_MOST_TOKENS = 200  # Enough for both cases and all marks.


def letter_logs(posteriors: Posteriors) -> Floats | None:
    """By frame and symbol, how far it is behind the frame's best. None for any other vocabulary."""
    table, (offsets, tokens, logs) = posteriors.vocabulary.table, posteriors.frames
    if len(table.key_offsets) > _MOST_TOKENS:
        return None
    keys = [key.tobytes().decode(errors="replace") for key in np.split(table.key, table.key_offsets[1:-1])]
    if {key for key in keys if any(map(str.isalnum, key))} != SYMBOLS.keys():
        return None
    symbols = np.array([*(SYMBOLS.get(key, GAP) for key in keys), GAP])  # The blank is token -1.
    frames = np.arange(posteriors.frame_count).repeat(np.diff(offsets))
    behind = np.full((posteriors.frame_count, len(SYMBOLS) + 1), -DEPTH)
    np.maximum.at(behind, (frames, symbols[tokens]), (logs - logs[offsets[frames]]).astype(np.float64))
    return behind


def letters_of(words: Iterable[str]) -> list[int]:
    return [SYMBOLS[letter] for word in words for letter in word if letter in SYMBOLS]
