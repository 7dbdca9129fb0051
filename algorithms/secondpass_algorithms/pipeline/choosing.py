"""Trains every step that the data supports, and keeps those that help."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from secondpass_algorithms.models.examples import Example, TrainingError, hold_out
from secondpass_algorithms.pipeline.training import PipelineTraining
from secondpass_algorithms.pipeline.trials import Chain, Trials, gain_between, measured, train_on_its_rows
from secondpass_algorithms.scoring.gain import Gain
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import Options, Step
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Trained

FEWEST_ROWS = 20  # To learn from, or to measure on. By judgement.
_NO_GAIN = "no clear gain"


@dataclass(frozen=True)
class Verdict:
    figure: str = ""
    """What the step was judged by: one of `Tally.shortfalls`."""
    gain: Gain | None = None
    """None if it could not be measured."""
    seconds: float | None = None
    """For a turn."""
    why_left_out: str = ""
    """Empty if it was kept."""


@dataclass(frozen=True)
class Choice:
    trained: Mapping[Step, Trained]
    """The steps that were kept, in the order in which to store their models."""
    verdicts: Mapping[Step, Verdict]
    """For every step, in running order."""
    judged: Sequence[Example] = ()
    """Empty if nothing was measured."""
    is_cross_validated: bool = False
    wer: tuple[float, float] | None = None
    """On the judged rows, without the new models and with them."""

    @property
    def steps(self) -> list[str]:
        """A step that is fitted to the others also works unfitted, so it always runs."""
        return [step.name for step in STEPS.values() if step in self.trained or step.is_fitted_to_chain]


def train_chain(training: PipelineTraining, options: Mapping[Step, Options]) -> Choice:
    """`options` has the steps for which the user gave some. It is an error if those cannot learn."""
    examples = [*training.train, *training.dev]
    recognized = sum(row.was_recognized for row in examples)
    if max(recognized, len(examples) - recognized) < FEWEST_ROWS:
        reason = f"too little data: {FEWEST_ROWS} rows are needed, and a few hundred are better"
        return Choice({}, dict.fromkeys(STEPS.values(), Verdict(why_left_out=reason)))
    chooser = _Chooser(replace(_measurable_or_text(training), wants_figures=False), options)
    for step in STEPS.values():
        if not step.is_fitted_to_chain:
            chooser.consider(step)
    for step in STEPS.values():
        if step.adds_words:
            chooser.reconsider(step)
    for step in STEPS.values():
        if step.is_fitted_to_chain:
            chooser.fit(step)
    return chooser.choice()


def _measurable_or_text(training: PipelineTraining) -> PipelineTraining:
    """With enough recognized rows, some of them in dev; or else with none."""
    examples = [*training.train, *training.dev]
    if sum(row.was_recognized for row in examples) < FEWEST_ROWS:
        if not any(row.was_recognized for row in examples):
            return training
        examples = [replace(row, lattice=None, outputs={}, clarifications=(), value=None) for row in examples]
    elif any(row.was_recognized for row in training.dev):
        return training
    train, dev = hold_out(examples)
    return replace(training, train=train, dev=dev, is_dev_held_out=True)


class _Chooser:
    def __init__(self, training: PipelineTraining, options: Mapping[Step, Options]) -> None:
        self._examples, self._options = [*training.train, *training.dev], options
        self._trials = Trials(training)
        self._verdicts: dict[Step, Verdict] = {}
        self._candidates: Chain = ()  # All that were trained.
        self._kept: Chain = ()
        self._fits: dict[Step, Trained] = {}

    def consider(self, step: Step) -> None:
        """Train the step, and keep it if it improves on those that were kept before it."""
        earlier = tuple(each for each in self._candidates if each in self._kept or each.adds_words)
        try:
            figure = step.code.judged_by(self._examples)
            self._train(step, earlier)
        except TrainingError as error:
            self._refuse(step, error)
            return
        self._candidates += (step,)
        verdict = self._verdicts[step] = self._judge(step, figure, self._kept)
        if not verdict.why_left_out:
            self._kept += (step,)

    def reconsider(self, step: Step) -> None:
        """Words that are added may pay only once a later step chooses among them, or only until one does."""
        later = self._candidates[self._candidates.index(step) + 1 :] if step in self._candidates else ()
        if not any(each in self._kept and each.chooses_words for each in later):
            return
        others = tuple(each for each in self._kept if each is not step)
        verdict = self._judge(step, self._verdicts[step].figure, others)
        if step not in self._kept and not verdict.why_left_out:
            self._verdicts[step], self._kept = verdict, self._with(step, others)
        elif step in self._kept and verdict.gain and verdict.gain.wer <= 0:
            self._verdicts[step] = replace(verdict, why_left_out="no gain beside the later steps")
            self._kept = others
            for each in filter(others.__contains__, later):
                again = self._judge(each, self._verdicts[each].figure, others[: others.index(each)])
                self._verdicts[each] = replace(again, why_left_out="")

    def fit(self, step: Step) -> None:
        """To the output of the steps that were kept."""
        trials, request = self._trials, Request.of(*(each.name for each in self._kept)).chain
        training = replace(trials.final.after(self._kept), stand_ins=trials.stand_ins(self._kept))
        # A turn that nobody clarifies skips the step that repairs, and so needs a fit of its own.
        plain = Request(
            {each: own for each, own in request.steps.items() if "clarifications" not in each.reads}
        )
        fits, errors = list[Trained](), []
        for chain in [request] if plain == request else [request, plain]:
            try:
                figure = step.code.judged_by(self._examples)
                fits.append(train_on_its_rows(step, replace(training, chain=chain), self._options_of(step)))
            except TrainingError as error:
                errors.append(error)
        if not fits:
            self._refuse(step, errors[0])
            return
        added = {key: model for each in fits for key, model in each.models.items()}
        self._fits[step] = replace(fits[0], models=added)
        rows, whole = trials.final.judged, Request.of(*(each.name for each in (*request.steps, step)))
        fitted = replace(training, models=training.models.adding(added))
        before, after = (measured([(each, rows)], whole) for each in (training, fitted))
        self._verdicts[step] = Verdict(figure, gain_between(figure, before, after, rows), after.cost_of(step))

    def choice(self) -> Choice:
        trials, wer = self._trials, None
        if trials.measure(()).has_truth_for("wer"):
            wer = trials.measure(()).rate("wer"), trials.measure(self._kept).rate("wer")
        trained = {**{step: trials.final.trained[step] for step in self._kept}, **self._fits}
        verdicts = {step: self._verdicts[step] for step in STEPS.values()}
        return Choice(trained, verdicts, trials.rows, bool(trials.folds), wer)

    def _judge(self, step: Step, figure: str, others: Chain) -> Verdict:
        """Where the truth to measure by is lacking, a step is trusted: its weights were tuned elsewhere."""
        chain = self._with(step, others)
        found = self._trials.measure(chain)
        if not found.has_truth_for(figure):
            return Verdict(figure, None, found.cost_of(step))
        gain = self._trials.gain(figure, others, chain)
        is_clear = gain.interval is not None and gain.interval[0] > 0
        is_needed = self._is_needed(step)
        return Verdict(figure, gain, found.cost_of(step), "" if is_clear or is_needed else _NO_GAIN)

    def _train(self, step: Step, earlier: Chain) -> None:
        """A step that is needed can do with the model that the profile would give it anyway."""
        try:
            self._trials.train(step, self._options_of(step), earlier)
        except TrainingError:
            can_run = step.code.can_run_untrained(self._trials.final.training.models)
            if step in self._options or not (can_run and self._is_needed(step)):
                raise
            self._trials.leave_untrained(step)

    def _is_needed(self, step: Step) -> bool:
        """Whether rows like these would be refused without it. An `expect` adds its step by itself."""
        return ("outputs" in step.reads and any(row.outputs for row in self._examples)) or (
            "clarifications" in step.reads
            and any(row.clarifications and not row.expect for row in self._examples)
        )

    def _with(self, step: Step, others: Chain) -> Chain:
        return tuple(each for each in self._candidates if each is step or each in others)

    def _options_of(self, step: Step) -> Options:
        return self._options.get(step) or step.training_options()

    def _refuse(self, step: Step, error: TrainingError) -> None:
        if step in self._options or self._is_needed(step):
            raise TrainingError(f"{step.name}: {error}")
        self._verdicts[step] = Verdict(why_left_out=str(error))
