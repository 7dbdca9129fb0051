"""What a trainer takes and what it gives."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs
from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import normalized_words, stable_hash
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.text.expectation import Expectation
from secondpass_algorithms.text.hints import Hints

_Item = TypeVar("_Item")
_HELD_OUT_FOLDS = 5  # The usual fifth: a larger dev set measures better, and leaves less to learn from.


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
    printed_reference: str = ""
    """As its author wrote it, if known. `reference` writes numbers as the recognizer does."""
    expect: Expectation | None = None
    value: str | None = None
    """The truth for `expect`. If the row has no transcript, `reference` has this value's words."""
    hints: Hints = ()
    fluent: str | None = None
    """`printed_reference` with its disfluencies cut."""

    @property
    def is_transcribed(self) -> bool:
        return self.value is None or self.printed_reference != self.value

    @cached_property
    def written_reference(self) -> tuple[str, ...]:
        """Normalized words, in the author's way of writing and not the recognizer's."""
        printed = self.printed_reference
        return tuple(normalized_words(printed)) if printed and not is_unspaced(printed) else self.reference

    @property
    def was_recognized(self) -> bool:
        return self.lattice is not None or bool(self.outputs)


class Pair(NamedTuple):
    """A sentence, and how people shortened it."""

    text: str
    compressions: Sequence[str]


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
