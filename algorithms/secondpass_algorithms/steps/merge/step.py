"""Runs and trains `merge`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.lattice import consensus_path
from secondpass_algorithms.lattice.clarification import Clarification, WordStretch
from secondpass_algorithms.models.examples import Example, TrainingError
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.merge.merging import merge
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.options import MergeOptions, MergeTrainingOptions
from secondpass_algorithms.steps.merge.repairs.choosing import repaired
from secondpass_algorithms.steps.merge.repairs.training import fit_choice, lessons_of
from secondpass_algorithms.steps.merge.training import train_merge
from secondpass_algorithms.steps.merge.values.model import ValueModel
from secondpass_algorithms.steps.merge.values.running import find_value, sample_turns, train_with_values
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn

_ADAPTING = (
    5.0  # How hard a profile's choice is held to the shipped one, which has seen every kind. By judgement.
)


class Merge(Implementation[MergeOptions, MergeTrainingOptions]):
    models = (MergeModel, ValueModel)

    def run(self, draft: Draft, options: MergeOptions) -> None:
        if draft.turn.expect:
            find_value(draft, draft.turn.expect)
            return
        model = draft.models.require(MergeModel)
        if model.choice and options.merger is None:
            merged, path, draft.repair = repaired(draft.lattice, draft.turn.clarifications, model)
        else:
            merged = merge(draft.lattice, draft.turn.clarifications, model, options.merger)
            # Many alignments spell the same words, which only a sum over paths takes into account.
            path = consensus_path(merged) if merged else None
        if merged:
            draft.lattice, draft.path = merged, path
        else:
            # Most turns of a dialogue are never clarified, and should be decoded as they would be outside it.
            draft.step_aside()

    def model_keys(self, options: MergeOptions, models: Models) -> list[ModelKey]:
        """The model of values changes no words, so confidences outlive it."""
        return [ModelKey(MergeModel.kind)]

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        answer = Clarification(samples.lattice(), WordStretch(1, 1))
        turns = [Turn(samples.lattice(), clarifications=[answer]), *sample_turns()]
        return [(Request.of(self.name, "confidence"), turn) for turn in turns]

    def judged_by(self, examples: Sequence[Example]) -> str:
        if any(example.value is not None for example in examples):
            return "value_accuracy"
        if not any(example.clarifications for example in examples):
            raise TrainingError("no row has a `clarification` or a `value`")
        return "wer"

    def train(self, training: Training, options: MergeTrainingOptions) -> Trained:
        return train_with_values(training, lambda rest: self._train_repairs(rest, options))

    def _train_repairs(self, training: Training, options: MergeTrainingOptions) -> Trained:
        """The weights of every merger, and which of them is the default."""
        start = training.models.get(MergeModel) or MergeModel()
        carriers = tuple(line for _, line in read_lines(options.carriers)) if options.carriers else ()
        if carriers:
            start = replace(start, own_carriers=carriers)
        if not training.train:
            return Trained(
                {ModelKey(self.name): start.to_stored()}, {}, [f"Carrier phrases: {len(carriers)}."]
            )
        model, rates = train_merge(training.train, training.dev, start, training.progress)
        if model.choice:
            lessons = lessons_of(training.progress(training.train, "reading answers"), model)
            model = replace(model, choice=fit_choice(lessons, model.choice, _ADAPTING))
        added = {ModelKey(self.name): model.to_stored()}
        clarified = replace(training, dev=[example for example in training.dev if example.clarifications])
        listed = ", ".join(f"{merger} {rate:.2f}" for merger, rate in rates.items())
        note = f"The default merger is {model.default}. WER on dev, with and without stretches: {listed}."
        return Trained(added, clarified.before_and_after(self.name, added), [note])
