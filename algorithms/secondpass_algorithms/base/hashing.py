"""Integer keys for words and n-grams, stable across processes, and tables that kernels can search."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, inlined, kernel, wide

MISSING = -1
_GOLDEN = -0x61C8864680B583EB  # 2**64 divided by the golden ratio, as a signed number.


class KeyIndex(NamedTuple):
    """An open-addressing table from distinct keys to their positions. Kernels search it with `find`."""

    keys: Longs
    buckets: Ints

    @classmethod
    def of(cls, keys: Longs) -> "KeyIndex":
        keys = np.array(keys, np.int64).ravel()
        return cls(keys, _fill_buckets(keys, 2 << len(keys).bit_length()))

    def positions(self, wanted: Longs) -> Ints:
        """The position of each key, or `MISSING`, in the shape of `wanted`."""
        return _find_all(self.keys, self.buckets, wanted.ravel()).reshape(wanted.shape)


@inlined
def mix(first: int, second: int) -> int:
    """The key of an ordered pair of keys. Stored models depend on it, so it must never change."""
    key = (first ^ ((first >> 29) & 0x7FFFFFFFF)) * _GOLDEN + second
    return (key ^ ((key >> 32) & 0xFFFFFFFF)) * _GOLDEN + 1


@inlined
def find(keys: Longs, buckets: Ints, key: int) -> int:
    """The position of `key`, or `MISSING`."""
    position: int = buckets[_bucket_of(keys, buckets, key)]
    return position


@inlined
def find_or_add(keys: Longs, buckets: Ints, count: int, key: int) -> int:
    """The position of `key`, or `count` if it is new. `buckets` is a power of two long, and never full."""
    bucket = _bucket_of(keys, buckets, key)
    if buckets[bucket] == MISSING:
        buckets[bucket], keys[count] = count, key
    return wide(buckets[bucket])


@inlined
def _bucket_of(keys: Longs, buckets: Ints, key: int) -> int:
    mask = len(buckets) - 1
    bucket = ((key * _GOLDEN) >> 32) & mask
    while buckets[bucket] != MISSING and keys[buckets[bucket]] != key:
        bucket = (bucket + 1) & mask
    return bucket


@kernel
def _fill_buckets(keys: Longs, size: int) -> Ints:
    buckets = np.full(size, MISSING, np.int32)
    for position, key in enumerate(keys):
        buckets[_bucket_of(keys, buckets, key)] = position
    return buckets


@kernel
def _find_all(keys: Longs, buckets: Ints, wanted: Longs) -> Ints:
    positions = np.empty(len(wanted), np.int32)
    for index, key in enumerate(wanted):
        positions[index] = find(keys, buckets, key)
    return positions
