"""A trie of strings of symbols, searched by edit distance."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, Longs, Singles, at, kernel, wide


class Strings(NamedTuple):
    """String `k` is `symbols[bounds[k]:bounds[k + 1]]`."""

    symbols: Bytes
    bounds: Ints


class Reach(NamedTuple):
    """How far a match may be from a string of n symbols: `per_symbol` * n, and never above `most`.

    Its first i symbols may cost `head_start` + `per_symbol` * i. That ends most branches of a trie early.
    """

    per_symbol: float
    most: float
    head_start: float


class Trie(NamedTuple):
    """Nodes in depth-first order, without the root."""

    symbol: Bytes
    depth: Ints
    after: Ints
    """The first node that is not below this one."""
    endings: Ints
    """The strings that end at node `n` are `order[endings[n]:endings[n + 1]]`."""
    order: Ints


def build_trie(strings: Strings) -> Trie:
    """Empty strings are left out."""
    packed, bounds = strings.symbols.tobytes(), strings.bounds.tolist()
    each = [packed[start:stop] for start, stop in pairwise(bounds)]
    order = np.array(sorted(np.diff(bounds).nonzero()[0].tolist(), key=each.__getitem__), np.int32)
    return Trie(*_nodes(strings, order), order)


@kernel
def _nodes(strings: Strings, order: Ints) -> tuple[Bytes, Ints, Ints, Ints]:
    size = len(strings.symbols) + 1
    symbol, depth, after = np.empty(size, np.uint8), np.empty(size, np.int32), np.empty(size, np.int32)
    endings, branch = np.empty(size, np.int32), np.empty(size, np.int32)
    count = height = 0
    for rank, string in enumerate(order):
        symbols = strings.symbols[strings.bounds[string] : strings.bounds[string + 1]]
        shared = 0
        while shared < min(height, len(symbols)) and symbol[branch[shared]] == symbols[shared]:
            shared += 1
        for level in range(shared, height):
            after[branch[level]] = count
        height = len(symbols)
        for level in range(shared, height):
            symbol[count], depth[count], endings[count] = symbols[level], level + 1, rank
            branch[level] = count
            count += 1
    for level in range(height):
        after[branch[level]] = count
    endings[count] = len(order)
    return symbol[:count].copy(), depth[:count].copy(), after[:count].copy(), endings[: count + 1].copy()


@kernel
def near_strings(
    trie: Trie, words: Strings, firsts: Longs, costs: Singles, gap: float, reach: Reach, keep: int
) -> Ints:
    """Rows of first word, stop and string: the `keep` nearest strings, for their length, to each stretch.

    d[i, j] is the distance of a node's i symbols from the j that are heard from the first word on:

        d[i, j] = min(d[i - 1, j - 1] + costs[symbol i, heard j], d[i - 1, j] + gap, d[i, j - 1] + gap)

    or infinity where that is out of reach. Only the columns `low[i]:high[i]`, which are within it, are kept.
    """
    heard, bounds = words
    height = trie.depth.max() if len(trie.depth) else 0
    width = min(len(heard), height + int(reach.most / gap) + 1)
    d = np.empty((height + 1, width + 2))
    low, high = np.zeros(height + 1, np.int64), np.zeros(height + 1, np.int64)
    stop_at = np.empty(width + 1, np.int64)
    nearest, rates = np.empty((width + 1, keep), np.int32), np.empty((width + 1, keep))
    found = [(0, 0, 0)][:0]
    for first in firsts:
        begin = wide(bounds[first])
        widest = min(width, len(heard) - begin)
        stop_at[:], rates[:] = 0, np.inf
        stop = first + 1
        while stop < len(bounds) and bounds[stop] - begin <= widest:
            if bounds[stop - 1] < bounds[stop] and bounds[first + 1] > begin:
                stop_at[bounds[stop] - begin] = stop
            stop += 1
        high[0] = 0
        while high[0] <= widest and high[0] * gap <= min(reach.head_start, reach.most):
            d[0, high[0]] = high[0] * gap
            high[0] += 1

        node = 0
        while node < len(trie.symbol):
            i, symbol = wide(trie.depth[at(node)]), trie.symbol[at(node)]
            limit = min(reach.head_start + reach.per_symbol * i, reach.most)
            j, above_high = low[at(i - 1)], high[at(i - 1)]
            paired = left = np.inf
            new_low, new_high = widest + 1, 0
            while j <= widest and (j <= above_high or left <= limit):
                above = d[at(i - 1), at(j)] if j < above_high else np.inf
                left = min(paired, min(above, left) + gap)
                if left <= limit:
                    new_low, new_high = min(new_low, j), j + 1
                else:
                    left = np.inf
                d[at(i), at(j)] = left
                if j < widest:
                    paired = above + costs[symbol, heard[at(begin + j)]]
                j += 1
            if new_high == 0:
                node = wide(trie.after[at(node)])
                continue
            low[at(i)], high[at(i)] = new_low, new_high
            for rank in range(trie.endings[at(node)], trie.endings[at(node + 1)]):
                for j in range(new_low, new_high):
                    if stop_at[j] and d[i, j] <= reach.per_symbol * i:
                        _offer(nearest[j], rates[j], trie.order[rank], d[i, j] / i)
            node += 1

        for j in range(widest + 1):
            for place in range(keep):
                if rates[j, place] < np.inf:
                    found.append((wide(first), stop_at[j], wide(nearest[j, place])))
    rows = np.empty((len(found), 3), np.int32)
    for index, row in enumerate(found):
        rows[index, 0], rows[index, 1], rows[index, 2] = row
    return rows


@kernel
def _offer(nearest: Ints, rates: Floats, string: int, rate: float) -> None:
    worst = 0
    for place in range(len(rates)):
        if rates[place] > rates[worst]:
            worst = place
    if rate < rates[worst]:
        nearest[worst], rates[worst] = string, rate


@kernel
def distances(
    strings: Strings, words: Strings, rows: Ints, costs: Singles, gap: float
) -> tuple[Floats, Ints, Ints]:
    """For rows from `near_strings`: the same d with no limit, the string's length and the stretch's."""
    result = np.empty(len(rows))
    lengths, heard_lengths = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    d = np.empty(len(words.symbols) + 1)
    for index in range(len(rows)):
        heard = words.symbols[words.bounds[rows[index, 0]] : words.bounds[rows[index, 1]]]
        symbols = strings.symbols[strings.bounds[rows[index, 2]] : strings.bounds[rows[index, 2] + 1]]
        for j in range(len(heard) + 1):
            d[j] = j * gap
        for symbol in symbols:
            diagonal, d[0] = d[0], d[0] + gap
            for j in range(len(heard)):
                paired, diagonal = diagonal + costs[symbol, heard[j]], d[j + 1]
                d[j + 1] = min(paired, min(diagonal, d[j]) + gap)
        result[index], lengths[index], heard_lengths[index] = d[len(heard)], len(symbols), len(heard)
    return result, lengths, heard_lengths
