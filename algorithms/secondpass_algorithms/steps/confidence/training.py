"""Trains the `confidence` step: the RNN on train, and its calibration and thresholds on dev."""

import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import Lattice, forward_backward
from secondpass_algorithms.models.calibration import fit_calibration
from secondpass_algorithms.models.examples import Example, Progress, TrainingError, fold_numbers
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.scoring import Alignment, align
from secondpass_algorithms.scoring.confidences import log_loss
from secondpass_algorithms.steps.confidence import counts
from secondpass_algorithms.steps.confidence.counts import Counts
from secondpass_algorithms.steps.confidence.features import Description, describe
from secondpass_algorithms.steps.confidence.labels import label_arcs
from secondpass_algorithms.steps.confidence.model import (
    UTTERANCE_PRIOR,
    ConfidenceModel,
    Scored,
    evidence_of,
    network_for,
    score_words,
    utterance_features,
)
from secondpass_algorithms.steps.confidence.options import Chooser
from secondpass_algorithms.steps.confidence.rnn_training import LabelledGraph, fit_rnn, join
from secondpass_algorithms.steps.confidence.scorer import Scorer, fit_scales, raw_features

MIN_WORDS, MIN_OF_EACH_KIND = 100, 10
# The rest are set by judgement.
_FOLDS = 10
_SCALING_ROWS = 2000  # About so many rows give the features their means and deviations.
_RIVAL_IMPORTANCE = 0.3  # Users see only the chosen words, but their rivals teach the RNN too.
_CLEAR_WIN = 2.0  # Standard errors by which another way of choosing words must beat consensus.
_TOLERATED_NCE_LOSS = 0.02  # What another way of choosing words may cost.
_LEAST_NCE_GAIN = 0.005  # Below it, the RNN is not worth its time.


class Case(NamedTuple):
    """An example as the step meets it, after any earlier steps."""

    example: Example
    lattice: Lattice
    path: Ints | None = None
    """The words that an earlier step chose."""


class _Aligned(NamedTuple):
    scored: Scored
    alignment: Alignment


def train_confidence(
    train: Sequence[Case],
    dev: Sequence[Case],
    text: Sequence[Example],
    progress: Progress,
    chooser: Chooser | None = None,
    members: int = 4,
) -> tuple[ConfidenceModel, list[str]]:
    """The model, and notes on what was chosen. `text` only adds to the counts of what people say."""
    silence_confidence = _silence_confidence([*train, *dev])
    evidence, notes = _common_evidence(train, dev)
    train, dev = ([case for case in part if evidence_of(case.lattice) in evidence] for part in (train, dev))
    plain_train, plain = (_score_and_align(part, None, Chooser.CONSENSUS) for part in (train, dev))
    _check_enough(plain_train, "the training data")
    _check_enough(plain, "dev")
    scorer = _fit_scorer(train, dev, text, progress, members)

    ways = list(Chooser) if all(case.path is None for case in dev) else [Chooser.CONSENSUS]
    aligned = {way: _score_and_align(dev, scorer, way) for way in ways}
    nce, plain_nce = {way: _held_out_nce(aligned[way]) for way in ways}, _held_out_nce(plain)
    versus = f"plain calibrated posteriors on dev (NCE {nce[Chooser.CONSENSUS]:.3f} against {plain_nce:.3f})"
    is_better = nce[Chooser.CONSENSUS] > plain_nce + _LEAST_NCE_GAIN
    if chooser not in (None, Chooser.CONSENSUS) and not (is_better and chooser in ways):
        notes.append(f"--chooser {chooser} needs the network, and words that no earlier step chose.")
    if not is_better:
        model = _calibrated(plain_train + plain, None, Chooser.CONSENSUS, evidence, silence_confidence)
        return model, [*notes, f"The network did not beat {versus}, so those are kept."]

    notes.append(f"The network beat {versus}.")
    errors = {way: np.array([each.alignment.errors for each in aligned[way]]) for way in ways}
    if chooser is None or chooser not in ways:
        chooser = _winner(errors, nce)
    if len(ways) > 1:
        length = max(sum(len(case.example.reference) for case in dev), 1)
        rates = ", ".join(f"{way} {100 * errors[way].sum() / length:.2f} and {nce[way]:.3f}" for way in ways)
        notes.append(f"Words are chosen by {chooser} (see --chooser). WER and NCE on dev: {rates}.")
    return _calibrated(aligned[chooser], scorer, chooser, evidence, silence_confidence), notes


