"""All the hypotheses of all the tries, in one trellis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.nbest import best_string_paths
from secondpass_algorithms.lattice.nbest_lists import tempered
from secondpass_algorithms.steps.merge.values.confusions import Confusions, Piece
from secondpass_algorithms.steps.merge.values.symbols import SILENT, SPACE
from secondpass_algorithms.steps.merge.values.trellis import Trellis
from secondpass_algorithms.steps.merge.values.units import SAID, Unit, units_of

# These are set by judgement.
UNRELATED = 0.02
"""The probability that a try says nothing about the value."""
_MOST_HYPOTHESES, _MOST_OF_A_CODE, _MOST_TRIES = 10, 20, 8
_LATE_START, _EARLY_END, _WHOLE_PARTS = 0.01, 0.05, 0.5  # A try lacks symbols, or a name's or date's parts.
_MISSED = np.full(SILENT, 0.03)


class Reading(NamedTuple):
    """One hypothesis."""

    try_number: int
    share: float
    """Of its try's probability."""
    units: list[Unit]


def readings_of(tries: Sequence[Lattice], kind: str) -> list[Reading]:
    """The best strings of the last tries, but for those with no words."""
    readings = []
    for number, given in list(enumerate(tries))[-_MOST_TRIES:]:
        if given.arc_count:
            lattice = tempered(given)
            paths = best_string_paths(lattice, _MOST_OF_A_CODE if kind == "code" else _MOST_HYPOTHESES)
            scores = paths.totals(lattice.score)
            shares = np.exp(scores - np.logaddexp.reduce(scores)).tolist()
            for share, path in zip(shares, paths.spoken(lattice).separate()):
                if share > 0 and (units := units_of(" ".join(lattice.spell(path)), kind)):
                    readings.append(Reading(number, share, units))
    return readings


def _edge(any_symbol: float, space: float, *, is_first: bool) -> Piece:
    """Two steps, around a node that reads whatever part of the value a try left out."""
    weights = np.zeros((4, SILENT + 1))
    weights[0, SILENT], weights[2, :SILENT] = 1, 1
    gate, other = (3, 1) if is_first else (1, 3)
    weights[gate, :SILENT], weights[gate, SPACE], weights[other, SILENT] = any_symbol, space, 1
    return Piece(np.array([[0, 2], [0, 1], [1, 1], [1, 2]], np.int32), weights, 2, [None] * 4)


_OPENING = _edge(_LATE_START, _WHOLE_PARTS / 4, is_first=True)
_CLOSING = _edge(_EARLY_END, _WHOLE_PARTS, is_first=False)
_GAP = Piece(np.zeros((0, 2), np.int32), np.zeros((0, SILENT + 1)), 1, [])


@dataclass(frozen=True, eq=False)
class Evidence:
    readings: Sequence[Reading]
    confusions: Confusions
    pieces: Sequence[Piece]
    trellis: Trellis
    shares: Floats
    try_of: Longs
    """For each hypothesis. Only tries that have any are counted."""

    @classmethod
    def of(cls, readings: Sequence[Reading], confusions: Confusions) -> Self:
        """There must be a reading."""
        pieces = []
        for reading in readings:
            pieces += [_OPENING, *map(confusions.piece, reading.units), _CLOSING, _GAP]
        firsts = np.cumsum([0, *(piece.length for piece in pieces)], dtype=np.int32)
        shifts = firsts[:-1].repeat([len(piece.arcs) for piece in pieces])
        source, target = (np.concatenate([piece.arcs for piece in pieces]) + shifts[:, None]).T.copy()
        bounds = firsts[np.cumsum([0, *(len(reading.units) + 3 for reading in readings)])]
        trellis = Trellis(
            source, target, np.concatenate([piece.weights for piece in pieces]).T.copy(), _MISSED, bounds
        )
        try_of = np.unique([reading.try_number for reading in readings], return_inverse=True)[1]
        return cls(
            readings, confusions, pieces, trellis, np.array([reading.share for reading in readings]), try_of
        )

    @cached_property
    def by_try(self) -> Floats:
        """Hypotheses by tries: each one's share, in its own try's column."""
        return np.eye(self.try_of[-1] + 1)[self.try_of] * self.shares[:, None]

    @cached_property
    def leaders(self) -> Longs:
        """Each try's best hypothesis."""
        return np.flatnonzero(np.diff(self.try_of, prepend=-1))

    @cached_property
    def is_said(self) -> Floats:
        """For each try, the share of it that is whole words, and not spelling."""
        is_said = np.array([reading.units[0].style == SAID for reading in self.readings])
        return np.asarray(is_said @ self.by_try)
