"""What was heard, as a graph that gives any string of symbols a weight under each hypothesis.

An arc has a weight for each symbol, and one for being passed in silence. With f[i, n] the weight of
reaching node n on the first i symbols of s:

    f[i, n] = missed[s[i]] f[i - 1, n]
              + the sum over arcs m -> n of (weights[s[i], arc] f[i - 1, m] + weights[SILENT, arc] f[i, m])
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, at, kernel
from secondpass_algorithms.steps.merge.values.symbols import SILENT, packed


class Trellis(NamedTuple):
    """Each hypothesis has its own run of nodes. Arcs are sorted by source, and none that loops is silent."""

    source: Ints
    target: Ints
    weights: Floats
    """Symbols by arcs."""
    missed: Floats
    """The weight of each symbol's leaving no trace."""
    bounds: Ints
    """Hypothesis `h` starts at node `bounds[h]` and ends at node `bounds[h + 1] - 1`."""

    def reversed(self) -> "Trellis":
        """It reads strings from their ends. Nodes, and so hypotheses, are numbered from the other end."""
        count = self.bounds[-1]
        source, target = count - 1 - self.target, count - 1 - self.source
        order = np.argsort(source, kind="stable")
        return Trellis(
            source[order],
            target[order],
            self.weights.take(order, axis=1),
            self.missed,
            count - self.bounds[::-1],
        )

    def start(self) -> Floats:
        """f[0], as one row."""
        row = np.zeros(self.bounds[-1])
        row[self.bounds[:-1]] = 1
        _pass_silently(self, row)
        return row[None]

    def after(self, rows: Floats, strings: list[str]) -> Floats:
        """f after each string from each row: an array of rows by strings by nodes."""
        return _after(self, np.ascontiguousarray(rows), *packed(strings))

    def before_silence(self, rows: Floats) -> Floats:
        """These rows of f without the paths that end in a silent arc."""
        return _before_silence(self, np.ascontiguousarray(rows))

    def weigh(self, strings: list[str]) -> Floats:
        """The weight of each string under each hypothesis."""
        return self.after(self.start(), strings)[0, :, :].take(self.bounds[1:] - 1, axis=1)

    def uses(self, string: str) -> tuple[Floats, Floats]:
        """The weight of the paths through each arc in each column; and the string's under each hypothesis."""
        symbols = packed([string])[0]
        back = self.reversed()
        before = _prefixes(self, self.start()[0], symbols)
        behind = _prefixes(back, back.start()[0], symbols[::-1].copy())[::-1, ::-1]
        into, onward = before[:, self.source], behind[:, self.target]
        used = (into[:-1] * onward[1:]).T @ np.eye(SILENT + 1)[symbols]
        used[:, SILENT] = (into * onward).sum(axis=0)
        return used * self.weights.T, before[-1, self.bounds[1:] - 1]


@kernel
def advance(trellis: Trellis, before: Floats, symbol: int, after: Floats) -> None:
    """Write f[i] into `after`, from f[i - 1]."""
    source, target, weights, missed = trellis.source, trellis.target, trellis.weights, trellis.missed[symbol]
    for node in range(len(before)):
        after[node] = before[node] * missed
    for arc in range(len(source)):
        after[at(target[arc])] += before[at(source[arc])] * weights[at(symbol), arc]
    _pass_silently(trellis, after)


@kernel
def _pass_silently(trellis: Trellis, row: Floats) -> None:
    source, target, weights = trellis.source, trellis.target, trellis.weights
    for arc in range(len(source)):
        if weights[SILENT, arc] > 0:
            row[at(target[arc])] += row[at(source[arc])] * weights[SILENT, arc]


@kernel
def _before_silence(trellis: Trellis, rows: Floats) -> Floats:
    source, target, weights, left = trellis.source, trellis.target, trellis.weights, rows.copy()
    for row in range(len(rows)):
        for arc in range(len(source)):
            rest = left[row, target[arc]] - rows[row, source[arc]] * weights[SILENT, arc]
            left[row, target[arc]] = max(rest, 0.0)
    return left


@kernel
def _prefixes(trellis: Trellis, start: Floats, symbols: Ints) -> Floats:
    rows = np.empty((len(symbols) + 1, len(start)))
    rows[0] = start
    for position in range(len(symbols)):
        advance(trellis, rows[position], symbols[position], rows[position + 1])
    return rows


@kernel
def _after(trellis: Trellis, rows: Floats, symbols: Ints, bounds: Ints) -> Floats:
    """A string takes over the work on the beginning that it shares with the one before it."""
    count = len(bounds) - 1
    ends = np.empty((len(rows), count, rows.shape[1]))
    longest = 0
    for string in range(count):
        longest = max(longest, bounds[string + 1] - bounds[string])
    stack, read = np.empty((longest + 1, rows.shape[1])), np.empty(longest + 1, np.int32)
    for row in range(len(rows)):
        stack[0], read[0] = rows[row], -1
        for string in range(count):
            length = bounds[string + 1] - bounds[string]
            for position in range(length):
                symbol = symbols[bounds[string] + position]
                if read[position] != symbol:
                    advance(trellis, stack[position], symbol, stack[position + 1])
                    read[position], read[position + 1] = symbol, -1
            for node in range(rows.shape[1]):
                ends[row, string, node] = stack[length, node]
    return ends