def _common_evidence(train: Sequence[Case], dev: Sequence[Case]) -> tuple[frozenset[str], list[str]]:
    """The kinds of input with enough words in both parts, or else the commonest, and notes on the others."""
    words = Counter[str](), Counter[str]()
    for tally, part in zip(words, (train, dev)):
        for case in part:
            tally[evidence_of(case.lattice)] += len(case.example.reference) * bool(case.lattice.word.any())
    seen = words[0] + words[1]
    kinds = {kind for kind in seen if min(words[0][kind], words[1][kind]) >= MIN_WORDS}
    kinds = kinds or {kind for kind, _ in seen.most_common(1)}
    notes = [
        f"Input with {kind} stays uncalibrated: there is too little of it."
        for kind in sorted(seen.keys() - kinds)
    ]
    return frozenset(kinds), notes


def _silence_confidence(cases: Sequence[Case]) -> float | None:
    was_silent = [not case.example.reference for case in cases if not case.lattice.word.any()]
    return (sum(was_silent) + 1) / (len(was_silent) + 2) if len(was_silent) >= MIN_OF_EACH_KIND else None


def _score_and_align(cases: Sequence[Case], scorer: Scorer | None, chooser: Chooser) -> list[_Aligned]:
    aligned = []
    for example, lattice, path in cases:
        scored = score_words(lattice, forward_backward(lattice).arcs, path, scorer, chooser)
        words = lattice.keys_on(scored.arcs)
        aligned.append(_Aligned(scored, align(example.reference, words)))
    return aligned


def _words(aligned: Sequence[_Aligned]) -> tuple[Floats, Bools]:
    logits = np.concatenate([np.zeros(0), *(each.scored.logits for each in aligned)])
    return logits, np.concatenate([np.zeros(0, np.bool_), *(each.alignment.correct for each in aligned)])


def _check_enough(aligned: Sequence[_Aligned], part: str) -> None:
    _, correct = _words(aligned)
    right, wrong = int(correct.sum()), int((~correct).sum())
    if len(correct) < MIN_WORDS:
        raise TrainingError(
            f"too little data: {part} has {len(correct)} recognized words with a reference, and needs at "
            f"least {MIN_WORDS}; a few thousand are better"
        )
    if wrong < MIN_OF_EACH_KIND:
        raise TrainingError(
            f"too few errors to learn from: {part} has {wrong} wrong words, and needs at least "
            f"{MIN_OF_EACH_KIND}; references must be what was really said, not the recognizer's output"
        )
    if right < MIN_OF_EACH_KIND:
        raise TrainingError(
            f"{part} has only {right} right words: do the references belong to these utterances?"
        )


