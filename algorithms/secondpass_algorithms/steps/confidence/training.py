"""Trains the `confidence` step: the RNN on train, and its calibration and thresholds on dev."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.lattice import forward_backward
from secondpass_algorithms.models.calibration import fit_calibration
from secondpass_algorithms.models.examples import Example, Progress, TrainingError
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.scoring import Alignment, align
from secondpass_algorithms.scoring.confidences import log_loss
from secondpass_algorithms.steps.confidence.model import (
    UTTERANCE_PRIOR,
    ConfidenceModel,
    Scored,
    evidence_of,
    looks_english,
    score_words,
    utterance_features,
)
from secondpass_algorithms.steps.confidence.options import Chooser, ConfidenceTrainingOptions
from secondpass_algorithms.steps.confidence.scorer import FeatureSet, Scorer
from secondpass_algorithms.steps.confidence.scorer_training import Case, fit_scorer

MIN_WORDS, MIN_OF_EACH_KIND = 100, 10
# The rest are set by judgement.
_CLEAR_WIN = 2.0  # Standard errors by which another way of choosing words must win.
_TOLERATED_NCE_LOSS = 0.02  # What another way of choosing words may cost.
_LEAST_NCE_GAIN = 0.005  # Below it, the RNN is not worth its time.
_MOSTLY, _NEARLY_ALL = 0.5, 0.97  # Shares of the rows. Badly heard English may not look like it.


class _Aligned(NamedTuple):
    scored: Scored
    alignment: Alignment


def train_confidence(
    train: Sequence[Case],
    dev: Sequence[Case],
    text: Sequence[Example],
    progress: Progress,
    options: ConfidenceTrainingOptions,
) -> tuple[ConfidenceModel, list[str]]:
    """The model, and notes on what was chosen. `text` only adds to the counts of what people say."""
    silence_confidence = _silence_confidence([*train, *dev])
    evidence, notes = _common_evidence(train, dev)
    train, dev = ([case for case in part if evidence_of(case.lattice) in evidence] for part in (train, dev))
    ways = list(Chooser) if all(case.path is None for case in dev) else [Chooser.CONSENSUS]
    asked = options.chooser if options.chooser in ways else None
    usual = asked if asked and asked is not Chooser.BEST_MEAN else _plain_chooser(dev, ways)
    plain_train, plain = (_score_and_align(part, None, usual) for part in (train, dev))
    _check_enough(plain_train, "the training data")
    _check_enough(plain, "dev")
    english_share = np.mean([looks_english(case.lattice) for case in train if case.lattice.word.any()])
    features = FeatureSet.WITH_ENGLISH_CONTEXT if english_share > _MOSTLY else FeatureSet.WITH_CONTEXT
    chosen_train, chosen_dev = ([case.chosen_by(usual) for case in part] for part in (train, dev))
    scorer = fit_scorer(chosen_train, chosen_dev, text, features, options, progress)

    def finished(aligned: Sequence[_Aligned], scorer: Scorer | None, chooser: Chooser) -> ConfidenceModel:
        model = _calibrated(aligned, scorer, chooser, evidence, silence_confidence)
        return replace(model, english_only=bool(options.portable and english_share > _NEARLY_ALL))

    aligned = {way: _score_and_align(dev, scorer, way) for way in ways}
    nce, plain_nce = {way: _held_out_nce(aligned[way]) for way in ways}, _held_out_nce(plain)
    versus = f"plain calibrated posteriors on dev (NCE {nce[usual]:.3f} against {plain_nce:.3f})"
    is_better = nce[usual] > plain_nce + _LEAST_NCE_GAIN
    if options.chooser not in (None, usual) and not (is_better and asked):
        notes.append(f"--chooser {options.chooser} needs the network, and words that no earlier step chose.")
    if not is_better:
        notes.append(f"The network did not beat {versus}, so those are kept.")
        return finished(plain_train + plain, None, usual), notes

    notes.append(f"The network beat {versus}.")
    errors = {way: _errors(aligned[way]) for way in ways}
    chooser = asked or _winner(usual, errors, nce)
    if len(ways) > 1:
        length = max(sum(len(case.example.reference) for case in dev), 1)
        rates = ", ".join(f"{way} {100 * errors[way].sum() / length:.2f} and {nce[way]:.3f}" for way in ways)
        notes.append(f"Words are chosen by {chooser} (see --chooser). WER and NCE on dev: {rates}.")
    return finished(aligned[chooser], scorer, chooser), notes


def _plain_chooser(dev: Sequence[Case], ways: Sequence[Chooser]) -> Chooser:
    """The recognizer's words stand, unless consensus clearly does better."""
    if Chooser.BEST_PATH not in ways:
        return Chooser.CONSENSUS
    own, agreed = (
        _errors(_score_and_align(dev, None, way)) for way in (Chooser.BEST_PATH, Chooser.CONSENSUS)
    )
    return Chooser.CONSENSUS if _is_clear_win(own - agreed) else Chooser.BEST_PATH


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


def _held_out_nce(aligned: Sequence[_Aligned]) -> float:
    logits, correct = _words(aligned)
    if not len(correct):
        return 0.0
    constant_guess = log_loss(np.full(len(correct), correct.mean()), correct)
    return 1 - fit_calibration(logits, correct).held_out_loss / constant_guess


def _errors(aligned: Sequence[_Aligned]) -> Ints:
    return np.array([each.alignment.errors for each in aligned], np.int32)


def _is_clear_win(lead: Ints) -> bool:
    return bool(lead.sum() > _CLEAR_WIN * np.sqrt(np.square(lead).sum()))


def _winner(usual: Chooser, errors: dict[Chooser, Ints], nce: dict[Chooser, float]) -> Chooser:
    """The way with the fewest errors, if its lead over the usual one is no chance and costs little NCE.

    The path of best mean drops the very words that the RNN knows to be wrong. That can lower WER a
    lot, but the errors that remain are those that it cannot see, so confidences and doubts say far less.
    """
    informative = [way for way in errors if nce[way] >= nce[usual] - _TOLERATED_NCE_LOSS]
    best = min(informative, key=lambda way: errors[way].sum())
    return best if _is_clear_win(errors[usual] - errors[best]) else usual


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
    f1 = doubted[~correct].sum(axis=0) / np.maximum(doubted.sum(axis=0) + (~correct).sum(), 1)
    return float(thresholds[f1.argmax()])
