"""Which steps to run, and how. The gateway checks this too, so it loads no kernels."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from secondpass_algorithms.base.errors import InvalidInputError, LimitError, no_such
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import Options, Step, TurnPart

NO_STEP = "none"
"""Names the empty list of steps, which gives the recognizer's own best path."""
DEFAULT_STEPS = ("confidence",)
"""For a profile that has none of its own."""
MAX_ALTERNATIVES = 1000


@dataclass(frozen=True)
class Request:
    steps: Mapping[Step, Options]
    """In running order."""
    max_alternatives: int = 0
    include_network: bool = False

    @classmethod
    def of(cls, *names: str, max_alternatives: int = 0, include_network: bool = False, **values: Any) -> Self:
        """From the steps' names, in any order, and their options by name."""
        if unknown := set(names) - STEPS.keys() - {NO_STEP}:
            raise InvalidInputError(no_such("step", min(unknown), STEPS))
        if NO_STEP in names and len(set(names)) > 1:
            raise InvalidInputError(f"the step {NO_STEP} must stand alone")
        if max_alternatives > MAX_ALTERNATIVES:
            raise LimitError(f"{max_alternatives:,} alternatives; the limit is {MAX_ALTERNATIVES:,}")
        steps = {}
        for step in STEPS.values():
            given = [each.name for each in step.options.declared() if each.name in values]
            options = step.options(**{name: values.pop(name) for name in given})
            options.check(is_run=step.name in names)
            if step.name in names:
                steps[step] = options
        if values:
            raise TypeError(f"no step has the option {min(values)}")
        return cls(steps, max_alternatives, include_network)

    @property
    def names(self) -> list[str]:
        return [step.name for step in self.steps] or [NO_STEP]

    @cached_property
    def chain(self) -> "Request":
        """Only the steps that choose words."""
        return Request({step: options for step, options in self.steps.items() if step.chooses_words})

    @cached_property
    def reads(self) -> frozenset[TurnPart]:
        return frozenset(part for step in self.steps for part in step.reads)


def reader_of(part: TurnPart) -> str:
    """The step to recommend to someone who sent that part of a turn."""
    return next(step.name for step in STEPS.values() if part in step.reads)
