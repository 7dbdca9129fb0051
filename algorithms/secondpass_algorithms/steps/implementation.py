"""The code of a step: its models, how it runs and how it is trained."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.declaration import Options
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Model, Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn

_Options = TypeVar("_Options", bound=Options)
_TrainingOptions = TypeVar("_TrainingOptions", bound=Options)


class Implementation(ABC, Generic[_Options, _TrainingOptions]):
    """It keeps no state. A step needs only `models`, `run` and `train`."""

    models: ClassVar[Sequence[type[Model]]] = ()
    """The kinds of model that it keeps in a profile."""

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def run(self, draft: Draft, options: _Options) -> None:
        """Change the draft, or raise a `UserError`."""

    @abstractmethod
    def train(self, training: Training, options: _TrainingOptions) -> Trained:
        """Make the step's models, or raise a `TrainingError` that says what data is missing."""

    def model_keys(self, options: _Options, models: Models) -> list[ModelKey]:
        """The models that shape its output. Confidences fitted to that hold only until one changes."""
        return [ModelKey(model.kind) for model in self.models]

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        """Small requests that together reach all its kernels, so that no user waits for the compiler."""
        return [(Request.of(self.name), Turn(samples.lattice()))]

    def read_text(self, path: Path) -> Iterable[Example] | None:
        """The examples in a plain text file, or None if the step does not learn from those."""
        return None

    def reads_itself(self, path: Path) -> bool:
        """Whether a training file holds no examples, and belongs in `Training.own_files`."""
        return False
