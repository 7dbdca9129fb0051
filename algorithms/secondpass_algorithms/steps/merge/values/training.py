"""Learns the recognizer's confusions by expectation-maximization, then how to rank values and trust them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.examples import Example, Progress, TrainingError, fingerprints
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.models.ranking import Candidates, fit_ranking
from secondpass_algorithms.steps.merge.values.candidates import Rivals, rivals_of, symbols_of
from secondpass_algorithms.steps.merge.values.capture import shares_of, signs_of
from secondpass_algorithms.steps.merge.values.confusions import COLUMNS, LITERAL, Confusions, Key
from secondpass_algorithms.steps.merge.values.dates import spoken_forms
from secondpass_algorithms.steps.merge.values.evidence import UNRELATED, Evidence, Reading, readings_of
from secondpass_algorithms.steps.merge.values.model import ValueModel, Weights
from secondpass_algorithms.steps.merge.values.names import Names
from secondpass_algorithms.steps.merge.values.symbols import LONGEST_VALUE
from secondpass_algorithms.text.expectation import Expectation

# These are set by judgement.
_ROUNDS, _FOLDS = 3, 5
_LEAST_COUNT = 0.2  # A unit that is seen less is not kept.
_STRENGTH = 3.0  # Of the prior on the ranking's weights.
_EXACT = 0.01  # A ranking's tolerance, at which only the right value counts.

Counts = Mapping[Key, Floats]


class _Row(NamedTuple):
    expect: Expectation
    truth: str
    readings: list[Reading]


def has_value(example: Example) -> bool:
    return example.expect is not None and bool(example.value) and example.lattice is not None


def tries_of(example: Example) -> list[Lattice]:
    first = [] if example.lattice is None else [example.lattice]
    return [*first, *(each.lattice for each in example.clarifications)]


def train_values(
    examples: Sequence[Example], start: ValueModel, progress: Progress, *, learns_names: bool = True
) -> ValueModel:
    """Adds to what `start` knows, unless that has seen these rows. Weights are fitted out of fold."""
    seen = fingerprints(examples)
    if np.isin(seen, start.learned_from).any():
        start = ValueModel()
    rows = [row for example in examples if (row := _row(example)).readings]
    fold_of = {truth: at % _FOLDS for at, truth in enumerate(dict.fromkeys(row.truth for row in rows))}
    folds = [[row for row in rows if fold_of[row.truth] == fold] for fold in range(_FOLDS)]
    hidden = (
        set()
        if learns_names
        else {part for name in _names_in(rows) for part in name.split() if len(part) > 2}
    )
    confusions, counts = start.confusions, []
    for _ in progress(range(_ROUNDS), "learning confusions"):
        counts = [_expected_counts(fold, confusions) for fold in folds]
        confusions = _confusions([start.confusions.counts, *counts], hidden)

    def names(parts: Iterable[list[_Row]]) -> Names:
        new = Names.of([name for part in parts for name in _names_in(part)] if learns_names else [])
        return Names(
            Counter(start.names.first) + Counter(new.first), Counter(start.names.later) + Counter(new.later)
        )

    trials: defaultdict[str, list[tuple[Rivals, str]]] = defaultdict(list)
    for at in progress(range(_FOLDS), "ranking values"):
        others = _confusions([start.confusions.counts, *counts[:at], *counts[at + 1 :]], hidden)
        known = names(folds[:at] + folds[at + 1 :])
        for number, row in enumerate(folds[at]):
            for readings in _stages(row.readings, number):
                rivals = rivals_of(Evidence.of(readings, others), row.expect, known)
                if rivals.symbols:
                    trials[row.expect.type].append((rivals, row.truth))
    weights = {kind: _fitted(each, start.weights[kind]) for kind, each in trials.items()}
    return ValueModel(
        confusions, names(folds), {**start.weights, **weights}, np.append(start.learned_from, seen)
    )


def _row(example: Example) -> _Row:
    assert example.expect is not None and example.value is not None
    kind = example.expect.type
    if not 0 < len(truth := symbols_of(example.value, kind)) <= LONGEST_VALUE:
        raise TrainingError(
            f"{example.id}: the value {example.value!r} is not a {kind}; dates are in ISO form"
        )
    expect = Expectation(kind, example.expect.pattern, example.expect.order)
    return _Row(expect, truth, readings_of(tries_of(example), kind))


def _names_in(rows: Iterable[_Row]) -> list[str]:
    return [row.truth for row in rows if row.expect.type == "name"]


def _stages(readings: list[Reading], number: int) -> list[list[Reading]]:
    """All the tries, and in turn the first one or two: an agent needs a confidence after each."""
    tries = sorted({reading.try_number for reading in readings})
    early = [reading for reading in readings if reading.try_number in tries[: 1 + (number % 3 == 0)]]
    return [readings, early] if len(early) < len(readings) else [readings]


def _expected_counts(rows: Sequence[_Row], confusions: Confusions) -> Counts:
    """Each hypothesis counts by its share, and by the probability that it is about the value at all."""
    counts: defaultdict[Key, Floats] = defaultdict(lambda: np.zeros(COLUMNS))
    for row in rows:
        evidence = Evidence.of(row.readings, confusions)
        trellis = evidence.trellis
        forms = spoken_forms(date.fromisoformat(row.truth)) if row.expect.type == "date" else [row.truth]
        chosen = trellis.weigh(forms).argmax(axis=0)
        hypothesis = np.searchsorted(trellis.bounds, trellis.source, side="right") - 1
        used = np.zeros(trellis.weights.T.shape)
        for form in np.unique(chosen).tolist():
            uses, totals = trellis.uses(forms[form])
            used += uses * ((chosen == form) * evidence.shares / (totals + UNRELATED))[hypothesis, None]
        owners = (owner for piece in evidence.pieces for owner in piece.owners)
        for owner, uses, total in zip(owners, used, used.sum(axis=1).tolist()):
            if owner and total > 1e-4:
                counts[owner[0]][:LITERAL] += uses
                if owner[1]:
                    counts[owner[1]][LITERAL] += total
    return counts


def _confusions(parts: Iterable[Counts], hidden: set[str]) -> Confusions:
    total: dict[Key, Floats] = {}
    for part in parts:
        for key, row in part.items():
            total[key] = total.get(key, 0) + row
    return Confusions(
        {
            key: total[key]
            for key in sorted(total)
            if total[key].sum() >= _LEAST_COUNT and key[2] not in hidden
        }
    )


def _fitted(trials: Sequence[tuple[Rivals, str]], start: Weights) -> Weights:
    lists = [
        Candidates(each.features, (np.array(each.symbols) != truth).astype(np.int32))
        for each, truth in trials
    ]
    ranking = fit_ranking(lists, start.ranking, _STRENGTH, _EXACT)
    signs, is_right = [], []
    for rivals, truth in trials:
        shares = shares_of(rivals.features @ ranking)
        signs.append(signs_of(rivals, shares, best := int(shares.argmax())))
        is_right.append(rivals.symbols[best] == truth)
    return Weights(ranking, fit_logistic(np.array(signs), np.array(is_right), start.calibration))
