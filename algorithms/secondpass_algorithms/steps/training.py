"""What a trainer is given, and what it gives."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.examples import Example, Progress, TrainingError
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.turn import Turn

NewModels = Mapping[ModelKey, StoredModel]
Figures = dict[str, float]


@dataclass(frozen=True)
class Trained:
    models: NewModels
    figures: Mapping[str, Figures]
    """On dev: a column of named figures for each system, with the one that was kept last."""
    notes: Sequence[str] = ()
    """Sentences on what training chose, and why."""
    write_files: Callable[[], None] = lambda: None
    """Writes what the training options ask for. It runs once the profile is safely stored."""


@dataclass(frozen=True)
class Training(ABC):
    """The pipeline supplies the methods that decode, so that a trainer sees what the service would give."""

    train: Sequence[Example]
    dev: Sequence[Example]
    models: Models
    """The profile so far."""
    chain: Request
    """The steps whose output the new model is to be fitted to."""
    progress: Progress
    own_files: Sequence[Path] = ()
    """Those that the step reads itself."""
    is_dev_held_out: bool = False
    """Whether the user gave no dev, so that a step which tunes nothing on it may learn from it."""
    wants_figures: bool = True
    """If not, `figures` gives none and costs nothing: whoever called the trainer measures for itself."""
    stand_ins: Mapping[int, NewModels] = field(default_factory=dict)
    """By a row's fingerprint, models for the whole chain that never saw that row."""
    slot_values: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By a slot's type, the values that the user listed, as written."""

    @abstractmethod
    def drafts(self, examples: Sequence[Example], chain: Request) -> Iterator[tuple[Example, Draft]]:
        """The examples in which every step of the chain had something to do, after it.

        A row that a step has learned from meets its `held_out` models, if it has any.
        """

    @abstractmethod
    def figures(
        self, examples: Sequence[Example], request: Request, added: NewModels | None = None
    ) -> Figures:
        """Decode with the `added` models, and score the results."""

    @property
    def widening_steps(self) -> list[str]:
        """The steps that add words, of those that the profile has models for."""
        return [
            name for name, step in STEPS.items() if step.adds_words and ModelKey(name) in self.models.stored
        ]

    def before_and_after(self, step: str, added: NewModels) -> dict[str, Figures]:
        return {
            "before": self.figures(self.dev, Request.of()),
            "after": self.figures(self.dev, Request.of(step), added),
        }

    def require_recognized(self) -> None:
        for part, examples in (("training", self.train), ("dev", self.dev)):
            if not any(example.was_recognized for example in examples):
                raise TrainingError(
                    f"too little data: no {part} row has both a `reference` and recognizer output "
                    "(lattice, network, nbest, ctc or words); a few hundred are needed"
                )


class Replay:
    """Gives examples, in order, the history that they would have had on a stream."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, History] = defaultdict(History)

    def turn(self, example: Example) -> Turn:
        """All but the truth."""
        history = self._histories[example.conversation]
        heard = example.lattice, example.outputs, example.clarifications
        return Turn(*heard, example.prompt, history.words, example.hints, history.said, example.expect)

    def record(self, example: Example, words: Iterable[str]) -> None:
        history = self._histories[example.conversation]
        self._histories[example.conversation] = history.after_turn("", words, keeps_text=True)
