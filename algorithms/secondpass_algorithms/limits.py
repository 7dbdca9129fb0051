"""How much a turn may hold, so that no step takes long or much memory. `build_lattice` has limits too."""

from collections.abc import Collection

import numpy as np

from secondpass_algorithms.errors import LimitError
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.lexicon.dictionary import listed_phones
from secondpass_algorithms.words import normalize

MAX_TURN_ARCS = 2_000_000
MAX_TURN_DISTINCT_WORDS = 100_000
MAX_TURN_UNLISTED_CHARACTERS = 200_000
"""Guessing how a word sounds is by far the dearest thing that can happen to it."""
MAX_PATH_WORDS = 50_000
MAX_PATH_CHARACTERS = 1_000_000
MAX_ARC_CHARACTERS = 20_000_000
MAX_WORD_CHARACTERS = 1000
MAX_HYPOTHESES = 10_000
MAX_NAME_CHARACTERS = 1000
MAX_PROMPT_CHARACTERS = 100_000


def check_count(count: int, limit: int, owner: str, things: str) -> None:
    if count > limit:
        raise LimitError(f"{owner} has {count:,} {things}; the limit is {limit:,}")


def check_text(text: str, owner: str) -> None:
    if len(text) > MAX_PATH_WORDS:
        check_count(len(text), MAX_PATH_CHARACTERS, owner, "characters")
        check_count(len(text.split()), MAX_PATH_WORDS, owner, "words")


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
