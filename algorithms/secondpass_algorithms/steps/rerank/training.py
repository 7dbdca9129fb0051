"""Trains the reranker: the language model on text, the sparse weights on train, and their balance on dev."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.hashing import KeyIndex
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.lattice import Paths, best_path, best_string_paths, path_errors, shortfalls
from secondpass_algorithms.lattice.nbest_lists import USUAL_GAP
from secondpass_algorithms.models.examples import Example, Progress, fold_numbers
from secondpass_algorithms.models.ngrams import NgramModel, estimate
from secondpass_algorithms.models.ranking import Candidates, fit_ranking
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.rerank.features import Family, Situation
from secondpass_algorithms.steps.rerank.learners import TOLERANCE, Learner, passes
from secondpass_algorithms.steps.rerank.lists import Described, Lists, all_scores, describe, pack
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.rerank.search import Describer, Search
from secondpass_algorithms.steps.rerank.topics import fit_topics
from secondpass_algorithms.steps.training import Replay

MIN_DEV_ROWS, MIN_TRAINING_ROWS = 20, 100
UNTUNED_WEIGHTS = np.array([1.0, -0.4, 0.6, 1.6, -0.25, -0.3, 0.3])
"""For `DENSE_FEATURES`, with no recognizer output to tune them on. They help on each of four dev sets."""

# Set by judgement. Most trade the quality of the fit against training time.
_FOLDS = 5
_HYPOTHESES = 50  # In each n-best list.
_TUNING_ROWS, _TUNING_ROUNDS = 1500, 2  # For the dense weights.
_STRENGTH = 3.0  # See `fit_ranking`.
_MAX_PASSES = 8  # Dev picks the best pass, and the better of these two rates.
_RATES = {Learner.PERCEPTRON: (0.1, 0.4), Learner.LOSS_SENSITIVE: (0.1, 0.4), Learner.LOG_LINEAR: (0.1, 0.3)}
_MAX_FEATURES, _LEAST_WEIGHT = 200_000, 0.005  # These bound the size of the stored model.


@dataclass(frozen=True)
class Recipe:
    order: int = 3
    """Of the language model; 0 for none."""
    given_language_model: NgramModel | None = None
    families: frozenset[Family] = frozenset(Family)
    learners: Sequence[Learner] = tuple(Learner)


class _Fit(NamedTuple):
    errors: int
    dense_weights: Floats
    weights: Floats


def train_rerank(
    train: Sequence[Example], dev: Sequence[Example], recipe: Recipe, progress: Progress
) -> tuple[RerankModel, list[str]]:
    """The model, and notes on what was chosen."""
    language_model = _language_model(train, recipe)
    nothing = np.zeros(0, np.int64), np.zeros(0, np.float32)
    model = RerankModel(language_model, UNTUNED_WEIGHTS, fit_topics([]), *nothing, by_consensus=True)
    heard, dev = ([each for each in part if each.lattice is not None] for part in (train, dev))
    if sum(map(_has_rivals, dev)) < MIN_DEV_ROWS:
        model = replace(model, is_from_text=not dev)
        return model, [f"The weights are defaults: tuning needs {MIN_DEV_ROWS} dev rows with alternatives."]

    sample = dev[:_TUNING_ROWS]
    unit = _unit_of_scores(sample)
    model = replace(
        model,
        dense_weights=_tune_dense(sample, language_model, unit, progress),
        usual_gap=USUAL_GAP * unit[0],
    )
    notes = []
    if sum(map(_has_rivals, heard)) < MIN_TRAINING_ROWS:
        notes.append(
            f"Only the language model is used: the reranker needs {MIN_TRAINING_ROWS} rows with alternatives."
        )
    else:
        model = replace(model, topics=fit_topics(_conversations(train)))
        lists = [*progress(_out_of_fold(train, model, recipe), "listing hypotheses", len(heard))]
        dev_lists = [*progress(_lists(dev, model), "listing dev's", len(dev))]
        model, notes = _fit_sparse(lists, dev_lists, model, recipe, unit, progress)
    ways = [replace(model, by_consensus=choice) for choice in (False, True)]
    return min(ways, key=lambda way: errors_by_row(sample, way).sum()), notes


def _has_rivals(example: Example) -> bool:
    return example.lattice is not None and not example.lattice.is_one_path


def _language_model(examples: Sequence[Example], recipe: Recipe) -> NgramModel | None:
    if recipe.given_language_model or not recipe.order:
        return recipe.given_language_model
    return estimate((example.reference for example in examples), recipe.order)


def _conversations(examples: Sequence[Example]) -> list[Longs]:
    """Their words. A row that is in no conversation says nothing about topics."""
    turns: dict[str, list[Sequence[str]]] = {}
    for example in examples:
        turns.setdefault(example.conversation, []).append(example.reference)
    return [hashes_of(word for turn in each for word in turn) for each in turns.values() if len(each) > 1]


def _unit_of_scores(examples: Sequence[Example]) -> Floats:
    """Dense features are tuned in these units, so that the recognizer's scale does not matter."""
    gaps = np.concatenate([shortfalls(each.lattice) for each in examples if each.lattice is not None])
    unit = np.ones(len(UNTUNED_WEIGHTS))
    unit[:2] = np.median(gaps[gaps > 0]) / USUAL_GAP if gaps.any() else 1.0
    return unit


