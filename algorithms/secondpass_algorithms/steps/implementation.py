"""The code of a step: its models, how it runs and how it is trained."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import ClassVar, Generic, NamedTuple, TypeVar

from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.declaration import Options
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Model, Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import NewModels, Trained, Training
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.hints import Hints

_Options = TypeVar("_Options", bound=Options)
_TrainingOptions = TypeVar("_TrainingOptions", bound=Options)


class DomainModel(NamedTuple):
    """A step's language model, which also guides the search of a CTC model's output."""

    ngrams: NgramModel
    trained_on: Longs
    """The `fingerprints` of the recognized rows that it learned from."""
    digest: str = ""
    """Of the stored model that holds it, once there is one."""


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

    def judged_by(self, examples: Sequence[Example]) -> str:
        """For `train` with no step named: which of `Tally.shortfalls` it must improve, to be kept.

        Raises a `TrainingError` that says in a few words what the examples lack, if they are not for it.
        """
        return "wer"

    def can_run_untrained(self, models: Models) -> bool:
        """For `train` with no step named: whether it could do with these, if there is too little data."""
        return ModelKey(self.name) in models.stored

    def judged_with(self, examples: Sequence[Example]) -> Mapping[str, object]:
        """The options that it runs with while it is judged, where the defaults would not do."""
        return {}

    def model_keys(self, options: _Options, models: Models) -> list[ModelKey]:
        """The models that shape its output. Confidences fitted to that hold only until one changes."""
        return [ModelKey(model.kind) for model in self.models]

    def hints(self, options: _Options) -> Hints:
        """The phrases that its options expect, which a CTC search must keep in its beam."""
        return ()

    def domain_model(self, models: Models) -> DomainModel | None:
        """The language model that it keeps in this profile."""
        return None

    def coming_domain_model(self, training: Training, options: _TrainingOptions) -> DomainModel | None:
        """The one that `train` will keep. The examples are searched with it before `train` sees them."""
        return None

    def held_out(
        self, training: Training, rows: Sequence[Example]
    ) -> Iterable[tuple[Sequence[Example], NewModels]]:
        """Groups of the rows that its models learned from, each with stand-ins that never saw the group."""
        return ()

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        """Small requests that together reach all its kernels, so that no user waits for the compiler."""
        return [(Request.of(self.name), Turn(samples.lattice()))]

    def read_text(self, path: Path) -> Iterable[Example] | None:
        """The examples in a plain text file, or None if the step does not learn from those."""
        return None

    def reads_itself(self, path: Path) -> bool:
        """Whether a training file holds no examples, and belongs in `Training.own_files`."""
        return False
