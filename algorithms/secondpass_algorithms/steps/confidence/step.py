"""Runs and trains `confidence`. Earlier steps change what it means, so each chain has its own fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.lattice import Hypothesis, TimedWord, from_nbest, from_words
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints, hold_out
from secondpass_algorithms.profiles import Link, ModelKey
from secondpass_algorithms.steps import STEPS, samples
from secondpass_algorithms.steps.confidence.doubts import FALLBACK_THRESHOLD, POSTERIOR_THRESHOLD, mark_doubts
from secondpass_algorithms.steps.confidence.fallback import FallbackModel
from secondpass_algorithms.steps.confidence.model import FALLS_BACK, ConfidenceModel, assess
from secondpass_algorithms.steps.confidence.options import ConfidenceOptions, ConfidenceTrainingOptions
from secondpass_algorithms.steps.confidence.scorer_training import Case
from secondpass_algorithms.steps.confidence.training import train_confidence
from secondpass_algorithms.steps.declaration import Options, Step
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn, searches_in


class Confidence(Implementation[ConfidenceOptions, ConfidenceTrainingOptions]):
    models = (ConfidenceModel, FallbackModel)

    def run(self, draft: Draft, options: ConfidenceOptions) -> None:
        model = fit = _fit_for(draft)
        if fit is None and draft.recognizer is not None:
            model = draft.models.of_recognizer(draft.recognizer).get(ConfidenceModel)
        fallback = _fallback(draft.models)
        result = draft.settle(assess(draft.lattice, draft.posterior, draft.path, model, fallback))
        result.calibrated &= fit is not None
        threshold = options.doubt_threshold
        if threshold is None:
            unfitted = FALLBACK_THRESHOLD if fallback else POSTERIOR_THRESHOLD
            threshold = fit.doubt_threshold if fit and result.calibrated else unfitted
        mark_doubts(result, draft.lattice, threshold)

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        request = Request.of(self.name, max_alternatives=2, include_network=True)
        listed = from_nbest([Hypothesis.of_text("play some jazz"), Hypothesis.of_text("play jazz")])
        lattices = (
            samples.lattice(),
            samples.unknown_word(),
            samples.loop(),
            listed,
            from_words([TimedWord("Yes.", confidence=1.0)]),
        )
        return [(request, Turn(lattice)) for lattice in lattices]

    def judged_by(self, examples: Sequence[Example]) -> str:
        if not any(example.was_recognized for example in examples):
            raise TrainingError("no row has both recognizer output and a `reference`")
        return "brier"

    def train(self, training: Training, options: ConfidenceTrainingOptions) -> Trained:
        training.require_recognized()
        chain = training.chain
        train, dev, notes = _unseen_by_chain(training)
        train_cases, dev_cases = (
            [Case(example, draft.lattice, draft.path) for example, draft in training.drafts(part, chain)]
            for part in (train, dev)
        )
        # Text that the chain was trained on still shows what people say.
        taught = set(train)
        text = [example for example in training.train if not (example.was_recognized and example in taught)]
        try:
            model, choices = train_confidence(train_cases, dev_cases, text, training.progress, options)
        except TrainingError as error:  # The notes say why fewer rows counted than were given.
            raise TrainingError(". ".join([str(error), *notes])) from None
        searches = {each.signature for example in dev for each in searches_in(example)}
        fit = replace(model, signature=[*_signature(chain.steps, training.models), *sorted(searches)])
        added = {_key_of_fit(chain.steps): fit.to_stored()}
        after = Request({**chain.steps, STEPS[self.name]: ConfidenceOptions()})
        figures = {"before": training.figures(dev, chain), "after": training.figures(dev, after, added)}
        return Trained(added, figures, [*notes, *choices])


def _fallback(models: Models) -> FallbackModel | None:
    """None for a profile with a fit from before there was a fallback, whose results must not change."""
    for key, stored in models.profile.models.items():
        if key.kind == ConfidenceModel.kind and FALLS_BACK not in stored.settings:
            return None
    return models.get(FallbackModel)


def _fit_for(draft: Draft) -> ConfidenceModel | None:
    if (fit := draft.models.get(ConfidenceModel, _key_of_fit(draft.chain))) is None:
        return None
    of_searches = {each for each in fit.signature if each.startswith(f"{SearchSettings.kind} ")}
    holds = set(fit.signature) - of_searches == set(_signature(draft.chain, draft.models))
    return fit if holds and all(each.signature in of_searches for each in searches_in(draft.turn)) else None


def _key_of_fit(chain: Mapping[Step, Options]) -> ModelKey:
    links = tuple(Link(step.name, options.variant) for step, options in chain.items())
    return ModelKey(ConfidenceModel.kind, after=links)


def _signature(chain: Mapping[Step, Options], models: Models) -> list[str]:
    """The models that shape the chain's output. A fit holds for one signature."""
    keys = (key for step, options in chain.items() for key in step.code.model_keys(options, models))
    return [f"{key} {models.digest(key)}" for key in keys]


def _unseen_by_chain(training: Training) -> tuple[Sequence[Example], Sequence[Example], list[str]]:
    """Train and dev. Earlier models look too good on their own training rows, so those are left out."""
    earlier = (training.models.stored.get(ModelKey(step.name)) for step in training.chain.steps)
    nothing = np.zeros(0, np.int64)
    seen = [model.arrays().unchecked.get("trained_on", nothing) for model in earlier if model]
    known = np.concatenate([nothing, *seen], dtype=np.int64, casting="unsafe")
    known = np.setdiff1d(known, np.fromiter(training.stand_ins, np.int64))

    def unseen(examples: Sequence[Example]) -> list[Example]:
        is_known = np.isin(fingerprints(examples), known)
        return [each for each, was_seen in zip(examples, is_known) if each.was_recognized and not was_seen]

    train_part, dev = unseen(training.train), unseen(training.dev)
    left_out = (
        sum(each.was_recognized for each in (*training.train, *training.dev)) - len(train_part) - len(dev)
    )
    if not left_out:
        return train_part, dev, []
    note = f"{left_out:,} utterances were left out, since the earlier steps were trained on them"
    if not train_part and not dev:
        raise TrainingError(f"all {note}: give utterances that they have not seen, such as their dev set")
    if min(len(train_part), len(dev)) < (len(train_part) + len(dev)) // 5:
        train_part, dev = hold_out([*train_part, *dev], folds=2)
    return train_part, dev, [f"{note}."]