def _best_strings(
    example: Example, language_model: NgramModel | None, weights: Floats
) -> tuple[Search, Paths, Candidates]:
    assert example.lattice is not None
    search = Search.of(example.lattice, language_model.order if language_model else 1)
    dense = search.dense(language_model)
    paths = best_string_paths(search.lattice.rescored(weights @ dense), _HYPOTHESES)
    features = paths.totals(dense.T)
    return search, paths, Candidates(features, path_errors(search.lattice, paths, example.reference))


def _tune_dense(
    dev: Sequence[Example], language_model: NgramModel | None, unit: Floats, progress: Progress
) -> Floats:
    prior = UNTUNED_WEIGHTS * (1.0 if language_model else np.eye(len(unit))[0])
    weights = prior
    for _ in progress(range(_TUNING_ROUNDS), "weighing the language model"):
        found = (_best_strings(example, language_model, weights / unit)[2] for example in dev)
        weights = fit_ranking(
            [Candidates(each.features / unit, each.errors) for each in found], prior, _STRENGTH, TOLERANCE
        )
    return np.asarray(weights / unit)


def _out_of_fold(train: Sequence[Example], model: RerankModel, recipe: Recipe) -> Iterator[Described]:
    """A language model knows its own text too well, and the reranker would learn to leave all to it."""
    heard = [example for example in train if example.lattice is not None]
    folds = fold_numbers(heard, _FOLDS)
    for number in range(_FOLDS):
        inside = [example for example, fold in zip(heard, folds) if fold == number]
        left_out = set(inside)
        others = [example for example in train if example not in left_out]
        yield from _lists(inside, replace(model, language_model=_language_model(others, recipe)))


def _lists(examples: Sequence[Example], model: RerankModel) -> Iterator[Described]:
    """As in serving, the history holds earlier guesses, and never the truth or the future."""
    replay = Replay()
    for example in examples:
        search, paths, (dense, errors) = _best_strings(example, model.language_model, model.dense_weights)
        situation = Situation.of(replay.turn(example).history, example.prompt, model.topics)
        yield describe(Describer(search, situation, model.topics), paths, dense, errors)
        replay.record(example, search.lattice.spell(paths.arcs[: paths.bounds[1]]))


