"""Where each arc of the original lies: before, inside or after the stretch that was asked about."""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.spacing import split_text
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice, best_path, slots_along
from secondpass_algorithms.lattice.clarification import TimeStretch, WordStretch

_SHORTEST = 0.01  # Seconds. A word of no duration still lies somewhere.


def check_stretch(original: Lattice, stretch: TimeStretch | WordStretch) -> None:
    if isinstance(stretch, WordStretch):
        first, last, count = stretch.first_word, stretch.last_word, len(_heard(original, stretch))
        if not 0 <= first <= last < count:
            raise InvalidInputError(f"the error stretch is words {first} to {last}; there are {count} words")
        return
    span = f"the error stretch runs from {stretch.start:g} to {stretch.end:g} s"
    if not -np.inf < stretch.start <= stretch.end < np.inf:
        raise InvalidInputError(span)
    if not original.word.any():
        return
    if original.start is None or original.end is None or not original.is_timed:
        raise InvalidInputError(f"{span}, but the utterance has words with no times; give word positions")
    begin, end = np.nanmin(original.start), np.nanmax(original.end)
    if stretch.start > end + _SHORTEST or stretch.end < begin - _SHORTEST:
        raise InvalidInputError(f"{span}, outside the utterance, which runs from {begin:g} to {end:g} s")


def shares(original: Lattice, stretch: TimeStretch | WordStretch) -> tuple[Floats, Floats]:
    """The share of each arc that lies before the stretch, and the share after it."""
    if isinstance(stretch, WordStretch):
        slot = slots_along(original, _heard(original, stretch))
        is_before, is_after = slot < 2 * stretch.first_word, slot > 2 * stretch.last_word + 2
        return is_before.astype(np.float64), is_after.astype(np.float64)
    if original.start is None or original.end is None:
        return np.zeros(original.arc_count), np.zeros(original.arc_count)
    duration = np.fmax(original.end - original.start, _SHORTEST)
    before, after = (stretch.start - original.start) / duration, (original.end - stretch.end) / duration
    return np.nan_to_num(before).clip(0, 1), np.nan_to_num(after).clip(0, 1)


def _heard(original: Lattice, stretch: WordStretch) -> Ints:
    if stretch.heard is None:
        return original.label[original.spoken(best_path(original))]
    # A result's text has no spaces in some scripts, where a list of its words does.
    readings = (stretch.heard.split(), split_text(stretch.heard))
    labels = [original.labels_of(normalize(word) or word for word in words) for words in readings]
    return max(labels, key=lambda each: float((each >= 0).sum()) / max(len(each), 1))
