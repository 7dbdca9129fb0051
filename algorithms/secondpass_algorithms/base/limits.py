"""How much a turn may hold, so that no step takes long or much memory. `build_lattice` has limits too."""

from secondpass_algorithms.base.errors import LimitError

MAX_TURN_ARCS = 2_000_000
MAX_TURN_DISTINCT_WORDS = 100_000
MAX_TURN_UNLISTED_CHARACTERS = 200_000
"""Guessing how a word sounds is by far the dearest thing that can happen to it."""
MAX_PATH_WORDS = 50_000
MAX_PATH_CHARACTERS = 1_000_000
MAX_ARC_CHARACTERS = 20_000_000
MAX_WORD_CHARACTERS = 1000
MAX_CTC_VALUES = 16_000_000
"""So that any matrix that can be decoded locally also fits in a message."""
MAX_CLARIFICATIONS = 4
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
