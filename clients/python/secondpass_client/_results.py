"""Typed results. A value that the input gave no evidence for is None."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import grpc

from secondpass._names import names_by_number
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._errors import SecondPassError, error_for

_STATUS_NAMES = {code.value[0]: code.name for code in grpc.StatusCode}
_REASONS = names_by_number(pb.DoubtReason.DESCRIPTOR)
_REPAIR_KINDS = names_by_number(pb.RepairKind.DESCRIPTOR)
_STEP_NAMES = names_by_number(pb.Step.DESCRIPTOR)


@dataclass(frozen=True, kw_only=True)
class Word:
    """One word of a result. A field is None if the input gave no evidence for it, or its step did not run."""

    word: str
    start: float | None = None
    """In seconds, as are all times."""
    end: float | None = None
    confidence: float | None = None
    """The probability that the word is right."""
    origin: int | None = None
    """After `merge`, where it came from: 0 is the original, 1 the first clarification, and so on."""
    tag: str | None = None
    """After `tag`: `B-city` begins a slot of the type `city`, `I-city` continues it, and `O` is in none."""
    kept: bool | None = None
    """After `compress`, whether the word is in `Result.compressed`."""
    space_before: str | None = None
    """What stands between the word before it and this one in `Result.text`. None means one space."""
    heard: str | None = None
    """If a step changed this word, what the recognizer had in its place. Empty for an added word."""
    mended: str | None = None
    """After `compress`, its spelling in `Result.compressed`, if a cut changed its capital or punctuation."""


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """A stretch worth asking about: `words[first_word : last_word + 1]`."""

    first_word: int
    last_word: int
    start: float | None = None
    end: float | None = None
    text: str
    reason: str | None = None
    """`loop` or `no-speech` if the recognizer seems to have made the words up, or `unclear-answer`."""


@dataclass(frozen=True, kw_only=True)
class Slot:
    """A value, such as a city or a time: `words[first_word : last_word + 1]`."""

    type: str
    value: str
    confidence: float
    first_word: int
    last_word: int
    start: float | None = None
    end: float | None = None
    canonical: str | None = None
    """If its type has a closed list of values, the entry that was meant: "sixteen ounce" for "16 oz"."""


@dataclass(frozen=True, kw_only=True)
class Intent:
    """What the speaker wants done, such as `alarm_set`, and the probability that this is right."""

    name: str
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Change:
    """One edit of a repair: `words[first_word : first_word + word_count]` replaced the words `heard`."""

    first_word: int
    word_count: int
    text: str
    heard: str


@dataclass(frozen=True, kw_only=True)
class Repair:
    """What the last clarification did."""

    kind: str
    """Such as `contrast` or `spelling`. With `none` and `unclear`, it changed nothing."""
    confidence: float
    changes: tuple[Change, ...]


@dataclass(frozen=True, kw_only=True)
class Value:
    """What a turn's `expect` asked for, in a standard form: a date, for example, is YYYY-MM-DD."""

    text: str
    confidence: float
    alternatives: tuple["Value", ...] | None = None
    """The next likeliest values, best first. They have none of their own."""
    calibrated: bool | None = None
    """Whether the profile's confidence was fitted to values of this type. None for an alternative."""


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One wording of the whole turn. The option `alternatives` asks for them."""

    text: str
    probability: float | None = None


@dataclass(frozen=True, kw_only=True)
class NetworkSlot:
    """One position in a confusion network: the words that compete for it. See the option `network`."""

    start: float | None = None
    end: float | None = None
    words: Mapping[str, float]
    """The probability of each word, likeliest first. `<eps>` stands for saying nothing."""


@dataclass(frozen=True, kw_only=True)
class Timings:
    """Where the turn's time went inside the service, in seconds."""

    total: float
    queue: float
    compute: float
    steps: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What the service made of one turn."""

    id: str
    speaker: str | None = None
    channel: str | None = None
    text: str
    confidence: float | None = None
    """The probability that the whole text is right."""
    calibrated: bool
    """Whether the confidences of the text and its words were fitted to the steps and models that ran."""
    words: tuple[Word, ...]
    slots: tuple[Slot, ...] | None = None
    """None unless `tag` ran."""
    intent: Intent | None = None
    """After `tag`, if the profile was trained with intents."""
    repair: Repair | None = None
    """After a clarification, how it was understood. None if it was only aligned, as with `merger`."""
    value: Value | None = None
    """For a turn with `expect`, unless nothing that was said could be such a value."""
    doubts: tuple[Doubt, ...]
    """The runs of words that are likely to be wrong."""
    compressed: str | None = None
    """After `compress`, the shortened sentence."""
    compression_certified: bool | None = None
    """Whether no other compression of that length can score higher under the models."""
    out_of_time: bool | None = None
    """True if the language model ran out of the service's time budget, and so had no say."""
    alternatives: tuple[Alternative, ...] | None = None
    network: tuple[NetworkSlot, ...] | None = None
    profile_version: str
    timings: Timings = field(compare=False)
    context: bytes | None = None
    """After `rerank`: the conversation so far, for `Turn.context` or a client's `conversation()`."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `secondpass decode` writes. It omits what is None, timings and context."""
        content: dict[str, Any] = _plain(self)
        return content

    def __repr__(self) -> str:
        """One line, without the words' details."""
        summary = {
            "id": self.id or None,
            "confidence": None if self.confidence is None else round(self.confidence, 2),
            "doubts": [doubt.text for doubt in self.doubts] or None,
            "intent": self.intent.name if self.intent else None,
            "slots": [(slot.type, slot.value) for slot in self.slots or ()] or None,
            "value": self.value.text if self.value else None,
            "compressed": self.compressed,
        }
        details = "".join(f" {name}={value!r}" for name, value in summary.items() if value is not None)
        return f"<Result {self.text!r}{details}>"


