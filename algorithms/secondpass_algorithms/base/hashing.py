"""Integer keys for words and n-grams, stable across processes, and tables that kernels can search.

A table is two arrays. `keys` holds the keys, and each of `buckets` holds a position in `keys`, or
`MISSING`. The count of buckets is a power of two, and at least one of them is always empty.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, inlined, kernel, wide

MISSING = -1

_GOLDEN = -0x61C8864680B583EB
"""2**64 divided by the golden ratio, as a signed number. Multiplying by it scatters nearby keys."""

_FIRST_FOLD, _SECOND_FOLD = 29, 32
"""A product's high bits are its best mixed, so `mix` folds them onto the low ones, by these shifts.
Any near half of the 64 bits would have done."""

_BUCKET_SHIFT = 32
"""A key's first bucket comes from the high half of a product, for the same reason."""

_MIN_BUCKETS_PER_KEY = 1.75
"""In a table no fuller, a search for an absent key tries 3.2 buckets on average, or fewer."""


class KeyIndex(NamedTuple):
    """An open-addressing table from distinct keys to their positions. Kernels search it with `find`."""

    keys: Longs
    buckets: Ints

    @classmethod
    def of(cls, keys: Longs) -> "KeyIndex":
        """It shares the array if it can, so leave that as it is."""
        keys = keys.astype(np.int64, copy=not keys.flags.writeable).ravel()
        return cls(keys, _fill_buckets(keys, 1 << int(_MIN_BUCKETS_PER_KEY * len(keys)).bit_length()))

    def positions(self, wanted: Longs) -> Ints:
        """The position of each key, or `MISSING`, in the shape of `wanted`."""
        return _find_all(self.keys, self.buckets, wanted.ravel()).reshape(wanted.shape)


@inlined
def mix(first: int, second: int) -> int:
    """The key of an ordered pair of keys. Stored models depend on it, so it must never change."""
    key = _folded(first, _FIRST_FOLD) * wide(_GOLDEN) + second
    return _folded(key, _SECOND_FOLD) * wide(_GOLDEN) + 1  # Without the 1, two zeros would give zero.


@inlined
def find(keys: Longs, buckets: Ints, key: int) -> int:
    """The position of `key`, or `MISSING`."""
    position: int = buckets[_bucket_of(keys, buckets, key)]
    return position


@inlined
def find_or_add(keys: Longs, buckets: Ints, count: int, key: int) -> int:
    """The position of `key` among the `count` keys so far. A new key is added at position `count`."""
    bucket = _bucket_of(keys, buckets, key)
    if buckets[bucket] == MISSING:
        buckets[bucket], keys[count] = count, key
    return wide(buckets[bucket])


@inlined
def _folded(key: int, shift: int) -> int:
    """`key` xor its own high bits. The mask clears the copies of the sign that `>>` brings in."""
    return wide(key) ^ ((wide(key) >> shift) & ((1 << (64 - shift)) - 1))


@inlined
def _bucket_of(keys: Longs, buckets: Ints, key: int) -> int:
    """The bucket that holds `key`, or else the empty one where it belongs (linear probing)."""
    mask = len(buckets) - 1
    bucket = ((key * wide(_GOLDEN)) >> _BUCKET_SHIFT) & mask
    while buckets[bucket] != MISSING and keys[buckets[bucket]] != key:
        bucket = (bucket + 1) & mask
    return bucket


@kernel
def _fill_buckets(keys: Longs, size: int) -> Ints:
    """`size` buckets that lead to each of `keys`."""
    buckets = np.full(size, MISSING, np.int32)
    for position, key in enumerate(keys):
        buckets[_bucket_of(keys, buckets, key)] = position
    return buckets


@kernel
def _find_all(keys: Longs, buckets: Ints, wanted: Longs) -> Ints:
    """`find` for each of `wanted`."""
    positions = np.empty(len(wanted), np.int32)
    for index, key in enumerate(wanted):
        positions[index] = find(keys, buckets, key)
    return positions
