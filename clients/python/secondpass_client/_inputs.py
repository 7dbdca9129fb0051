"""Recognizer output as `Recognition` messages."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, SupportsFloat

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import MAP, NUMBER, TEXT, Kind, check_optional, require, require_list

_NUMBERS = dict.fromkeys(("start", "end", "confidence", "no_speech"), NUMBER)


def from_file(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    acoustic_scale: float | None = None,
    symbols: Mapping[int, str] | None = None,
    frame_shift: float | None = None,
) -> pb.Recognition:
    """A recognizer's output file, sent as it is. The service recognises its format unless `format` names it.

    `symbols` has the word of each integer label; an empty map keeps the numbers. For a CTC model's `.npy` it
    has each column's token, and defaults to the vocab.json or tokens.txt beside the file.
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
    if symbols is None and content.content.startswith(b"\x93NUMPY"):
        beside = (file.with_name(name) for name in ("vocab.json", "tokens.txt"))
        content.vocabulary = next((each.read_bytes() for each in beside if each.is_file()), b"")
    return pb.Recognition(file=content)


def from_nbest(
    hypotheses: Iterable[str | tuple[str, float]], *, no_speech: float | None = None
) -> pb.Recognition:
    """An n-best list, best first: sentences, or pairs of a sentence and its natural-log score."""
    require_list("the hypotheses", hypotheses)
    return pb.Recognition(
        nbest=pb.NBest(hypotheses=[_hypothesis(entry) for entry in hypotheses]), no_speech=no_speech
    )


def from_network(slots: Iterable[Mapping[str, Any]]) -> pb.Recognition:
    """A confusion network. Each slot has `words`, a map to probabilities, and may have `start` and `end`."""
    require_list("the slots", slots)
    network = pb.Network()
    for slot in slots:
        _check_item("slot", slot, "words", MAP)
        words = slot["words"]
        network.slots.add(
            words=words, probabilities=words.values(), start=slot.get("start"), end=slot.get("end")
        )
    return pb.Recognition(network=network)


def from_words(
    words: Iterable[Mapping[str, Any]], *, text: str = "", no_speech: float | None = None
) -> pb.Recognition:
    """One string of words. Each has `word`, and may have `start`, `end` and `confidence`.

    `text` is the same words as the recognizer printed them. Results keep its spacing.
    `no_speech` is Whisper's probability that nobody spoke; a word may have its own.
    """
    require_list("the words", words)
    require(TEXT, "`text`", text)
    timed = pb.TimedWords(text=text)
    for word in words:
        _check_item("word", word, "word", TEXT)
        timed.words.add(word=word["word"], **{key: word.get(key) for key in _NUMBERS})
    return pb.Recognition(words=timed, no_speech=no_speech)


def _hypothesis(entry: object) -> pb.Hypothesis:
    match entry:
        case str():
            return pb.Hypothesis(text=entry)
        case (str() as text, SupportsFloat() | None as score):
            return pb.Hypothesis(text=text, score=None if score is None else float(score))
    raise TypeError(f"each hypothesis must be a sentence or a pair of it and its score, not {entry!r:.80}")


def _check_item(name: str, item: Mapping[str, Any], key: str, kind: Kind) -> None:
    require(MAP, f"each {name}", item)
    require(kind, f"each {name}'s `{key}`", item.get(key))
    check_optional(_NUMBERS, item)