@dataclass(frozen=True, kw_only=True)
class Failure:
    """What a stream yields for a turn that failed."""

    id: str
    error: SecondPassError

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `secondpass decode` writes."""
        return {"id": self.id, "error": {"code": self.error.code, "message": self.error.message}}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A set of models for one recognizer and domain, as a client's `profiles()` lists it."""

    name: str
    version: str
    models: tuple[str, ...]
    card: str
    """What it was trained on, and what it scored."""
    steps: tuple[str, ...] = ()
    """The steps that run when a request names none. Empty means `confidence`."""


def read_outcome(outcome: pb.Outcome) -> Result | Failure:
    if outcome.HasField("error"):
        code = _STATUS_NAMES.get(outcome.error.code, "UNKNOWN")
        return Failure(id=outcome.id, error=error_for(code, outcome.error.message))
    result, timings = outcome.result, outcome.timings
    steps = {_STEP_NAMES.get(step.step, str(step.step)): step.seconds for step in timings.steps}
    return Result(
        id=outcome.id,
        speaker=_optional(result, "speaker"),
        channel=_optional(result, "channel"),
        text=result.text,
        confidence=_optional(result, "confidence"),
        calibrated=result.calibrated,
        words=tuple(map(_word, result.words)),
        slots=tuple(map(_slot, result.slots)) if "tag" in steps else None,
        intent=Intent(name=result.intent.name, confidence=result.intent.confidence)
        if result.HasField("intent")
        else None,
        repair=_repair(result.repair) if result.HasField("repair") else None,
        value=_value(result.value) if result.HasField("value") else None,
        doubts=tuple(map(_doubt, result.doubts)),
        compressed=_optional(result, "compressed"),
        compression_certified=_optional(result, "compression_certified"),
        out_of_time=_optional(result, "out_of_time"),
        alternatives=tuple(map(_alternative, result.alternatives)) or None,
        network=tuple(map(_network_slot, result.network.slots)) if result.HasField("network") else None,
        profile_version=outcome.profile_version,
        context=outcome.context or None,
        timings=Timings(
            total=timings.total_seconds,
            queue=timings.queue_seconds,
            compute=timings.compute_seconds,
            steps=steps,
        ),
    )


def result_or_raise(outcome: pb.Outcome) -> Result:
    result = read_outcome(outcome)
    if isinstance(result, Failure):
        raise result.error
    return result


def read_profiles(response: pb.ListProfilesResponse) -> list[Profile]:
    return [
        Profile(
            name=each.name,
            version=each.version,
            models=tuple(each.models),
            card=each.card,
            steps=tuple(_STEP_NAMES.get(step, str(step)) for step in each.steps),
        )
        for each in response.profiles
    ]


def _word(message: pb.Word) -> Word:
    """Words are many, so only the fields that are there are set. The rest fall back on the class's None."""
    word = object.__new__(Word)
    fields = vars(word)
    fields["word"] = ""
    for described, value in message.ListFields():
        fields[described.name] = value
    return word


def _repair(repair: pb.Repair) -> Repair:
    changes = tuple(
        Change(first_word=each.first_word, word_count=each.word_count, text=each.text, heard=each.heard)
        for each in repair.changes
    )
    return Repair(
        kind=_REPAIR_KINDS.get(repair.kind, "unclear"), confidence=repair.confidence, changes=changes
    )


def _value(value: pb.Value) -> Value:
    others = tuple(Value(text=each.text, confidence=each.confidence) for each in value.alternatives)
    return Value(
        text=value.text, confidence=value.confidence, alternatives=others, calibrated=value.calibrated
    )


def _slot(slot: pb.Slot) -> Slot:
    return Slot(
        type=slot.type,
        value=slot.value,
        canonical=slot.canonical or None,
        confidence=slot.confidence,
        first_word=slot.first_word,
        last_word=slot.last_word,
        **_span(slot),
    )


def _doubt(doubt: pb.Doubt) -> Doubt:
    first, last, reason = (
        doubt.first_word,
        doubt.last_word,
        _REASONS.get(doubt.reason) if doubt.reason else None,
    )
    return Doubt(first_word=first, last_word=last, **_span(doubt), text=doubt.text, reason=reason)


def _alternative(alternative: pb.Alternative) -> Alternative:
    return Alternative(text=alternative.text, probability=_optional(alternative, "probability"))


def _network_slot(slot: pb.NetworkSlot) -> NetworkSlot:
    return NetworkSlot(**_span(slot), words={w or "<eps>": p for w, p in zip(slot.words, slot.probabilities)})


def _span(message: Any) -> dict[str, Any]:
    return {"start": _optional(message, "start"), "end": _optional(message, "end")}


def _optional(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6)
    if isinstance(value, str | int):
        return value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return {
        key: round(item, 6) if type(item) is float else _plain(item)
        for key, item in vars(value).items()
        if item is not None and key not in ("timings", "context")
    }
