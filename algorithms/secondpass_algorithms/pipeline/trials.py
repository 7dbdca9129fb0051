"""Trains steps on several splits of the data, and measures any chain of them on rows that it never saw."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example, fingerprints, fold_numbers, hold_out
from secondpass_algorithms.pipeline.search_training import train_after_search
from secondpass_algorithms.pipeline.training import PipelineTraining, score
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.scoring.gain import FEWEST_CONVERSATIONS, Gain, paired_gain, rate_of
from secondpass_algorithms.steps.declaration import Options, Step
from secondpass_algorithms.steps.request import Request, reader_of
from secondpass_algorithms.steps.training import NewModels, Trained

# Set by judgement. With fewer rows in dev, a gain of a point of WER is lost in its interval.
_ENOUGH_DEV_ROWS, _ENOUGH_JUDGED_ROWS = 150, 300
_FOLDS = 5

Chain = tuple[Step, ...]
"""In running order."""


@dataclass
class Split:
    """The steps that were trained on one part of the data."""

    training: PipelineTraining
    judged: Sequence[Example]
    trained: dict[Step, Trained] = field(default_factory=dict)

    def models_of(self, chain: Iterable[Step]) -> NewModels:
        own = (self.trained[step].models for step in chain if step in self.trained)
        return {key: model for models in own for key, model in models.items()}

    def after(self, chain: Chain) -> PipelineTraining:
        return replace(self.training, models=self.training.models.adding(self.models_of(chain)))

    def train(self, step: Step, options: Options, earlier: Chain) -> None:
        self.trained[step] = train_on_its_rows(step, self.after(earlier), options)


def train_on_its_rows(step: Step, training: PipelineTraining, options: Options) -> Trained:
    """A row that has only a value says nothing about the words that were spoken."""
    if "expect" not in step.reads:
        train, dev = ([row for row in part if row.is_transcribed] for part in (training.train, training.dev))
        training = replace(training, train=train, dev=dev)
    return train_after_search(step, training, options)


@dataclass
class Measurement:
    shortfalls: defaultdict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    """By figure, for each judged row."""
    seconds: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By step."""

    def rate(self, figure: str) -> float:
        return rate_of(self.shortfalls[figure])

    def has_truth_for(self, figure: str) -> bool:
        return any(size for _, size in self.shortfalls[figure])

    def cost_of(self, step: Step) -> float | None:
        """The median, since the first turn also loads kernels."""
        return median(self.seconds[step.name]) if self.seconds[step.name] else None


class Trials:
    """`final` makes the models to keep, and its dev judges them.

    A small dev would hide most gains. Then the whole training is repeated for each of several `folds`,
    and those judge instead.
    """

    def __init__(self, training: PipelineTraining) -> None:
        self.final = Split(training, [row for row in training.dev if row.was_recognized])
        self.folds = _folds_of(training) if 0 < len(self.final.judged) < _ENOUGH_DEV_ROWS else []
        self._judges = self.folds or [self.final]
        self.rows = [row for split in self._judges for row in split.judged]
        self._measured: dict[Chain, Measurement] = {}

    def train(self, step: Step, options: Options, earlier: Chain) -> None:
        """Raises a `TrainingError` if any split has too little."""
        for split in (self.final, *self.folds):
            split.train(step, options, earlier)

    def leave_untrained(self, step: Step) -> None:
        for split in (self.final, *self.folds):
            split.trained[step] = Trained({}, {})

    def stand_ins(self, chain: Chain) -> dict[int, NewModels]:
        """For `Training.stand_ins`. The CTC search keeps its settings, which name one language model."""
        found: dict[int, NewModels] = {}
        for fold in self.folds:
            own = {
                key: each for key, each in fold.models_of(chain).items() if key.kind != SearchSettings.kind
            }
            found |= dict.fromkeys(fingerprints(fold.judged).tolist(), own)
        return found

    def measure(self, chain: Chain) -> Measurement:
        if chain not in self._measured:
            request = self._request_for(chain)
            self._measured[chain] = min(
                (
                    measured(((split.after(chain), rows) for split, rows in zip(self._judges, way)), request)
                    for way in self._ways_to_hear(request)
                ),
                key=lambda each: each.rate("wer"),
            )
        return self._measured[chain]

    def gain(self, figure: str, before: Chain, after: Chain) -> Gain:
        return gain_between(figure, self.measure(before), self.measure(after), self.rows)

    def _request_for(self, chain: Chain) -> Request:
        """The rows' hints and expected values call for their steps, trained or not."""
        called_for = [
            *[reader_of("hints")] * any(row.hints for row in self.rows),
            *[reader_of("expect")] * any(row.expect for row in self.rows),
        ]
        options: dict[str, Any] = {}
        for step in chain:
            options |= step.code.judged_with(self.rows)
        return Request.of(*(step.name for step in chain), *called_for, **options)

    def _ways_to_hear(self, request: Request) -> list[list[Sequence[Example]]]:
        """Each judge's rows. Where the steps cannot join several recognizers, once for each of those."""
        names = sorted({name for row in self.rows for name in row.outputs})
        if not names or "outputs" in request.reads:
            return [[split.judged for split in self._judges]]
        return [[[_heard_by(name, row) for row in split.judged] for split in self._judges] for name in names]


def measured(parts: Iterable[tuple[PipelineTraining, Sequence[Example]]], request: Request) -> Measurement:
    found = Measurement()
    for training, rows in parts:
        for example, result, seconds in training.results(rows, request):
            score(tally := Tally(), example, result, with_meaning=True)
            for figure, shortfall in tally.shortfalls().items():
                found.shortfalls[figure].append(shortfall)
            for name, duration in seconds.items():
                found.seconds[name].append(duration)
    return found


def gain_between(figure: str, before: Measurement, after: Measurement, rows: Sequence[Example]) -> Gain:
    """With only a few long conversations, rows are drawn instead."""
    groups: Sequence[Hashable] = [row.conversation for row in rows]
    if len(set(groups)) < FEWEST_CONVERSATIONS:
        groups = range(len(rows))
    return paired_gain(before.shortfalls[figure], after.shortfalls[figure], groups)


def _folds_of(training: PipelineTraining) -> list[Split]:
    """Only as many as give enough rows to judge by."""
    examples, splits = [*training.train, *training.dev], list[Split]()
    recognized = [row for row in examples if row.was_recognized]
    numbers = fold_numbers(recognized, _FOLDS)
    for number in range(_FOLDS):
        if sum(len(split.judged) for split in splits) < _ENOUGH_JUDGED_ROWS:
            judged = [row for row, its in zip(recognized, numbers) if its == number]
            left_out = set(judged)
            train, dev = hold_out([row for row in examples if row not in left_out])
            splits.append(Split(replace(training, train=train, dev=dev, is_dev_held_out=True), judged))
    return splits


def _heard_by(recognizer: str, row: Example) -> Example:
    if not row.outputs:
        return row
    return replace(row, lattice=row.outputs.get(recognizer) or from_text(""), outputs={})
