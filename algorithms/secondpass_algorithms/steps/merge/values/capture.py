"""From a turn's tries to its value."""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.logistic import logit, sigmoid
from secondpass_algorithms.steps.merge.values.candidates import Rivals, allowed_by, pattern_of, rivals_of
from secondpass_algorithms.steps.merge.values.evidence import Evidence, readings_of
from secondpass_algorithms.steps.merge.values.model import ValueModel
from secondpass_algorithms.steps.merge.values.names import name_symbols, printed_name
from secondpass_algorithms.steps.merge.values.symbols import ODDS
from secondpass_algorithms.steps.results import Value
from secondpass_algorithms.text.expectation import Expectation

# These are set by judgement.
_ALTERNATIVES, _LEAST_ALTERNATIVE = 4, 0.001
_LEAST_SUPPORT = 0.5  # Nats. Some try must make a value likelier than it was.
_TIE = 0.2  # Nats. If all the alternatives are this close, part of the value was never heard.
_WORST_FIT = -2.0  # Nats a symbol.
_LISTED, _MOST_LISTED = 2.0, 7.0  # Nats that a value gains by being allowed: at least, and in a sparse list.


class Capture(NamedTuple):
    value: Value | None
    best_try: int | None
    """The one that best supports the value, or else the first with words."""


def capture(tries: Sequence[Lattice], expect: Expectation, model: ValueModel) -> Capture:
    allowed = allowed_by(expect).printed
    pattern = None if expect.type in ("name", "date") else pattern_of(expect)
    if not (readings := readings_of(tries, expect.type)):
        return Capture(None, None)
    evidence = Evidence.of(readings, model.confusions)
    rivals, weights = rivals_of(evidence, expect, model.names), model.weights[expect.type]
    may_win = np.array([not allowed or each in allowed for each in rivals.symbols], bool)
    if not may_win.any() or rivals.support.max() < _LEAST_SUPPORT:
        return Capture(None, readings[0].try_number)
    scores = rivals.features @ weights.ranking
    if allowed:
        scores += may_win * np.clip(
            rivals.lengths.mean() * log(10) - log(len(allowed)), _LISTED, _MOST_LISTED
        )
    shares = shares_of(scores)
    best, *others = [at for at in np.argsort(-scores, kind="stable").tolist() if may_win[at]][
        : _ALTERNATIVES + 1
    ]
    if not allowed and len(others) == _ALTERNATIVES and scores[best] - scores[others[-1]] < _TIE:
        return Capture(None, readings[0].try_number)
    confidence = float(sigmoid(signs_of(rivals, shares, best) @ weights.calibration))
    # The others keep their shares, unless those exceed what the best one leaves.
    scale = min(1.0, (1 - confidence) / max(1 - shares[best], 1e-12), confidence / max(shares[best], 1e-12))
    heard = _distinctly_written(tries) if expect.type == "name" and not allowed else {}

    def printed(symbols: str) -> str:
        if allowed or expect.type == "date":
            return allowed.get(symbols, symbols)
        return (pattern.printed(symbols) or symbols) if pattern else printed_name(symbols, heard)

    rest = [
        (printed(rivals.symbols[at]), share)
        for at in others
        if (share := float(shares[at] * scale)) >= _LEAST_ALTERNATIVE
    ]
    best_try = readings[evidence.leaders[rivals.support[best].argmax()]].try_number
    value = Value(printed(rivals.symbols[best]), confidence, rest, model.is_calibrated_for(expect.type))
    return Capture(value, best_try)


def shares_of(scores: Floats) -> Floats:
    shares: Floats = np.exp(scores - np.logaddexp.reduce(scores))
    return shares


def signs_of(rivals: Rivals, shares: Floats, best: int) -> Floats:
    """What the confidence is made from. A value that beats its rivals may still fit no try."""
    fit = np.clip(rivals.support[best].max() / rivals.lengths[best] - log(ODDS), _WORST_FIT, 0)
    return np.array([1.0, logit(shares[best]), fit, rivals.support.shape[1] == 1])


def _distinctly_written(tries: Sequence[Lattice]) -> dict[str, str]:
    """Words such as "McKay", "O'Brien" and "José", by their symbols. The first to be heard counts."""
    words = dict.fromkeys(trimmed(word) for lattice in tries for word in lattice.words[:200])
    names = (word for word in words if word[:1].isupper() and not word.isupper() and not word.endswith("'s"))
    return {name_symbols(word): word for word in reversed(list(names))}
