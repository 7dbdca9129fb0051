"""What the gateway needs to know of profiles and steps, without loading any kernel."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, TypeVar

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.pipeline.options import Options, Step, in_running_order
from secondpass_algorithms.profiles import DEFAULT_PROFILE, Profile, read_catalog, unknown_profile
from secondpass_algorithms.steps.combine.options import Combiner
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.text.hints import Hint, checked_hints

__all__ = ["STEP_NUMBERS", "Profile", "UserError", "describe", "options_of", "profile_of", "read_catalog"]

_Held = TypeVar("_Held")
_Choice = TypeVar("_Choice", bound=Enum)

STEP_NUMBERS = {step: pb.Step.Value(f"STEP_{step.name}") for step in Step}
_STEPS = {number: step for step, number in STEP_NUMBERS.items()}


def options_of(config: pb.Config) -> Options:
    if unknown := set(config.steps) - _STEPS.keys():
        raise InvalidInputError(f"there is no step number {min(unknown)}")
    return Options(
        in_running_order(_STEPS[number] for number in steps_of(config)),
        config.max_alternatives,
        config.include_network,
        config.doubt_threshold if config.HasField("doubt_threshold") else None,
        _member(Combiner, pb.Combiner, config.combiner) or Combiner.VOTE,
        _member(Merger, pb.Merger, config.merger),
        hints_of(config.hints),
        config.cascade,
        _member(Compressor, pb.Compressor, config.compressor) or Compressor.TREE_BIGRAM,
        config.rate if config.HasField("rate") else None,
        config.length if config.HasField("length") else None,
    )


def steps_of(config: pb.Config) -> Sequence[pb.Step.ValueType]:
    return config.steps or [*([pb.STEP_RERANK] if config.hints else []), pb.STEP_CONFIDENCE]


def hints_of(messages: Sequence[pb.Hint]) -> tuple[Hint, ...]:
    return checked_hints(
        [Hint(each.phrase, each.boost if each.HasField("boost") else None) for each in messages]
    )


def _member(ours: type[_Choice], wire: Any, number: int) -> _Choice | None:
    """Our enum's member for a number of the protocol's; None for UNSPECIFIED."""
    if number not in wire.values():
        raise InvalidInputError(f"there is no {ours.__name__.lower()} number {number}")
    return ours[wire.Name(number).partition("_")[2]] if number else None


def profile_of(config: pb.Config, profiles: Mapping[str, _Held]) -> _Held:
    name = config.profile or DEFAULT_PROFILE
    if name not in profiles:
        raise unknown_profile(name, profiles)
    return profiles[name]


def describe(profiles: Iterable[Profile]) -> pb.ListProfilesResponse:
    return pb.ListProfilesResponse(
        profiles=[
            pb.Profile(name=each.name, version=each.version, models=sorted(each.models), card=each.card)
            for each in sorted(profiles, key=lambda profile: profile.name)
        ]
    )