def _fit_sparse(
    train: Sequence[Described],
    dev: Sequence[Described],
    model: RerankModel,
    recipe: Recipe,
    unit: Floats,
    progress: Progress,
) -> tuple[RerankModel, list[str]]:
    train = [each for each in train if np.ptp(each.errors)] or train
    keys = np.unique(np.concatenate([each.keys for each in train]))
    keys = keys[np.isin(keys & 3, list(recipe.families))]
    index = KeyIndex.of(keys)
    lists, dev_lists = pack(train, index), pack(dev, index)
    base = np.concatenate([each.dense for each in train]) @ model.dense_weights
    dense = np.concatenate([each.dense for each in dev])

    def best_pass(learner: Learner) -> _Fit:
        tried = (
            each
            for rate in _RATES[learner]
            for each in islice(passes(learner, lists, base, len(keys), rate), _MAX_PASSES)
        )
        weights = min(
            tried,
            key=lambda each: _list_errors(
                dev_lists, dense @ model.dense_weights + all_scores(dev_lists, each)
            ),
        )
        return _balanced(dev_lists, dense, model.dense_weights, unit, weights, keys & 3)

    fits = {str(learner): best_pass(learner) for learner in progress(recipe.learners, "learning")}
    if len(fits) > 1:
        mean = np.mean([fit.weights for fit in fits.values()], axis=0)
        fits["their mean"] = _balanced(dev_lists, dense, model.dense_weights, unit, mean, keys & 3)
    winner = min(fits, key=lambda learner: fits[learner].errors)
    _, dense_weights, weights = fits[winner]
    count = min(_MAX_FEATURES, np.count_nonzero(np.abs(weights) > _LEAST_WEIGHT))
    kept = np.sort(np.abs(weights).argsort(kind="stable")[::-1][:count])
    counts = ", ".join(f"{learner} {fit.errors:,}" for learner, fit in fits.items())
    model = replace(
        model, dense_weights=dense_weights, keys=keys[kept], weights=weights[kept].astype(np.float32)
    )
    return model, [f"Word errors on dev: {counts}. Kept: {winner}, with {len(kept):,} features."]


def _balanced(
    dev: Lists, dense: Floats, dense_weights: Floats, unit: Floats, weights: Floats, families: Longs
) -> _Fit:
    """Weigh each family on dev: that mutes a useless one, and makes any scores log probabilities."""
    by_family = [all_scores(dev, weights * (families == family)) for family in Family]
    features = np.column_stack([dense / unit, *by_family])
    candidates = [
        Candidates(features[first:last], dev.errors[first:last])
        for first, last in pairwise(dev.first_hypothesis)
    ]
    fitted = fit_ranking(
        candidates, np.append(dense_weights * unit, np.ones(len(Family))), _STRENGTH, TOLERANCE
    )
    of_dense, of_families = np.split(fitted, [len(unit)])
    of_families = of_families.clip(0)
    errors = _list_errors(dev, features @ np.append(of_dense, of_families))
    return _Fit(errors, of_dense / unit, weights * of_families[families])


def _list_errors(lists: Lists, scores: Floats) -> int:
    firsts = lists.first_hypothesis
    winners = np.flatnonzero(scores == np.maximum.reduceat(scores, firsts[:-1]).repeat(np.diff(firsts)))
    return int(lists.errors[winners[np.searchsorted(winners, firsts[:-1])]].sum())


def errors_by_row(examples: Sequence[Example], model: RerankModel) -> Longs:
    replay, errors = Replay(), []
    for example in examples:
        assert example.lattice is not None
        lattice, path = model.rerank(example.lattice, replay.turn(example).history, example.prompt)
        errors.append(align(example.reference, normalized_words(" ".join(lattice.spell(path)))).errors)
        replay.record(example, lattice.spell(path))
    return np.array(errors)


def beats_best_path(dev: Sequence[Example], model: RerankModel) -> bool:
    """By more than a standard error, since dev also chose the weights."""
    heard = ((each.reference, each.lattice.spell(best_path(each.lattice))) for each in dev if each.lattice)
    own = [align(reference, normalized_words(" ".join(words))).errors for reference, words in heard]
    lead = own - errors_by_row(dev, model)
    return bool(lead.sum() > np.sqrt(np.square(lead).sum()))
