"""Turns and options as messages."""

import os
from collections.abc import AsyncIterable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from typing import Any

from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor

from secondpass._names import numbers_by_name
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import (
    BYTES,
    COUNT,
    FLAG,
    NUMBER,
    TEXT,
    Hint,
    Hints,
    Kind,
    check_optional,
    require,
    require_list,
)
from secondpass_client._errors import error_for
from secondpass_client._libraries import is_segments_and_info
from secondpass_client._results import Doubt
from secondpass_client._speech import Speech, to_message, to_named_messages
from secondpass_client._step_options import StepOptions


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A part of an utterance: its times in seconds, or the positions of its first and last words."""

    start: float | None = None
    end: float | None = None
    first_word: int | None = None
    last_word: int | None = None
    heard: str | None = None
    """The text whose words the positions count. The default is the turn's last result, or its best path."""

    def __post_init__(self) -> None:
        check_optional(_FIELD_KINDS, vars(self))


@dataclass(frozen=True)
class Clarification:
    """What the speaker said on being asked about `error`. Without `error`, the service finds the place."""

    speech: Speech
    _: KW_ONLY
    error: Stretch | Doubt | None = None

    def __post_init__(self) -> None:
        check_optional(_FIELD_KINDS, vars(self))


@dataclass(frozen=True)
class Expect:
    """The kind of value that the speaker was asked for."""

    type: str
    """`name`, `code`, `number`, `date` or `email`."""
    _: KW_ONLY
    pattern: str | None = None
    """For a code, a regular expression that matches all of it."""
    order: str | None = None
    """For a date: `dmy`, `mdy` or `ymd`."""
    values: Sequence[str] = ()
    """The only values that are allowed."""

    def __post_init__(self) -> None:
        check_optional(_FIELD_KINDS, vars(self))


@dataclass(frozen=True)
class Turn:
    """One utterance, with what else the service should know about it."""

    speech: Speech
    """The recognizer's output. For the step `combine`, a map from each recognizer's name to its output."""
    _: KW_ONLY
    id: str = ""
    conversation: str | None = None
    """Turns of one conversation run in order."""
    speaker: str | None = None
    channel: str | None = None
    clarifications: Sequence[Clarification | Speech] = ()
    """For the step `merge`: what the speaker said on being asked about this turn."""
    clarifies: str | None = None
    """On a stream, the id of the earlier turn that `speech` clarifies. The result is that turn, repaired."""
    error: Stretch | Doubt | None = None
    """With `clarifies`: the part of that turn that was asked about."""
    ends_conversation: bool = False
    """On a stream, whether the service may forget the conversation after this turn."""
    prompt: str | None = None
    """For the step `rerank`: what the speaker was just asked."""
    hints: Hints = ()
    """Phrases to expect in this turn: strings, `Hint`s, or a map from each phrase to its boost."""
    context: bytes | None = None
    """The last `Result.context` of this conversation, to resume it elsewhere."""
    partial: bool = False
    """Whether the speaker is still talking. If a later turn with the same `id` arrives while this one
    is waiting, this one fails as CANCELLED."""
    expect: Expect | str | None = None
    """What `Result.value` should hold, or just its type. Any clarifications are further tries at it."""

    def __post_init__(self) -> None:
        check_optional(_FIELD_KINDS, vars(self))


class Options(StepOptions, total=False):
    """The keyword arguments that say how to decode. All are optional; a default may be in brackets."""

    steps: str | Sequence[str]
    """Names of steps, as a list or joined by commas. The default is the profile's, or `confidence`."""
    profile: str | os.PathLike[str]
    """The default is `generic`. A `LocalClient` also takes a folder."""
    alternatives: int
    """How many word strings to return in `Result.alternatives`."""
    network: bool
    """Whether to return `Result.network`."""


_CONFIG_FIELDS = {
    name: pb.Config.DESCRIPTOR.fields_by_name[field]
    for name, field in {
        "alternatives": "max_alternatives",
        "network": "include_network",
        **{name: name for name in StepOptions.__annotations__ if name != "hints"},
    }.items()
}
"""The options that are one value each, and their fields."""
_KINDS_BY_TYPE = {
    FieldDescriptor.TYPE_ENUM: TEXT,
    FieldDescriptor.TYPE_STRING: TEXT,
    FieldDescriptor.TYPE_UINT32: COUNT,
    FieldDescriptor.TYPE_DOUBLE: NUMBER,
    FieldDescriptor.TYPE_BOOL: FLAG,
}
_FIELD_KINDS = {
    **dict.fromkeys(("id", "conversation", "speaker", "channel", "clarifies", "prompt", "heard"), TEXT),
    **dict.fromkeys(("start", "end"), NUMBER),
    **dict.fromkeys(("first_word", "last_word"), COUNT),
    **dict.fromkeys(("type", "pattern", "order"), TEXT),
    "expect": Kind(Expect | str, "an Expect or a str"),
    "context": BYTES,
    "error": Kind(Stretch | Doubt, "a Doubt or a Stretch"),
}
_OPTION_KINDS = {
    **{name: _KINDS_BY_TYPE[field.type] for name, field in _CONFIG_FIELDS.items()},
    "steps": Kind(Iterable, "a str or a list of them"),
    "profile": Kind(str | os.PathLike, "a str or a Path"),
}


