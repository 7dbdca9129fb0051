"""What a model made of some audio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass.v1.secondpass_pb2 import NBest, Recognition
from secondpass_client import from_ctc, from_words

# Of a frame, on the wire. It is every token of an alphabet, and a small part of a subword vocabulary.
_TOP_TOKENS = 64


@dataclass(frozen=True)
class Word:
    """A word as printed. `token_probabilities` leaves out the punctuation around it."""

    word: str
    start: float
    end: float
    token_probabilities: tuple[float, ...]
    no_speech: float | None = None

    def fields(self) -> dict[str, Any]:
        return {
            "word": self.word,
            "start": round(self.start, 2),
            "end": round(self.end, 2),
            "confidence": round(fmean(self.token_probabilities), 4),  # As Whisper's libraries report it.
            "token_probabilities": [round(probability, 4) for probability in self.token_probabilities],
        } | ({} if self.no_speech is None else {"no_speech": round(self.no_speech, 5)})


@dataclass(frozen=True)
class Alternative:
    text: str
    """With the space before it, in a language that has spaces."""
    score: float
    """The summed log probability."""
    words: tuple[Word, ...]

    def fields(self) -> dict[str, Any]:
        return {"text": self.text.strip(), "words": [word.fields() for word in self.words]}


@dataclass(frozen=True)
class Transcript:
    """Whisper's alternatives, best first, and its probability that nobody spoke."""

    alternatives: tuple[Alternative, ...]
    no_speech: float

    def fields(self) -> dict[str, Any]:
        """As in a manifest's row."""
        nbest = [{"score": round(each.score, 4)} | each.fields() for each in self.alternatives]
        form = {"nbest": nbest} if len(nbest) > 1 else self.alternatives[0].fields()
        return form | {"no_speech": round(self.no_speech, 5)}

    def message(self) -> Recognition:
        """Made from `fields`, so that live audio and a manifest give the same results."""
        row = self.fields()
        if "nbest" not in row:
            return from_words(row["words"], text=row["text"], no_speech=row["no_speech"])
        hypotheses = [entry | {"words": from_words(entry["words"]).words.words} for entry in row["nbest"]]
        return Recognition(nbest=NBest(hypotheses=hypotheses), no_speech=row["no_speech"])


SILENCE = Transcript((Alternative("", 0.0, ()),), no_speech=1.0)


def joined(parts: Sequence[Transcript]) -> Transcript:
    """Of several parts only the best alternatives are kept: a short list cannot hold their combinations."""
    if len(parts) == 1:
        return parts[0]
    best = [part.alternatives[0] for part in parts]
    words = (
        replace(word, no_speech=part.no_speech) for part, each in zip(parts, best) for word in each.words
    )
    whole = Alternative("".join(each.text for each in best), sum(each.score for each in best), tuple(words))
    return Transcript((whole,), min(part.no_speech for part in parts))


@dataclass(frozen=True)
class Posteriors:
    """A CTC model's log posteriors, with a row for each frame and a column for each of `tokens`."""

    matrix: NDArray[np.float16]
    tokens: Sequence[str]
    blank: int
    frame_shift: float
    start: float
    """The time of the first frame."""

    def message(self) -> Recognition:
        return from_ctc(
            self.matrix, self.tokens, frame_shift=self.frame_shift, blank=self.blank, top=_TOP_TOKENS
        )
