"""Tunes every merger's weights on the n best merges of each example, and picks the default on dev."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import best_string_paths, consensus_path, path_errors
from secondpass_algorithms.models.examples import Example, Progress, TrainingError
from secondpass_algorithms.models.ranking import Candidates, fit_ranking
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.merge.costs import Weights, link_features, prior_weights
from secondpass_algorithms.steps.merge.merging import merge, merge_sides, sharpened, sides_of
from secondpass_algorithms.steps.merge.model import MergeModel, setting_name
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.sides import Place, Setting, Sides

MIN_EXAMPLES = 20
# Set by judgement.
_ROUNDS, _STRINGS = 3, 40  # Of decoding, and the merges kept from each. More of either takes longer.
_SHARED_STRENGTH, _OWN_STRENGTH = 1.0, 2.0  # How hard `fit_ranking` holds the weights to their start.
_TOLERANCE = 0.5  # See `fit_ranking`.


class _Case(NamedTuple):
    sides: Sides
    reference: Sequence[str]


def train_merge(
    train: Sequence[Example],
    dev: Sequence[Example],
    start: MergeModel,
    progress: Progress,
    mergers: Iterable[Merger] = Merger,
) -> tuple[MergeModel, dict[Merger, float]]:
    """The model, and each merger's WER on dev. Weights stay near those of `start` where data is scarce."""
    cases, dev_cases = _cases(train, start), _cases(dev, start)
    count = sum(case.sides.setting.place is not Place.STRETCH for case in cases)
    if count < MIN_EXAMPLES or not dev_cases:
        raise TrainingError(
            f"too little data: merge needs at least {MIN_EXAMPLES} training rows with a `clarification` and "
            f"a `reference`, and some in dev; there are {count} and {len(dev_cases)}"
        )
    tuned, rates = dict(start.tuned), {}
    for merger in progress(list(mergers), "tuning mergers"):
        for has_rivals in {case.sides.setting.has_rivals for case in cases}:
            alike = [case for case in cases if case.sides.setting.has_rivals == has_rivals]
            tuned |= _tune(alike, merger, start)
        rates[merger] = _error_rate(dev_cases, merger, replace(start, tuned=tuned))
    return replace(start, default=min(rates, key=rates.__getitem__), tuned=tuned), rates


def _cases(examples: Sequence[Example], model: MergeModel) -> list[_Case]:
    """An example with a stretch also teaches how to do without one."""
    cases = []
    for example in examples:
        if example.lattice is None or not example.clarifications:
            continue
        *earlier, last = example.clarifications
        try:
            merged = merge(example.lattice, earlier, model)
            original = sharpened(merged) if merged else example.lattice
            forms = [last] if last.error is None else [last, replace(last, error=None)]
            each = (sides_of(original, form, model) for form in forms)
            cases += [_Case(sides, example.reference) for sides in each if sides]
        except UserError as error:
            raise type(error)(f"{example.id}: {error}") from None
    return cases


def _tune(cases: Sequence[_Case], merger: Merger, start: MergeModel) -> dict[str, Weights]:
    """Decode, add the n best to those of earlier rounds, and fit the weights to them all.

    Each setting has little data, so it departs from its start as all of them do, and then a little more.
    """
    names = list(prior_weights(merger))
    settings = [Setting(place, cases[0].sides.setting.has_rivals) for place in Place]
    weights: dict[Setting, Weights] = {
        setting: {name: start.weights(merger, setting)[name] for name in names} for setting in settings
    }
    priors = {setting: np.array(list(each.values())) for setting, each in weights.items()}
    pools = [Candidates(np.zeros((0, len(names))), np.zeros(0, np.int32)) for _ in cases]
    mean = np.mean([priors[case.sides.setting] for case in cases], axis=0)
    for _ in range(_ROUNDS):
        found = (_candidates(case, merger, weights[case.sides.setting]) for case in cases)
        pools = list(map(_joined, pools, found))
        shift = fit_ranking(pools, mean, _SHARED_STRENGTH, _TOLERANCE) - mean
        for setting, prior in priors.items():
            own = [pool for pool, case in zip(pools, cases) if case.sides.setting == setting]
            fitted = fit_ranking(own, prior + shift, _OWN_STRENGTH, _TOLERANCE) if own else prior
            weights[setting] = dict(zip(names, fitted.round(3).tolist()))
    return {setting_name(merger, setting): each for setting, each in weights.items()}


def _candidates(case: _Case, merger: Merger, weights: Weights) -> Candidates:
    lattice, scripts = merge_sides(case.sides, merger, weights)
    paths = best_string_paths(lattice, _STRINGS)
    features = paths.totals(link_features(case.sides, merger, scripts))
    return Candidates(features, path_errors(lattice, paths, case.reference))


def _joined(old: Candidates, new: Candidates) -> Candidates:
    features, errors = np.concatenate([old.features, new.features]), np.concatenate([old.errors, new.errors])
    distinct = list({row.tobytes(): index for index, row in enumerate(features)}.values())
    return Candidates(features[distinct], errors[distinct])


def _error_rate(cases: Sequence[_Case], merger: Merger, model: MergeModel) -> float:
    errors = 0
    for sides, reference in cases:
        lattice, _ = merge_sides(sides, merger, model.weights(merger, sides.setting))
        errors += align(reference, normalized_words(" ".join(lattice.spell(consensus_path(lattice))))).errors
    return 100 * errors / max(sum(len(case.reference) for case in cases), 1)
