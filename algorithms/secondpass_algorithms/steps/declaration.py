"""What a step tells the gateway and the command about itself, without loading its kernels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, NewType, TypeVar, cast, get_args

if TYPE_CHECKING:
    from secondpass_algorithms.steps.implementation import Implementation

_Value = TypeVar("_Value")

# An option's type is one of these, `Hints`, a StrEnum, bool, int, float or str. Files are for training only.
Probability = Annotated[float, "from 0 to 1"]
InputFile = NewType("InputFile", Path)
OutputFile = NewType("OutputFile", Path)
NamedFiles = Sequence[tuple[str, Path]]

TurnPart = Literal["outputs", "clarifications", "history", "hints", "expect"]
"""The fields of a `Turn` that only some steps read."""


class Option(NamedTuple):
    name: str
    type: Any
    help: str
    metavar: str | None
    choices: Sequence[int] | None
    is_variant: bool


def option(
    default: _Value,
    help: str,
    metavar: str | None = None,
    choices: Sequence[int] | None = None,
    is_variant: bool = False,
) -> _Value:
    """A field that users can set. A variant changes how words are chosen, so it needs its own confidences."""
    details = {"help": help, "metavar": metavar, "choices": choices, "is_variant": is_variant}
    return field(default=default, metadata=details)


@dataclass(frozen=True)
class Options:
    """A step's options for decoding or for training. A subclass declares each with `option`."""

    def check(self, is_run: bool) -> None:
        """Raise a `UserError` for a wrong value. `is_run` says whether the request names this step."""

    @classmethod
    def declared(cls) -> list[Option]:
        return [
            Option(each.name, _without_none(each.type), **each.metadata)
            for each in fields(cls)
            if each.metadata
        ]

    @cached_property
    def variant(self) -> str:
        """How the step is asked to work; empty for its default way."""
        chosen = {
            each.name: getattr(self, each.name)
            for each in fields(self)
            if each.metadata.get("is_variant") and getattr(self, each.name) != each.default
        }
        return " ".join(name if value is True else str(value) for name, value in chosen.items())


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    """In the protocol it is `STEP_NAME`."""
    implementation: str
    """Its `Implementation`, as "module:Class". It is imported when the step first runs."""
    options: type[Options] = Options
    """Each is a flag of `decode`, a keyword of the SDK, and the field of that name in `Config`."""
    training_options: type[Any] = Options
    """Each is a flag of `train NAME`."""
    reads: tuple[TurnPart, ...] = ()
    chooses_words: bool = True
    """If not, it describes the words that the steps before it chose."""
    adds_words: bool = False
    """Whether it brings words that the recognizer did not offer. Later steps then keep weights for that."""
    is_fitted_to_chain: bool = False
    """Whether `train NAME --steps a,b` fits it to the output of those steps."""

    @cached_property
    def code(self) -> "Implementation[Any, Any]":
        return cast("Implementation[Any, Any]", resolve_name(self.implementation)(self.name))


def _without_none(annotation: Any) -> Any:
    members = get_args(annotation)
    return members[0] if NoneType in members else annotation
