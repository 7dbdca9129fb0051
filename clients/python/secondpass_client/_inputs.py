"""Recognizer output as `Recognition` messages."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._errors import error_for

Speech = pb.Recognition | str | Path
"""What a recognizer made of one utterance: a message, a plain sentence, or the path of its file."""


def from_file(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    acoustic_scale: float | None = None,
    symbols: Mapping[int, str] | None = None,
    frame_shift: float | None = None,
) -> pb.Recognition:
    """A recognizer's file, as it is. The service recognises its format unless `format` names it.

    `symbols` has the word of each integer label; an empty map keeps the numbers.
    """
    file = Path(path)
    content = pb.File(
        content=file.read_bytes(),
        name=os.fsencode(file.name).decode(errors="replace"),
        format=format or "",
        acoustic_scale=acoustic_scale,
        symbols=symbols,
        keep_numbers=symbols is not None and not symbols,
        frame_shift=frame_shift,
    )
    return pb.Recognition(file=content)


def from_nbest(hypotheses: Iterable[str | tuple[str, float]]) -> pb.Recognition:
    """An n-best list, best first: sentences, or pairs of a sentence and its natural-log score."""
    refuse_lone_string(hypotheses)
    entries = [
        pb.Hypothesis(text=entry) if isinstance(entry, str) else pb.Hypothesis(text=entry[0], score=entry[1])
        for entry in hypotheses
    ]
    return pb.Recognition(nbest=pb.NBest(hypotheses=entries))


def from_network(slots: Iterable[Mapping[str, Any]]) -> pb.Recognition:
    """A confusion network. Each slot has `words`, a map to probabilities, and may have `start` and `end`."""
    network = pb.Network()
    for slot in slots:
        words = slot["words"]
        network.slots.add(
            words=words, probabilities=words.values(), start=slot.get("start"), end=slot.get("end")
        )
    return pb.Recognition(network=network)


def from_words(words: Iterable[Mapping[str, Any]]) -> pb.Recognition:
    """One string of words. Each has `word`, and may have `start`, `end` and `confidence`."""
    timed = pb.TimedWords()
    for word in words:
        timed.words.add(word=word["word"], **{key: word.get(key) for key in ("start", "end", "confidence")})
    return pb.Recognition(words=timed)


def to_message(speech: Speech) -> pb.Recognition:
    if isinstance(speech, str):
        return pb.Recognition(text=speech)
    if isinstance(speech, Path):
        try:
            return from_file(speech)
        except OSError as error:
            raise error_for("NOT_FOUND", f"cannot read {speech}: {error.strerror}") from None
    if isinstance(speech, pb.Recognition):
        return speech
    raise TypeError(f"expected a Recognition, a sentence or a Path, not {type(speech).__name__}")


def refuse_lone_string(items: object) -> None:
    if isinstance(items, str):
        raise TypeError("expected a list, but got one string, which would be read letter by letter")