def _fit_scorer(
    train: Sequence[Case], dev: Sequence[Case], text: Sequence[Example], progress: Progress, count: int
) -> Scorer:
    train, dev = ([case for case in part if case.lattice.word.any()] for part in (train, dev))
    described = [_describe_and_label(case) for case in progress(train, "describing lattices")]
    observed = [
        (
            counts.said(hashes_of(case.example.reference)),
            counts.heard(seen.count_keys[seen.chosen], labels[seen.chosen]),
        )
        for case, (seen, labels) in zip(train, described)
    ]
    from_text = [counts.said(hashes_of(example.reference)) for example in text]
    known = Counts.of([*from_text, *(each for pair in observed for each in pair)])

    # A row's counts come from the other folds, or the RNN would trust them far too much.
    folds = fold_numbers([case.example for case in train], _FOLDS)
    others = [
        Counts.of(
            [*from_text, *(each for pair, fold in zip(observed, folds) if fold != number for each in pair)]
        )
        for number in range(_FOLDS)
    ]
    sample = list(zip(described, folds))[:: len(described) // _SCALING_ROWS + 1]
    scales = fit_scales(np.concatenate([raw_features(seen, others[fold]) for (seen, _), fold in sample]))
    scorer = Scorer(known, scales, ())
    graphs = [
        _labelled(replace(scorer, counts=others[fold]), seen, labels)
        for (seen, labels), fold in zip(described, folds)
        if len(labels)
    ]
    check = join(
        [_labelled(scorer, seen, labels) for seen, labels in map(_describe_and_label, dev) if len(labels)]
    )
    with ThreadPoolExecutor(min(os.cpu_count() or 1, count)) as threads:
        members = threads.map(lambda seed: fit_rnn(graphs, check, seed), range(count))
        return replace(scorer, members=tuple(progress(members, "training networks", count)))


def _describe_and_label(case: Case) -> tuple[Description, Bools]:
    example, lattice, path = case
    posterior = forward_backward(lattice).arcs
    description = describe(lattice, posterior, network_for(lattice, posterior, path))
    return description, label_arcs(description, example.reference)


def _labelled(scorer: Scorer, description: Description, labels: Bools) -> LabelledGraph:
    importance = np.full(len(labels), _RIVAL_IMPORTANCE, np.float32)
    importance[description.chosen] = 1.0
    return LabelledGraph(scorer.graph(description), labels.astype(np.float32), importance)


def _held_out_nce(aligned: Sequence[_Aligned]) -> float:
    logits, correct = _words(aligned)
    if not len(correct):
        return 0.0
    constant_guess = log_loss(np.full(len(correct), correct.mean()), correct)
    return 1 - fit_calibration(logits, correct).held_out_loss / constant_guess


def _winner(errors: dict[Chooser, Ints], nce: dict[Chooser, float]) -> Chooser:
    """The way with the fewest errors, if its lead over consensus is no chance and costs little NCE.

    The path of best mean drops the very words that the RNN knows to be wrong. That can lower WER a
    lot, but the errors that remain are those that it cannot see, so confidences and doubts say far less.
    """
    informative = [way for way in errors if nce[way] >= nce[Chooser.CONSENSUS] - _TOLERATED_NCE_LOSS]
    best = min(informative, key=lambda way: errors[way].sum())
    lead = errors[Chooser.CONSENSUS] - errors[best]
    return best if lead.sum() > _CLEAR_WIN * np.sqrt(np.square(lead).sum()) else Chooser.CONSENSUS


def _calibrated(
    aligned: Sequence[_Aligned],
    scorer: Scorer | None,
    chooser: Chooser,
    evidence: frozenset[str],
    silence_confidence: float | None,
) -> ConfidenceModel:
    logits, correct = _words(aligned)
    calibration = fit_calibration(logits, correct)
    features = np.array(
        [utterance_features(calibration(each.scored.logits), each.scored.network) for each in aligned]
    )
    weights = fit_logistic(
        features, np.array([each.alignment.errors == 0 for each in aligned]), UTTERANCE_PRIOR
    )
    threshold = _doubt_threshold(calibration(logits), correct)
    return ConfidenceModel(scorer, chooser, calibration, weights, threshold, evidence, silence_confidence)


def _doubt_threshold(confidences: Floats, correct: Bools) -> float:
    """The threshold with the best F1 at finding wrong words."""
    thresholds = np.arange(5, 100) / 100
    doubted = confidences[:, None] < thresholds
    f1 = doubted[~correct].sum(axis=0) / (doubted.sum(axis=0) + (~correct).sum())
    return float(thresholds[f1.argmax()])
