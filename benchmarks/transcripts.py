"""Ever longer turns in each form that a recognizer without lattices gives, joined from real output."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import cycle, islice

import numpy as np

from benchmarks.common import SHARED
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.formats import scan
from secondpass_workers.emissions import to_ctc

SPEECH = SHARED / "speech"
WORD_COUNTS = (90, 900, 9000)
"""The last is an hour of talk."""

_HYPOTHESES, _CLIPS = 5, 5
_WORDS_PER_DIFFERENCE = 20


def _whisper_words() -> Iterator[pb.TimedWord]:
    clock = 0.0
    for line in cycle((SPEECH / "readers/whisper.test.jsonl").read_text().splitlines()):
        for word in (words := json.loads(line)["words"]):
            yield pb.TimedWord(**word | {"start": clock + word["start"], "end": clock + word["end"]})
        clock += words[-1]["end"]


@cache
def _words(count: int) -> list[pb.TimedWord]:
    return list(islice(_whisper_words(), count))


def text(count: int, variant: int = 0) -> pb.Recognition:
    """Each variant but 0 lacks other words here and there."""
    kept = (word for at, word in enumerate(_words(count)) if at % _WORDS_PER_DIFFERENCE + 1 != variant)
    return pb.Recognition(text=" ".join(word.word for word in kept))


def timed_words(count: int) -> pb.Recognition:
    return pb.Recognition(words=pb.TimedWords(words=_words(count)))


def nbest(count: int) -> pb.Recognition:
    entries = (pb.Hypothesis(text=text(count, rank).text, score=-rank) for rank in range(_HYPOTHESES))
    return pb.Recognition(nbest=pb.NBest(hypotheses=entries))


def ctc(count: int) -> pb.Recognition:
    """The same few clips over again, since the cost of a word varies much from clip to clip."""
    clips = cycle(entry.load().lattice for entry in islice(scan(SPEECH / "learners/ctc.test.jsonl"), _CLIPS))
    matrices = []
    while count > 0:
        matrices.append((clip := next(clips)).emissions.values)
        count -= np.count_nonzero(clip.word)
    return pb.Recognition(ctc=to_ctc(replace(clip.emissions, values=np.concatenate(matrices))))


OTHER_FORMS: Mapping[str, Callable[[int], pb.Recognition]] = {
    "Timed words": timed_words,
    "N-best": nbest,
    "CTC": ctc,
}
"""Beside `text`."""
