"""Caches whose memory is bounded, whatever clients send."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")

_USUAL_COUNT = 1 << 14
_LONGEST_KEPT = 64  # Characters. Anything longer seldom comes again.


def word_cache(compute: Callable[[str], _Value], count: int = _USUAL_COUNT) -> Callable[[str], _Value]:
    """Remembers up to `count` words and then starts afresh, so that a hit is one plain look-up."""

    class Known(dict[str, _Value]):
        def __missing__(self, word: str) -> _Value:
            value = compute(word)
            if len(word) <= _LONGEST_KEPT:
                if len(self) >= count:
                    self.clear()
                self[word] = value
            return value

    return Known().__getitem__


def weighed_cache(
    compute: Callable[[_Key], _Value], weigh: Callable[[_Key], int], budget: int
) -> Callable[[_Key], _Value]:
    """Remembers the keys that were used last, as many as weigh no more than `budget` together."""
    known: OrderedDict[_Key, tuple[_Value, int]] = OrderedDict()
    lock, load = Lock(), 0

    def cached(key: _Key) -> _Value:
        nonlocal load
        with lock:
            if (entry := known.pop(key, None)) is None:
                entry = compute(key), weigh(key)
                load += entry[1]
            if entry[1] > budget:  # It must not push the others out on its way.
                load -= entry[1]
            else:
                known[key] = entry
            while load > budget:
                load -= known.popitem(last=False)[1][1]
        return entry[0]

    return cached
