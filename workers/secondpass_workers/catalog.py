"""What the gateway needs to know of profiles and steps, without loading any kernel."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor

from secondpass._names import names_by_number, numbers_by_name
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.models.neural.library import KIND, Library
from secondpass_algorithms.profiles import (
    DEFAULT_PROFILE,
    ModelKey,
    Profile,
    no_profile_in,
    profile_folders,
    read_catalog,
    read_profile,
    unknown_profile,
)
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import Option, TurnPart
from secondpass_algorithms.steps.request import DEFAULT_STEPS, Request, reader_of
from secondpass_algorithms.text.expectation import Expectation
from secondpass_algorithms.text.hints import STORED_KIND, Hint, Hints, checked_hints

__all__ = [
    "DEFAULT_PROFILE",
    "STEP_NUMBERS",
    "Library",
    "Profile",
    "UserError",
    "describe",
    "library_with",
    "no_profile_in",
    "profile_folders",
    "profile_of",
    "read_catalog",
    "read_profile",
    "request_of",
]

_Held = TypeVar("_Held")

STEP_NUMBERS = numbers_by_name(pb.Step.DESCRIPTOR)
_OPTIONS = {option.name: option for step in STEPS.values() for option in step.options.declared()}


def request_of(config: pb.Config, profile: Profile, parts: Collection[TurnPart] = ()) -> Request:
    """For a turn with these parts. Raises a `UserError` if the configuration is wrong."""
    named = [_name(pb.Step.DESCRIPTOR, number) for number in config.steps]
    names = named or _default_steps(config, profile, parts)
    values = {
        field.name: _option_value(_OPTIONS[field.name], field, value)
        for field, value in config.ListFields()
        if field.name in _OPTIONS
    }
    return Request.of(
        *names, max_alternatives=config.max_alternatives, include_network=config.include_network, **values
    )


def _default_steps(config: pb.Config, profile: Profile, parts: Collection[TurnPart]) -> list[str]:
    """The profile's own, and the readers of whatever the configuration, the profile or the turn brings."""
    needed = set(parts)
    if config.hints or config.language_model or ModelKey(STORED_KIND) in profile.models:
        needed.add("hints")
    if config.dialogue:
        needed.add("clarifications")
    cuts = ["compress"] if config.compressor == pb.COMPRESSOR_FLUENT else []
    return [*(profile.steps or DEFAULT_STEPS), *map(reader_of, needed), *cuts]


def parts_of(turn: pb.Turn, wants_prompt_read: bool) -> frozenset[TurnPart]:
    """Those that call for a step."""
    has: dict[TurnPart, object] = {
        "hints": turn.hints,
        "expect": turn.HasField("expect"),
        "history": wants_prompt_read and turn.prompt,
    }
    return frozenset(part for part, is_there in has.items() if is_there)


def _option_value(option: Option, field: FieldDescriptor, value: Any) -> object:
    if field.enum_type:
        return option.type(_name(field.enum_type, value))
    return hints_of(value) if option.type is Hints else value


def _name(enum: EnumDescriptor, number: int) -> str:
    if number not in (names := names_by_number(enum)):
        raise InvalidInputError(f"there is no {enum.name.lower()} number {number}")
    return names[number]


def hints_of(messages: Sequence[pb.Hint]) -> Hints:
    return checked_hints(
        [
            Hint(each.phrase, each.boost if each.HasField("boost") else None, tuple(each.sounds_like))
            for each in messages
        ]
    )


def expectation_of(message: pb.Expectation) -> Expectation:
    if not message.type:
        raise InvalidInputError("`expect` needs a type")
    order = _name(pb.DateOrder.DESCRIPTOR, message.order) if message.order else ""
    return Expectation(
        _name(pb.ValueType.DESCRIPTOR, message.type), message.pattern, order, tuple(message.values)
    )


def profile_of(config: pb.Config, profiles: Mapping[str, _Held]) -> _Held:
    name = config.profile or DEFAULT_PROFILE
    if name not in profiles:
        raise unknown_profile(name, profiles)
    return profiles[name]


def library_with(library: Library, profiles: Iterable[Profile]) -> Library:
    """A service's library, with the language models that its profiles name."""
    stored = (profile.models.get(ModelKey(KIND)) for profile in profiles)
    return library.serving(str(model.settings.get("name")) for model in stored if model)


def describe(profiles: Iterable[Profile]) -> pb.ListProfilesResponse:
    response = pb.ListProfilesResponse()
    for each in sorted(profiles, key=lambda profile: profile.name):
        steps = [cast(pb.Step.ValueType, STEP_NUMBERS[step]) for step in each.steps if step in STEP_NUMBERS]
        response.profiles.add(
            name=each.name, version=each.version, models=each.by_name, card=each.card, steps=steps
        )
    return response
