"""Words that must not stay without others. A set of words is the bits of an integer."""

from collections.abc import Sequence
from typing import NamedTuple

_MAX_TRIES = 500  # Bounds the time spent on a length that cannot be met.


class Need(NamedTuple):
    """If any of `scope` stays, one of `words` must."""

    words: int
    scope: int
    given: int = 0
    """If it has any words, the need holds only while one of them stays too."""


def first_unmet(kept: int, needs: Sequence[Need]) -> Need | None:
    for need in needs:
        if kept & need.scope and not kept & need.words and (not need.given or kept & need.given):
            return need
    return None


def with_needed(kept: int, needs: Sequence[Need]) -> int:
    """Of several words that would do, it takes the last, which heads an English noun phrase."""
    while need := first_unmet(kept, needs):
        kept |= 1 << need.words.bit_length() - 1
    return kept


def filled(kept: int, order: Sequence[int], length: int, needs: Sequence[Need]) -> int:
    """Adds words in this order, each with all that it needs, and backtracks if that falls short."""
    best, stack = kept, [(kept, 0)]
    for _ in range(_MAX_TRIES):
        if not stack or best.bit_count() >= length:
            break
        kept, place = stack.pop()
        if place < len(order):
            stack.append((kept, place + 1))
            more = with_needed(kept | 1 << order[place], needs)
            if kept.bit_count() < more.bit_count() <= length:
                stack.append((more, place + 1))
                best = max(best, more, key=int.bit_count)
    return best
