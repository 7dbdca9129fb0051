"""The limits on a turn that only its lattices can show."""

from collections.abc import Collection

import numpy as np

from secondpass_algorithms.base.limits import (
    MAX_ARC_CHARACTERS,
    MAX_PATH_CHARACTERS,
    MAX_PATH_WORDS,
    MAX_TURN_UNLISTED_CHARACTERS,
    MAX_WORD_CHARACTERS,
    check_count,
)
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.text.lexicon.dictionary import listed_phones


def check_vocabulary(words: Collection[str]) -> None:
    """Of the distinct words of all a turn's lattices."""
    if sum(map(len, words)) > MAX_TURN_UNLISTED_CHARACTERS:
        count = sum(len(key) for key in set(map(normalize, words)) if not listed_phones(key))
        things = "characters in distinct words that the dictionary lacks"
        check_count(count, MAX_TURN_UNLISTED_CHARACTERS, "the turn", things)


def check_words(lattice: Lattice) -> None:
    longest = max(map(len, lattice.words))
    check_count(longest, MAX_WORD_CHARACTERS, "a word", "characters")
    if lattice.arc_count <= MAX_PATH_WORDS and lattice.arc_count * longest <= MAX_PATH_CHARACTERS:
        return
    lengths = np.fromiter(map(len, lattice.words), np.float64)[lattice.word]
    check_count(int(lengths.sum()), MAX_ARC_CHARACTERS, "the lattice", "characters on its arcs")
    for sizes, limit, things in (
        (np.sign(lengths), MAX_PATH_WORDS, "words"),
        (lengths, MAX_PATH_CHARACTERS, "characters"),
    ):
        check_count(int(sizes[best_path(lattice.rescored(sizes))].sum()), limit, "the longest path", things)
