"""What Vosk and Whisper return, as JSON for the service's readers. Neither library is imported."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from inspect import GEN_CLOSED, getgeneratorstate, isgenerator
from typing import Any, TypeGuard

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._errors import error_for

_VOSK_LISTS = ("result", "partial_result", "alternatives", "spk")
_WHISPER_LISTS = ("segments", "chunks", "words")


class WrongShapeError(TypeError):
    """Unlike a `TypeError` from inside a library's generator, this one may be reworded."""


def from_vosk(result: str | Mapping[str, Any] | Iterable[str | Mapping[str, Any]]) -> pb.Recognition:
    """What `Result`, `FinalResult` or `PartialResult` returns, parsed or not.

    A list of them is one recording, in which a final result replaces the partial ones before it.
    """
    is_one = isinstance(result, str | bytes | Mapping) or not isinstance(result, Iterable)
    messages = [_vosk_json(each) for each in ([result] if is_one else result)]
    return _file("vosk", "\n".join(messages or ['{"text": ""}']))


def from_whisper(result: object) -> pb.Recognition:
    """What Whisper's or faster-whisper's `transcribe` returns, or Hugging Face's pipeline.

    Segments alone will do, or one of them. A generator is run to its end, which is when faster-whisper works.
    """
    if is_segments_and_info(result):
        result, _ = result
    if isgenerator(result) and getgeneratorstate(result) == GEN_CLOSED:
        raise error_for("INVALID_ARGUMENT", "these segments were read before; keep them with list(segments)")
    content = _plain(result)
    if isinstance(content, list) and all(map(_is_segment, content)):
        content = {"segments": content}
    if not isinstance(content, dict) or not content.keys() & {"text", "segments"} or _is_from_vosk(content):
        raise WrongShapeError(f"expected Whisper's result or its segments, not this {type(result).__name__}")
    return _file("whisper", json.dumps(content))


def library_of(result: Mapping[Any, Any]) -> str | None:
    """Which library's result a dict is. None if it could be a map from recognizers' names to outputs."""
    if _is_from_vosk(result):
        return "vosk"
    if any(isinstance(result.get(name), list) for name in _WHISPER_LISTS) or _is_segment(result):
        return "whisper"
    # Hugging Face's bare text looks the same as Vosk's, and means the same.
    is_bare = result.keys() in ({"text"}, {"partial"}) and isinstance(next(iter(result.values())), str)
    return "vosk" if is_bare else None


def is_segments_and_info(value: object) -> TypeGuard[tuple[object, object]]:
    """Whether it is the pair that faster-whisper returns."""
    return isinstance(value, tuple) and len(value) == 2 and hasattr(value[1], "language_probability")


def _is_from_vosk(result: Mapping[Any, Any]) -> bool:
    return any(isinstance(result.get(name), list) for name in _VOSK_LISTS)


def _is_segment(value: object) -> bool:
    return (
        isinstance(value, Mapping) and isinstance(value.get("text"), str) and {"start", "end"} <= value.keys()
    )


def _vosk_json(message: object) -> str:
    if isinstance(message, str):
        return message  # Unparsed, since Vosk may have written decimal commas.
    if isinstance(message, Mapping) and library_of(message) != "whisper":
        return json.dumps(_plain(message))
    raise TypeError(f"expected Vosk's JSON string or its dict, not this {type(message).__name__}")


def _file(library: str, content: str) -> pb.Recognition:
    name = f"{library.title()}'s result"
    return pb.Recognition(file=pb.File(content=content.encode(errors="replace"), name=name, format=library))


def _plain(value: Any) -> Any:
    """The value in JSON's types."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if hasattr(value, "_fields"):
        return _plain(dict(zip(value._fields, value)))
    if hasattr(value, "tolist"):  # numpy's and PyTorch's numbers and arrays.
        return value.tolist()
    if isinstance(value, list | tuple | Iterator):
        return [_plain(item) for item in value]
    raise WrongShapeError(f"expected a recognizer's result, but found a {type(value).__name__}")
