"""Runs and trains `combine`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.combine.model import VotingModel
from secondpass_algorithms.steps.combine.options import CombineOptions, Combiner
from secondpass_algorithms.steps.combine.selection import (
    most_confident,
    recognizer_keys,
    train_own_confidence,
)
from secondpass_algorithms.steps.combine.training import train_voting
from secondpass_algorithms.steps.combine.voting import vote
from secondpass_algorithms.steps.declaration import Options
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn


class Combine(Implementation[CombineOptions, Options]):
    models = (VotingModel,)

    def run(self, draft: Draft, options: CombineOptions) -> None:
        outputs = draft.turn.outputs or {"": draft.lattice}
        if options.combiner is Combiner.SELECT:
            draft.recognizer, draft.path = most_confident(outputs, draft.models)
            draft.lattice = outputs[draft.recognizer]
        else:
            draft.lattice = vote(outputs, draft.models.get(VotingModel))
            draft.path = best_path(draft.lattice)

    def model_keys(self, options: CombineOptions, models: Models) -> list[ModelKey]:
        return [
            ModelKey(self.name),
            *(recognizer_keys(models) if options.combiner is Combiner.SELECT else ()),
        ]

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        outputs = {"first": samples.lattice(), "second": samples.unknown_word()}
        return [(Request.of(self.name, "confidence"), Turn(outputs=outputs))]

    def judged_by(self, examples: Sequence[Example]) -> str:
        if not any(len(example.outputs) > 1 for example in examples):
            raise TrainingError("no row has several recognizers' outputs")
        return "wer"

    def can_run_untrained(self, models: Models) -> bool:
        return True

    def train(self, training: Training, options: Options) -> Trained:
        """The voting model, and each recognizer's own confidences to select by."""
        training.require_recognized()
        alone = {
            name: replace(training, train=_alone(training.train, name), dev=_alone(training.dev, name))
            for name in sorted({name for example in training.train for name in example.outputs})
        }
        _check_recognizers(alone)
        voting = train_voting(training.train, training.dev, training.progress).to_stored()
        added = {ModelKey(self.name): voting.with_arrays(trained_on=fingerprints(training.train))}
        figures, notes = {}, []
        for name, own in alone.items():
            figures[name] = own.figures(own.dev, Request.of())
            try:
                added |= train_own_confidence(name, own)
            except TrainingError as error:
                notes.append(f"{name} has no confidence model to select by: {error}.")
        if not notes:
            selecting = Request.of(self.name, combiner=Combiner.SELECT)
            figures["select"] = training.figures(training.dev, selecting, added)
        figures["before"] = training.figures(training.dev, Request.of(self.name))
        figures["after"] = training.figures(training.dev, Request.of(self.name), added)
        return Trained(added, figures, notes)


def _alone(examples: Sequence[Example], name: str) -> list[Example]:
    """As if that recognizer were the only one."""
    return [
        replace(each, lattice=each.outputs[name], outputs={}) for each in examples if name in each.outputs
    ]


def _check_recognizers(alone: Mapping[str, Training]) -> None:
    if len(alone) < 2:
        raise TrainingError(
            "combine needs two or more recognizers: give one file for each, with the same ids"
        )
    for name, own in alone.items():
        if all(map(_is_faultless, own.train)):
            raise TrainingError(
                f"no errors to learn from: {name} is right in all {len(own.train):,} of its rows; references "
                "must be what was really said, not a recognizer's output"
            )


def _is_faultless(example: Example) -> bool:
    heard = example.lattice.spell(best_path(example.lattice)) if example.lattice else []
    return tuple(normalized_words(" ".join(heard))) == example.reference
