"""Works out which kind of recognizer output a caller gave, and refuses what could be two kinds."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import TEXT, require
from secondpass_client._errors import error_for
from secondpass_client._inputs import from_file
from secondpass_client._libraries import WrongShapeError, from_vosk, from_whisper, library_of

Speech = pb.Recognition | str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]
"""What a recognizer made of one utterance: a message, a sentence, a path, or Vosk's or Whisper's result."""

_JSON_OBJECT = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_FILE_NAME = re.compile(r"\S{1,1000}\.(?:ark|ctm|fst|gz|jsonl?|lat|npy|plf|slf|wav)")
_EXPECTED = "a sentence, a Path, Vosk's or Whisper's result, or what a from_... function returns"


def to_message(speech: object) -> pb.Recognition:
    """One recognizer's output."""
    if isinstance(speech, pb.Recognition):
        return speech
    if isinstance(speech, str):
        if _FILE_NAME.fullmatch(speech):
            raise TypeError(f"a str is read as a sentence; for a file, give Path({speech!r})")
        return _from_json(speech) if _JSON_OBJECT.match(speech) else pb.Recognition(text=speech)
    if isinstance(speech, os.PathLike):
        try:
            return from_file(speech)
        except OSError as error:
            raise error_for("NOT_FOUND", f"cannot read {os.fspath(speech)}: {error.strerror}") from None
    if isinstance(speech, Mapping):
        if (library := library_of(speech)) is None:
            raise TypeError(f"expected {_EXPECTED}, not a dict with the keys {list(speech)[:8]}")
        return from_vosk(speech) if library == "vosk" else from_whisper(speech)
    if isinstance(speech, bytes) or hasattr(speech, "dtype"):
        advice = "secondpass takes no audio; for a CTC model's output, see from_ctc"
        raise TypeError(f"expected {_EXPECTED}, not {type(speech).__name__}: {advice}")
    try:
        return from_whisper(speech)
    except WrongShapeError:
        advice = "; see from_nbest, from_words and from_vosk" if isinstance(speech, list | tuple) else ""
        raise TypeError(f"expected {_EXPECTED}, not this {type(speech).__name__}{advice}") from None


def to_named_messages(speech: object) -> dict[str, pb.Recognition] | None:
    """Several recognizers' outputs by name, or None if this is the output of one."""
    if not isinstance(speech, Mapping):
        return None
    # No library's result holds a message or a path.
    if not any(isinstance(value, pb.Recognition | os.PathLike) for value in speech.values()):
        if library_of(speech):
            return None
        if field := next((key for key in ("text", "partial") if isinstance(speech.get(key), str)), None):
            raise TypeError(
                f"{field!r} may be a recognizer's name or a field of its result: "
                "rename the recognizer, or use from_vosk or from_whisper"
            )
    return {name: _named_message(name, output) for name, output in speech.items()}


def _named_message(name: str, output: object) -> pb.Recognition:
    require(TEXT, "a recognizer's name", name)
    try:
        return to_message(output)
    except TypeError as error:
        raise TypeError(f"the dict is read as outputs by recognizer, and for {name!r}: {error}") from error


def _from_json(text: str) -> pb.Recognition:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return from_vosk(text)  # The service reads its decimal commas, or says what is wrong.
    if not isinstance(content, dict) or not library_of(content):
        message = "the string is JSON, but no result of Vosk or Whisper; send other services' with from_file"
        raise error_for("INVALID_ARGUMENT", message)
    return to_message(content)
