"""Loads a model by its name, and the libraries that it needs."""

import os
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Protocol

from secondpass_client._errors import SecondPassError, error_for
from secondpass_client.adapters.recognition.evidence import Posteriors, Transcript
from secondpass_client.adapters.recognition.pieces import Piece

_LIBRARIES = {
    "whisper": ("av", "soundfile", "soxr", "faster_whisper"),
    "ctc": ("av", "soundfile", "soxr", "torch", "transformers"),
}


class Model(Protocol):
    def hear(self, pieces: Iterable[Piece]) -> Transcript | Posteriors:
        """Consecutive pieces, at least one, as one utterance."""


def load_model(name: str, *, language: str | None = None, beam: int | None = None) -> Model:
    kind, _, model = name.partition(":")
    if kind not in _LIBRARIES or not model:
        examples = "whisper:openai/whisper-base or ctc:facebook/wav2vec2-base-960h"
        raise error_for("INVALID_ARGUMENT", f"a recognizer is named like {examples}, not {name!r}")
    if kind == "ctc" and (language, beam) != (None, None):
        raise error_for("INVALID_ARGUMENT", "only Whisper takes a language or a beam")
    model = os.path.expanduser(model)  # noqa: PTH111 - A shell leaves `~` alone after the colon.
    if model.startswith((".", os.sep)) and not os.path.isdir(model):  # noqa: PTH112
        raise error_for("NOT_FOUND", f"there is no folder {model}")
    require_libraries(kind, _LIBRARIES[kind])
    try:
        if kind == "ctc":
            from secondpass_client.adapters.recognition.ctc import Ctc

            return Ctc(model)
        from secondpass_client.adapters.recognition.whisper import Whisper

        return Whisper(model, language, beam)
    except Exception as error:  # The hub, its HTTP client and each file format have classes of their own.
        if isinstance(error, SecondPassError):
            raise
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise error_for("NOT_FOUND", f"cannot load {name}: {cause}") from error


def require_libraries(extra: str, libraries: Iterable[str]) -> None:
    if missing := [library for library in libraries if find_spec(library) is None]:
        advice = f"run pip install '.[{extra}]' in a checkout of secondpass"
        raise error_for("FAILED_PRECONDITION", f"this recognizer needs {', '.join(missing)}: {advice}")
