"""What a trainer takes and what it gives."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from secondpass_algorithms.compiled import Ints, Longs
from secondpass_algorithms.errors import UserError
from secondpass_algorithms.history import History
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.profiles import StoredModel
from secondpass_algorithms.turn import Clarification, Turn
from secondpass_algorithms.words import stable_hash

_Item = TypeVar("_Item")
_HELD_OUT_FOLDS = 5


class TrainingError(UserError):
    """The data cannot teach the model. The message says what is needed."""

    code = "FAILED_PRECONDITION"


@dataclass(frozen=True, eq=False)
class Example:
    """A transcribed utterance."""

    id: str
    conversation: str
    """Its own id if it is in none."""
    reference: tuple[str, ...]
    """Normalized words."""
    lattice: Lattice | None = None
    """None for text alone."""
    outputs: Mapping[str, Lattice] = field(default_factory=dict)
    """In place of `lattice`, several recognizers' outputs by name."""
    clarifications: Sequence[Clarification] = ()
    prompt: str = ""
    tags: tuple[str, ...] | None = None
    """Valid BIO, one for each word of `reference`."""
    intent: str | None = None
    pair: "Pair | None" = None

    @property
    def was_recognized(self) -> bool:
        return self.lattice is not None or bool(self.outputs)


class Pair(NamedTuple):
    """A sentence, and how people shortened it."""

    text: str
    compressions: Sequence[str]


class Replay:
    """Gives examples, in order, the history that they would have had on a stream."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, History] = defaultdict(History)

    def turn(self, example: Example) -> Turn:
        """All but the truth."""
        history = self._histories[example.conversation].words
        return Turn(example.lattice, example.outputs, example.clarifications, example.prompt, history)

    def record(self, example: Example, words: Iterable[str]) -> None:
        self._histories[example.conversation] = self._histories[example.conversation].after_turn("", words)


@dataclass(frozen=True)
class Trained:
    models: Mapping[str, StoredModel]
    figures: Mapping[str, Mapping[str, float]]
    """On dev: a column of named figures for each system, with the one that was kept last."""
    notes: Sequence[str] = ()
    """Sentences on what training chose, and why."""


class Progress(Protocol):
    def __call__(self, items: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]: ...


def no_progress(items: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]:
    return items


def fold_numbers(examples: Sequence[Example], count: int) -> Ints:
    """Deal whole conversations into `count` folds of like size, whatever the order of the examples.

    With fewer conversations than folds, each conversation is cut into stretches instead.
    """
    groups = [example.conversation for example in examples]
    if len(set(groups)) < count:
        return (np.arange(len(examples)) * count // max(len(examples), 1)).astype(np.int32)
    sizes, filled, fold_of = Counter(groups), [0] * count, {}
    for group in sorted(sizes, key=stable_hash):
        fold_of[group] = fold = filled.index(min(filled))
        filled[fold] += sizes[group]
    return np.array([fold_of[group] for group in groups], np.int32)


def hold_out(
    examples: Sequence[Example], folds: int = _HELD_OUT_FOLDS
) -> tuple[list[Example], list[Example]]:
    """Train and dev. Dev is one fold of the examples that were recognized, or of all if none was."""
    candidates = [example for example in examples if example.was_recognized] or list(examples)
    dev = [example for example, fold in zip(candidates, fold_numbers(candidates, folds)) if fold == 0]
    held_out = set(dev)
    return [example for example in examples if example not in held_out], dev


def fingerprints(examples: Iterable[Example]) -> Longs:
    """A model stores these as `trained_on`, so that a later one can avoid the rows that it has seen."""
    return np.array([stable_hash(" ".join([each.id, *each.reference])) for each in examples], np.int64)
