"""What a request may ask for. The gateway checks this too, so it loads no kernels."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from secondpass_algorithms.errors import InvalidInputError, LimitError

MAX_ALTERNATIVES = 1000
MAX_CLARIFICATIONS = 4


class Step(StrEnum):
    """In the order in which they run."""

    NONE = "none"
    COMBINE = "combine"
    MERGE = "merge"
    CONFIDENCE = "confidence"


class Combiner(StrEnum):
    VOTE = "vote"
    SELECT = "select"


class Merger(StrEnum):
    REPLACE = "replace"
    INSERT = "insert"
    LEVENSHTEIN = "levenshtein"
    ERROR_LOOP = "error-loop"
    PHONETIC = "phonetic"
    PHONETIC_EMBEDDING = "phonetic-embedding"


def in_running_order(steps: Iterable[Step]) -> tuple[Step, ...]:
    named = set(steps) or {Step.CONFIDENCE}
    if Step.NONE in named and len(named) > 1:
        raise InvalidInputError("the step none must stand alone")
    return tuple(step for step in Step if step in named)


@dataclass(frozen=True)
class Options:
    steps: tuple[Step, ...] = (Step.CONFIDENCE,)
    max_alternatives: int = 0
    include_network: bool = False
    doubt_threshold: float | None = None
    combiner: Combiner = Combiner.VOTE
    merger: Merger | None = None
    """None for the profile's default."""

    @cached_property
    def chain(self) -> tuple[Step, ...]:
        """The steps that choose words before `confidence`."""
        return tuple(step for step in self.steps if step not in (Step.NONE, Step.CONFIDENCE))

    def variant(self, step: Step) -> str | None:
        """How the step is asked to work, if not in its default way."""
        combiner = None if self.combiner is Combiner.VOTE else self.combiner
        return {Step.COMBINE: combiner, Step.MERGE: self.merger}.get(step)

    def __post_init__(self) -> None:
        if self.max_alternatives > MAX_ALTERNATIVES:
            raise LimitError(f"{self.max_alternatives:,} alternatives; the limit is {MAX_ALTERNATIVES:,}")
        if self.doubt_threshold is not None and not 0 <= self.doubt_threshold <= 1:
            raise InvalidInputError(f"the doubt threshold is {self.doubt_threshold}; it must be 0 to 1")
