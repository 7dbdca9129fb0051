"""Sets the joint search's weights on dev, and calibrates slots and intents there."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.lattice import Lattice, path_errors, shortfalls
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.models.ranking import Candidates, fit_ranking
from secondpass_algorithms.models.sparse import softmax
from secondpass_algorithms.scoring.confidences import log_loss
from secondpass_algorithms.steps.tag.cues import CUES, Setting
from secondpass_algorithms.steps.tag.decoding import Decoding
from secondpass_algorithms.steps.tag.joint import FEATURES, NO_TAG, Joint
from secondpass_algorithms.steps.tag.model import Tagging, TagModel, Tuning
from secondpass_algorithms.text.tags import slot_values

MIN_ROWS = 20
_ROWS_FOR_CUES = 1000  # Tuned on 328 rows the cues lost a point of slot F1, and on 1,300 they gained.
# Set by judgement.
_ROUNDS, _HYPOTHESES = 2, 40  # Of decoding, and the hypotheses kept from each. More of either takes longer.
_STRENGTH, _TOLERANCE = 3.0, 0.5  # See `fit_ranking`.
_WORD_ERROR = 0.6  # The cost of a wrong word, where a missed or false slot costs 1.
_USUAL_SHORTFALL = 2  # The recognizer's scores are scaled to this median before their weight is fitted.


class Trial(NamedTuple):
    """A dev example as the step meets it."""

    example: Example
    lattice: Lattice
    setting: Setting | None = None


def tune(model: TagModel, trials: Sequence[Trial], muted: Sequence[str] = ()) -> Tuning:
    """`muted` names features that must keep a weight of 0."""
    if len(trials) < MIN_ROWS:
        return Tuning()
    cases = [
        (example, Decoding.of(model.knowledge, lattice, setting)) for example, lattice, setting in trials
    ]
    tagged = [case for case in cases if case[0].tags is not None]
    muted = [*muted, *CUES] if len(tagged) < _ROWS_FOR_CUES else muted
    tuning = Tuning(_weights(model, tagged, muted).tolist())
    results = [(example, model.tag(decoding, tuning)) for example, decoding in cases]
    return Tuning(
        tuning.weights, _slot_calibration(results).tolist(), _intent_sharpness(cases, model.intents)
    )


def _weights(model: TagModel, cases: Sequence[tuple[Example, Decoding]], muted: Sequence[str]) -> Floats:
    gaps = np.concatenate([np.zeros(0), *(shortfalls(decoding.lattice) for _, decoding in cases)])
    # In these units the recognizer's scale does not matter, and a muted feature is always 0.
    factor = np.array([name not in muted for name in (*FEATURES, "crf")], np.float64)
    factor[0] = _USUAL_SHORTFALL / np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    prior = weights = np.array(Tuning().weights)
    lists: list[Candidates] = []
    for _ in range(_ROUNDS):
        found = (_candidates(model, *case, (weights * factor)[:-1]) for case in cases)
        lists = [Candidates(each.features * factor, each.errors) for each in found]
        weights = fit_ranking(lists, prior, _STRENGTH, _TOLERANCE)
    without = [
        Candidates(each.features * (np.arange(len(prior)) < len(FEATURES)), each.errors) for each in lists
    ]
    plain = fit_ranking(without, prior, _STRENGTH, _TOLERANCE)
    errors = [
        sum(each.errors[(each.features @ chosen).argmax()] for each in lists) for chosen in (weights, plain)
    ]
    return np.asarray(factor * (weights if errors[0] < errors[1] else plain))


def _candidates(model: TagModel, example: Example, decoding: Decoding, weights: Floats) -> Candidates:
    joint = decoding.search(weights)
    paths, features = decoding.finalists(joint, _HYPOTHESES)
    truth = slot_values(example.reference, example.tags or ())
    slot_errors = [_slot_errors(truth, model, joint, path) for path in paths.separate()]
    return Candidates(
        features, slot_errors + _WORD_ERROR * path_errors(joint.lattice, paths, example.reference)
    )


def _slot_errors(truth: list[tuple[str, str]], model: TagModel, joint: Joint, path: Ints) -> int:
    tags = [model.tags[tag] for tag in joint.tags[path].tolist() if tag != NO_TAG]
    balance = Counter(truth)
    balance.subtract(slot_values(joint.lattice.spell(path), tags))
    return sum(map(abs, balance.values()))


def _slot_calibration(results: Sequence[tuple[Example, Tagging]]) -> Floats:
    prior = np.array(Tuning().slot_calibration)
    evidence, is_right = [np.zeros((0, len(prior)))], list[bool]()
    for example, tagging in results:
        if example.tags is not None:
            truth = slot_values(example.reference, example.tags)
            evidence.append(tagging.slot_evidence)
            is_right += [
                each in truth
                for each in slot_values(tagging.lattice.spell(tagging.path), tagging.meaning.tags)
            ]
    return fit_logistic(np.concatenate(evidence), np.array(is_right, np.bool_), prior)


def _intent_sharpness(cases: Sequence[tuple[Example, Decoding]], names: Sequence[str]) -> float:
    """The factor on the logits under which the winner's confidence best foretells whether it is right."""
    known = [(example.intent, decoding) for example, decoding in cases if example.intent and names]
    if len(known) < MIN_ROWS:
        return 1.0
    logits = np.array([each.intent_logits for _, each in known], np.float64)
    familiarity = np.array([each.familiarity for _, each in known])
    is_right = np.array([names[int(each.intent_logits.argmax())] == intent for intent, each in known])

    def loss(sharpness: float) -> float:
        return log_loss(softmax(sharpness * logits).max(axis=1) * familiarity, is_right)

    return float(min(np.geomspace(0.25, 2, 25).round(3), key=loss))
