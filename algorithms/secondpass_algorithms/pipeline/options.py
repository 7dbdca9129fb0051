"""What a request may ask for. The gateway checks this too, so it loads no kernels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.steps.combine.options import Combiner
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.text.hints import Hint

MAX_ALTERNATIVES = 1000
MAX_CLARIFICATIONS = 4


class Step(StrEnum):
    """In the order in which they run."""

    NONE = "none"
    COMBINE = "combine"
    MERGE = "merge"
    RERANK = "rerank"
    TAG = "tag"
    CONFIDENCE = "confidence"
    COMPRESS = "compress"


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
    hints: tuple[Hint, ...] = ()
    cascade: bool = False
    """Whether `tag` keeps the words that were chosen before it."""
    compressor: Compressor = Compressor.TREE_BIGRAM
    rate: float | None = None
    length: int | None = None
    """In words, in place of `rate`."""

    @cached_property
    def chain(self) -> tuple[Step, ...]:
        """The steps that choose words before `confidence`."""
        return tuple(step for step in self.steps if step not in (Step.NONE, Step.CONFIDENCE, Step.COMPRESS))

    def variant(self, step: Step) -> str | None:
        """How the step is asked to work, if not in its default way."""
        combiner = None if self.combiner is Combiner.VOTE else self.combiner
        return {
            Step.COMBINE: combiner,
            Step.MERGE: self.merger,
            Step.TAG: "cascade" if self.cascade else None,
        }.get(step)

    def words_to_keep(self, count: int) -> int | None:
        # Rounded first, since 0.7 * 10 is a little over 7.
        return self.length if self.rate is None else max(math.ceil(round(self.rate * count, 9)), 1)

    def __post_init__(self) -> None:
        if self.max_alternatives > MAX_ALTERNATIVES:
            raise LimitError(f"{self.max_alternatives:,} alternatives; the limit is {MAX_ALTERNATIVES:,}")
        if self.rate is not None and not 0 < self.rate <= 1:
            raise InvalidInputError(f"the rate is {self.rate:g}; it must be above 0 and at most 1")
        if self.length is not None and (self.length < 1 or self.rate is not None):
            raise InvalidInputError("give either a rate, or a length of at least one word")
        if (self.rate or self.length) and Step.COMPRESS not in self.steps:
            raise InvalidInputError("a rate or length needs the step compress")
        if self.hints and Step.RERANK not in self.steps:
            raise InvalidInputError("hints need the step rerank")
        if self.doubt_threshold is not None and not 0 <= self.doubt_threshold <= 1:
            raise InvalidInputError(f"the doubt threshold is {self.doubt_threshold}; it must be 0 to 1")
