"""What each unit that a recognizer writes stands for: counts from training, backed off to sound.

A unit is one symbol ("all" for R), or its own letters ("LS"), or nothing. Its weight for a symbol is the
probability of that, times `ODDS`: the factor by which hearing it makes the symbol likelier.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.steps.merge.values.symbols import (
    ALPHANUMERIC,
    INDEX,
    MONTH_SYMBOLS,
    ODDS,
    SILENT,
    SPACE,
)
from secondpass_algorithms.steps.merge.values.units import (
    CODE,
    DIGITS,
    EMAIL,
    SAID,
    SPELLED,
    Unit,
    meanings_of,
    usual_alphabet,
)
from secondpass_algorithms.text.lexicon import sound_distances
from secondpass_algorithms.text.number_words import MONTHS, SMALL

Key = tuple[str, str, str]
"""A unit's style, shape and text."""
LITERAL = SILENT + 1
COLUMNS = LITERAL + 1
"""A unit's counts: as each symbol, as nothing, and as its own letters."""

# Before training, how often a unit is one symbol, nothing, or its own letters. All are set by judgement.
_HABITS = {
    **dict.fromkeys(("letter", "repeat"), (0.95, 0.05, 0.0)),
    **dict.fromkeys(("digit", "mark", "inner"), (0.99, 0.01, 0.0)),
    "round": (0.9, 0.1, 0.0),
    "capitals": (0.02, 0.02, 0.96),
    "named": (0.92, 0.04, 0.04),
    "carrier": (0.05, 0.9, 0.05),
    "short": (0.25, 0.25, 0.5),
    "word": (0.25, 0.5, 0.25),
}
_WORDS_AS_WORDS = (0.01, 0.04, 0.95)  # Where a value is given in whole words.
_SHAPE_PRIOR, _UNIT_PRIOR, _SYMBOL_PRIOR = 10.0, 1.5, 2.0  # What each back-off is worth, in counts.
_FREQUENCY_PRIOR = 200.0
_SHARPNESS = 7.0  # Nats for a wholly different sound.
_AS_WRITTEN = 0.95


class Piece(NamedTuple):
    """Part of a trellis, from its node 0 to its node `length`."""

    arcs: Ints
    weights: Floats
    length: int
    owners: list[tuple[Key, Key | None] | None]
    """For each arc, the unit whose counts it adds to, and the word that it begins to read as letters."""


class Confusions:
    def __init__(self, counts: Mapping[Key, Floats]) -> None:
        self.counts = counts
        self._by_shape: defaultdict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(3))
        self._by_text: dict[tuple[str, str], Floats] = {}
        for (style, shape, text), row in counts.items():
            self._by_shape[style, shape] += _modes(row)
            for key in ((style, text), (_family(style), text)):
                self._by_text[key] = self._by_text.get(key, 0) + row[:SILENT]
        seen = sum((row for (style, _, _), row in counts.items() if style == CODE), np.zeros(COLUMNS))
        usual = _smoothed(seen[: len(ALPHANUMERIC)], np.array(1 / ODDS), _FREQUENCY_PRIOR)
        self.rarity = dict(zip(ALPHANUMERIC, (-np.log(usual * ODDS)).tolist()))
        """Of each symbol among the codes in training."""
        self.piece = lru_cache(maxsize=4096)(self._piece)
        self._weights = lru_cache(maxsize=4096)(self._weights_of)

    def _weights_of(self, key: Key) -> Floats:
        style, shape, text = key
        is_whole = style in (SAID, EMAIL) and shape in ("short", "word")
        modes = _smoothed(
            self._by_shape[style, shape],
            np.array(_WORDS_AS_WORDS if is_whole else _HABITS[shape]),
            _SHAPE_PRIOR,
        )
        if key in self.counts:
            modes = _smoothed(_modes(self.counts[key]), modes, _UNIT_PRIOR)
        symbols = _by_sound(text, style)
        for group in (_family(style), style):
            if (group, text) in self._by_text:
                symbols = _smoothed(self._by_text[group, text], symbols, _SYMBOL_PRIOR)
        weights = np.append(symbols * modes[0] * ODDS, modes[1:])
        weights[SPACE] /= ODDS
        return weights

    def _piece(self, unit: Unit) -> Piece:
        key = unit.style, unit.shape, unit.text
        own = self._weights(key)
        letters = [each for each in unit.text if each in ALPHANUMERIC] if len(unit.text) > 1 else []
        if unit.style == DIGITS:
            letters = []
        length = max(len(letters), 1)
        arcs, weights = [(0, length)], [own[:LITERAL]]
        owners: list[tuple[Key, Key | None] | None] = [(key, None)]
        if not unit.is_attached:
            arcs.append((0, 0))
            weights.append(np.eye(1, LITERAL, SPACE)[0])
            owners.append(None)
        for place, letter in enumerate(letters):
            inner = unit.style, "inner", letter
            arcs.append((place, place + 1))
            weights.append(self._weights(inner)[:LITERAL] * (1 if place else own[LITERAL]))
            owners.append((inner, None if place else key))
        return Piece(np.array(arcs, np.int32), np.array(weights), length, owners)


def _family(style: str) -> str:
    """Letters are misheard alike whether they spell a name, a code or an address."""
    return "letters" if style in (SPELLED, CODE) else f"only {style}"


def _modes(row: Floats) -> Floats:
    return np.array([row[:SILENT].sum(), row[SILENT], row[LITERAL]])


def _smoothed(counts: Floats, prior: Floats, strength: float) -> Floats:
    smoothed: Floats = (counts + strength * prior) / (counts.sum() + strength)
    return smoothed


@lru_cache(maxsize=2)
def _names_of_symbols(is_numeric: bool) -> tuple[list[str], list[int]]:
    names = [*zip(SMALL[:10], "0123456789"), ("oh", "0")]
    if is_numeric:
        names += zip(MONTHS, MONTH_SYMBOLS)
    else:
        names += [(f"{letter}.", letter) for letter in ascii_lowercase] + [
            (word, word[0]) for word in usual_alphabet()
        ]
    return [name for name, _ in names], [INDEX[symbol] for _, symbol in names]


@lru_cache(maxsize=4096)
def _by_sound(text: str, style: str) -> Floats:
    """The probability of each symbol, if a unit that training never saw is one."""
    names, symbols = _names_of_symbols(style == DIGITS)
    spoken = SMALL[int(text)] if text.isdigit() else f"{text}." if len(text) == 1 else text
    row = np.zeros(SILENT)
    np.maximum.at(row, symbols, np.exp(-_SHARPNESS * sound_distances([spoken], names)[0]))
    if len(text) > 1 and text[0] in ascii_lowercase and style != DIGITS:
        row[INDEX[text[0]]] += row.sum() / 2  # People make up their own alphabets.
    row /= row.sum()
    known = meanings_of(text, style) if len(text) > 1 else "0" if (text, style) == ("o", DIGITS) else text
    if known:
        row *= 1 - _AS_WRITTEN
        row[[INDEX[each] for each in known if each in INDEX]] += _AS_WRITTEN / len(known)
    return row