def check_turns(turns: object) -> None:
    if is_segments_and_info(turns):
        raise TypeError("give `stream` the segments without the info, or give `decode` both")
    if not isinstance(turns, AsyncIterable):
        require_list("the turns", turns)


def turn_message(turn: Turn | Speech) -> pb.Turn:
    if not isinstance(turn, Turn):
        turn = Turn(turn)
    require_list("`clarifications`", turn.clarifications)
    outputs = to_named_messages(turn.speech)
    return pb.Turn(
        id=turn.id,
        conversation=turn.conversation or "",
        recognition=to_message(turn.speech) if outputs is None else None,
        recognitions=outputs,
        speaker=turn.speaker,
        channel=turn.channel,
        clarifications=[clarification_message(each) for each in turn.clarifications],
        clarifies=turn.clarifies or "",
        error=_stretch_message(turn.error),
        ends_conversation=turn.ends_conversation,
        prompt=turn.prompt or "",
        hints=hint_messages(turn.hints),
        context=turn.context or b"",
        partial=turn.partial,
        expect=None if turn.expect is None else _expectation_message(turn.expect),
    )


def _expectation_message(given: Expect | str) -> pb.Expectation:
    expect = Expect(given) if isinstance(given, str) else given
    require_list("`values`", expect.values)
    for value in (values := list(expect.values)):
        require(TEXT, "each of `values`", value)
    kind = _number(pb.ValueType.DESCRIPTOR, expect.type, "type of value")
    order = (
        _number(pb.DateOrder.DESCRIPTOR, expect.order, "order of a date")
        if expect.order
        else pb.DATE_ORDER_UNSPECIFIED
    )
    return pb.Expectation(type=kind, pattern=expect.pattern or "", order=order, values=values)


def hint_messages(hints: Hints) -> list[pb.Hint]:
    if isinstance(hints, Mapping):
        return [_hint_message(Hint(phrase, boost)) for phrase, boost in hints.items()]
    require_list("`hints`", hints)
    return [_hint_message(each if isinstance(each, Hint) else Hint(each)) for each in hints]


def _hint_message(hint: Hint) -> pb.Hint:
    require(TEXT, "each hint", hint.phrase)
    check_optional({"boost": NUMBER}, {"boost": hint.boost})
    require_list("`sounds_like`", hint.sounds_like)
    for spelling in hint.sounds_like:
        require(TEXT, "each of `sounds_like`", spelling)
    return pb.Hint(phrase=hint.phrase, boost=hint.boost, sounds_like=hint.sounds_like)


def clarification_message(given: Clarification | Speech) -> pb.Clarification:
    answer = given if isinstance(given, Clarification) else Clarification(given)
    return pb.Clarification(recognition=to_message(answer.speech), error=_stretch_message(answer.error))


def _stretch_message(stretch: Stretch | Doubt | None) -> pb.Stretch | None:
    if stretch is None:
        return None
    first, last, heard = stretch.first_word, stretch.last_word, getattr(stretch, "heard", None)
    if not all(0 <= (position or 0) < 1 << 31 for position in (first, last)):
        raise error_for("INVALID_ARGUMENT", f"the error stretch is words {first} to {last}")
    return pb.Stretch(start=stretch.start, end=stretch.end, first_word=first, last_word=last, heard=heard)


def check_options(options: Options) -> None:
    if unknown := options.keys() - Options.__optional_keys__:
        name = min(unknown)
        if name in Turn.__annotations__:
            raise TypeError(f"{name!r} is no option, but belongs to a turn: give Turn(speech, {name}=...)")
        advice = "".join(
            f"; did you mean {each}?" for each in get_close_matches(name, Options.__optional_keys__, n=1)
        )
        raise TypeError(f"unexpected keyword argument {name!r}{advice}")
    check_optional(_OPTION_KINDS, options)


def config_message(options: Options) -> pb.Config:
    check_options(options)
    values = {
        field.name: _field_value(name, field, value)
        for name, field in _CONFIG_FIELDS.items()
        if (value := options.get(name)) is not None
    }
    return pb.Config(
        steps=[_number(pb.Step.DESCRIPTOR, name) for name in step_names(options.get("steps"))],
        profile=os.fspath(options.get("profile") or ""),
        hints=hint_messages(hints) if (hints := options.get("hints")) else (),
        **values,
    )


def step_names(steps: str | Sequence[str] | None) -> list[str]:
    return [name.strip() for name in steps.split(",")] if isinstance(steps, str) else list(steps or ())


def _field_value(name: str, field: FieldDescriptor, value: Any) -> Any:
    if field.type == FieldDescriptor.TYPE_UINT32 and not 0 <= value < 1 << 32:
        raise error_for("INVALID_ARGUMENT", f"`{name}` cannot be {value}")
    return _number(field.enum_type, value) if field.enum_type else value


def _number(enum: EnumDescriptor, name: str, kind: str = "") -> Any:
    kind, known = kind or enum.name.lower(), numbers_by_name(enum)
    require(TEXT, f"`{kind}`", name)
    if name not in known:
        close = get_close_matches(name, known, n=1)
        advice = f"did you mean {close[0]}?" if close else f"there are: {', '.join(known)}"
        raise error_for("INVALID_ARGUMENT", f"there is no {kind} {name!r}; {advice}")
    return known[name]
