"""Finds the words that a recognizer wrote where nobody spoke.

The thresholds were set by judgement on Whisper's output for clips of silence and noise, and for read speech
(train and dev). `benchmarks/hallucinations.py` measures them.
"""

import math
import tomllib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.text.sentences import sentence_ends

# No-speech probabilities: one that needs no other evidence, one that needs unlikely words, and one that
# needs a stock phrase.
_SURELY_SILENT, _LIKELY_SILENT, _PERHAPS_SILENT = 0.8, 0.5, 0.3
_UNLIKELY = 0.4  # The geometric mean of the words' probabilities. Whisper's own limit is 1/e.
_CONFIDENT = 0.8
_GUESSED = 0.2  # The first word's probability: over silence, nothing tells Whisper how to begin.
_NO_TIME = 0.011  # Seconds. Whisper's times move in steps of 0.02.
_SLOWEST_WORD = 1.5  # Seconds.


def _letters(words: Sequence[str]) -> str:
    return "".join(filter(str.isalnum, "".join(words).lower()))


_PHRASES = tomllib.loads(Path(__file__).with_name("stock_phrases.toml").read_text(encoding="utf-8"))
_CREDITS, _SIGN_OFFS, _EVERYDAY = (
    frozenset(_letters([phrase]) for phrase in _PHRASES[kind])
    for kind in ("credits", "sign_offs", "everyday")
)
_TELLTALES = frozenset(
    max(normalized_words(phrase), key=len) for phrase in _PHRASES["credits"] + _PHRASES["sign_offs"]
)
"""A word of each phrase. Most turns have none, and are spared the search."""


def over_silence(lattice: Lattice, arcs: Ints) -> list[int]:
    """The positions, among these spoken arcs, of the words that were probably never said."""
    if not len(arcs):
        return []
    found, no_speech, confidence = list[int](), lattice.no_speech, lattice.confidence
    if (no_speech is not None and (no_speech >= _PERHAPS_SILENT).any()) or (
        confidence is not None and confidence[arcs[0]] < _GUESSED
    ):
        changes = np.zeros(0) if no_speech is None else np.diff(np.nan_to_num(no_speech[arcs]))
        for first, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(arcs)]):
            if _is_silence(lattice, arcs[first:stop]):
                found += range(first, stop)
    if not (_TELLTALES.isdisjoint(lattice.keys) and "".join(lattice.keys).isascii()):
        found += _stock_sentences(lattice, arcs)
    return found


def _is_silence(lattice: Lattice, arcs: Ints) -> bool:
    """For words that share one no-speech probability, or have none. A comparison with NaN is false."""
    no_speech, probability = _at(lattice.no_speech, arcs[0]), _mean_probability(lattice, arcs)
    if no_speech >= _SURELY_SILENT or (no_speech >= _LIKELY_SILENT and probability < _UNLIKELY):
        return True
    is_stock = _letters(lattice.spell(arcs)) in _EVERYDAY
    if no_speech >= _PERHAPS_SILENT and is_stock and not probability >= _CONFIDENT:
        return True
    is_guess = probability < _UNLIKELY and _at(lattice.confidence, arcs[0]) < _GUESSED
    if not is_guess or lattice.start is None or lattice.end is None:
        return False
    # With no speech to align to, Whisper gives the first word all the time and the others none.
    durations = lattice.end[arcs] - lattice.start[arcs]
    is_squeezed = len(arcs) > 1 and 3 * np.count_nonzero(durations[1:] < _NO_TIME) >= 2 * (len(arcs) - 1)
    return bool(durations[0] >= _SLOWEST_WORD and (is_stock or is_squeezed))


def _stock_sentences(lattice: Lattice, arcs: Ints) -> Iterator[int]:
    words = lattice.spell(arcs)
    stops = [index + 1 for index, is_end in enumerate(sentence_ends(words)[:-1]) if is_end]
    for first, stop in pairwise([0, *stops, len(words)]):
        letters = _letters(words[first:stop])
        if letters in _CREDITS or (letters in _SIGN_OFFS and not _was_heard(lattice, arcs[first:stop])):
            yield from range(first, stop)


def _was_heard(lattice: Lattice, arcs: Ints) -> bool:
    """People do end their videos so, and then the recognizer is sure of the words."""
    is_quiet = _at(lattice.no_speech, arcs[0]) >= _PERHAPS_SILENT
    return not is_quiet and _mean_probability(lattice, arcs) >= _CONFIDENT


def _mean_probability(lattice: Lattice, arcs: Ints) -> float:
    """The geometric mean of the recognizer's own; NaN where a word has none."""
    if lattice.confidence is None:
        return math.nan
    return math.exp(np.log(np.maximum(lattice.confidence[arcs], 1e-6)).mean())


def _at(column: Floats | None, arc: int) -> float:
    return math.nan if column is None else float(column[arc])
