"""Trains the tree model and the bigram model by a large margin, each alone, and balances them on dev."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.models.examples import Pair, Progress, TrainingError
from secondpass_algorithms.models.ngrams import estimate
from secondpass_algorithms.models.optimizers import adagrad_divisor
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.compressing import solver
from secondpass_algorithms.steps.compress.features import bits_of, keys_of, pairs
from secondpass_algorithms.steps.compress.grammar import Grammar
from secondpass_algorithms.steps.compress.model import Balance, CompressModel, bigram_scores, tree_scores
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.compress.pairs import Parsed, parsed_forms
from secondpass_algorithms.steps.compress.salience import fit_salience
from secondpass_algorithms.steps.compress.sequence_model import best_sequence
from secondpass_algorithms.steps.compress.templates import TABLE_SIZE
from secondpass_algorithms.steps.compress.tree_model import best_derivation, patterns_of

# All set by judgement.
MIN_PAIRS = 20
_PASSES, _RATE, _DAMPING = 3, 0.02, 1.0  # Few, short steps keep a small corpus from being memorized.
# Dev chooses among these, and on a tie takes the first.
_BIGRAM_WEIGHTS, _SALIENCE_WEIGHTS = (0.5, 1.0), (0.3, 0.6)
_LANGUAGE_MODEL_WEIGHTS = (0.1, 0.05, 0.02, 0.2)

_Violation = Callable[[int, int, Floats], tuple[Longs, Longs]]
"""From an example's number, a true mask and the weights to its features and its worst rival's."""


def train_compressor(
    train: Sequence[Pair],
    dev: Sequence[Pair],
    text: Iterable[Sequence[str]],
    parser: Parser,
    start: CompressModel | None,
    progress: Progress,
) -> CompressModel:
    """The weights of `start` are the first guess, and its language model stays unless there is `text`."""
    parsed, checks = (
        [form for pair in progress(part, "parsing") for form in parsed_forms(pair, parser)]
        for part in (train, dev)
    )
    if len(train) < MIN_PAIRS or not parsed:
        raise TrainingError(
            f"too little data: {len(train)} rows have `compressions`, and {MIN_PAIRS} are needed"
        )
    grammar = Grammar.extract((each.sentence, each.masks[0]) for each in parsed)
    tree_weights, bigram_weights = np.zeros(2 * TABLE_SIZE + len(grammar.sources)), np.zeros(TABLE_SIZE)
    if start:
        tree_weights[: 2 * TABLE_SIZE] = start.tree_weights[: 2 * TABLE_SIZE]
        bigram_weights[:] = start.bigram_weights
    sentences, own = list(map(keys_of, text)), (keys_of(pair.text.split()) for pair in train)
    model = CompressModel(
        grammar,
        _large_margin(parsed, _tree_violation(parsed, grammar), tree_weights, progress),
        _large_margin(parsed, _bigram_violation(parsed), bigram_weights, progress),
        fit_salience(
            [each.sentence for each in parsed],
            [each.kept.mean(axis=0) for each in parsed],
            start.salience if start else None,
        ),
        start.language_model if start and not sentences else estimate([*sentences, *own]),
        Balance(),
    )
    return _balanced(model, checks, progress)


def _large_margin(
    parsed: Sequence[Parsed], violation: _Violation, weights: Floats, progress: Progress
) -> Floats:
    """A structured SVM with Hamming loss, by averaged AdaGrad steps on the subgradient."""
    generator = np.random.default_rng(0)
    squares, weighted_steps = np.full(len(weights), _DAMPING), np.zeros(len(weights))
    order = np.concatenate([generator.permutation(len(parsed)) for _ in range(_PASSES)]).tolist()
    for time, number in enumerate(progress(order, "learning weights")):
        masks = parsed[number].masks
        right, wrong = violation(number, masks[generator.integers(len(masks))], weights)
        features, place = np.unique(np.concatenate([right, wrong]), return_inverse=True)
        slope = np.bincount(place, np.repeat([1.0, -1.0], [len(right), len(wrong)]))
        step = _RATE * slope / adagrad_divisor(squares, features, slope**2)
        weights[features] += step
        weighted_steps[features] += time * step
    return weights - weighted_steps / len(order)


def _losses(truth: int, count: int) -> Floats:
    """Among compressions of one length, the Hamming loss is in proportion to the wrongly kept words."""
    return 1.0 - bits_of(truth, count)


def _tree_violation(parsed: Sequence[Parsed], grammar: Grammar) -> _Violation:
    matches = [grammar.matches(each.sentence) for each in parsed]

    def violation(number: int, truth: int, weights: Floats) -> tuple[Longs, Longs]:
        sentence, rules = parsed[number].sentence, matches[number]
        tree = tree_scores(sentence, rules, weights)

        def features(kept: int) -> Longs:
            is_kept = (sentence.masks & kept) != 0
            dropped = sentence.node_features[~is_kept & is_kept[sentence.tree.parent]]
            used = rules.rule[patterns_of(tree, kept)[rules.node] == rules.pattern]
            return np.concatenate(
                [sentence.node_features[is_kept], TABLE_SIZE + dropped, 2 * TABLE_SIZE + used], axis=None
            )

        _, rival = best_derivation(tree, _losses(truth, len(sentence.tokens)), truth.bit_count())
        return features(truth), features(rival)

    return violation


def _bigram_violation(parsed: Sequence[Parsed]) -> _Violation:
    def violation(number: int, truth: int, weights: Floats) -> tuple[Longs, Longs]:
        sentence = parsed[number].sentence
        count = len(sentence.tokens)
        row_of = np.zeros((count + 2, count + 2), np.int64)
        row_of[pairs(count)] = np.arange(len(sentence.pair_features))

        def features(kept: int) -> Longs:
            words = np.flatnonzero(bits_of(kept, count))
            rows = row_of[np.append(0, words + 1), np.append(words + 1, count + 1)]
            return np.concatenate([sentence.word_features[words], sentence.pair_features[rows]], axis=None)

        _, rival = best_sequence(bigram_scores(sentence, weights), _losses(truth, count), truth.bit_count())
        return features(truth), features(rival)

    return violation


def _balanced(model: CompressModel, dev: Sequence[Parsed], progress: Progress) -> CompressModel:
    logits = [model.salience.logits(each.sentence) for each in dev]

    def agreement(balance: Balance, method: Compressor) -> float:
        """With the compressions, at their mean length."""
        total, trial = 0.0, replace(model, balance=balance)
        for (sentence, kept), own in zip(dev, logits):
            shares = kept.mean(axis=0)
            mask = solver(sentence, own, method, trial)(np.zeros(len(own)), round(shares.sum())).kept
            total += float(shares @ bits_of(mask, len(own)) / max(shares.sum(), 1))
        return total

    trials = [
        model.balance._replace(bigrams=first, salience=second)
        for first, second in product(_BIGRAM_WEIGHTS, _SALIENCE_WEIGHTS)
    ]
    balance = max(progress(trials, "balancing"), key=lambda each: agreement(each, Compressor.TREE_BIGRAM))
    trials = [balance._replace(language_model=weight) for weight in _LANGUAGE_MODEL_WEIGHTS]
    return replace(model, balance=max(trials, key=lambda each: agreement(each, Compressor.TREE_LM)))
