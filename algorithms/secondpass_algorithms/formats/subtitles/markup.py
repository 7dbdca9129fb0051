"""From a cue's marked-up lines to what each voice said, and when."""

import html
import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.subtitles.cues import CLOCK, Cue, seconds

INLINE_TIME = re.compile(rf"<({CLOCK})>")

# Only known tags go, so that `<unk>` and "a < b" stay. A ruby's reading would double its word.
_STYLE = re.compile(
    r"<rt>[^<]*+|</?(?:[bcius]|rt|ruby|lang|font|span|em|strong)(?:[.\s][^<>]*+)?>|</v>|\{\\[^{}]*+\}", re.I
)
_BREAK = re.compile(r"<br ?/?>|\\N", re.I)
_VOICE = r"<v(?:\.[^\s<>]*+)?(?:\s(?P<voice>[^<>]*+))?>|\[(?P<label>SPEAKER_\d+)\]:"  # WhisperX's label.
_EVENT = re.compile(rf"{_VOICE}|<(?P<time>{CLOCK})>")
_ENTITY = re.compile(r"&#?\w{1,10};")
_UNSPOKEN = re.compile(r"[\u200e\u200f]|^\s*>>+")  # Marks of direction, and of a new speaker.
_UNSPACED = "\u0e00-\u0eff\u3000-\u30ff\u3400-\u9fff\uff01-\uff60"
_UNSPACED_BREAK = re.compile(rf"(?<=[{_UNSPACED}])\n(?=[{_UNSPACED}])")


def plain(line: str) -> str:
    return " ".join(_EVENT.sub("", _STYLE.sub("", line)).split())


def segments(cue: Cue) -> Iterator[Segment]:
    """One for each voice. Between the times that the cue gives, its characters take equally long."""
    marked = _STYLE.sub("", _BREAK.sub("\n", "\n".join(cue.lines)))
    marked = _UNSPACED_BREAK.sub("", marked)
    text, position = "", 0
    places, times = [0], [cue.start]
    voices: dict[int, str | None] = {0: None}
    for event in _EVENT.finditer(marked):
        text += _spoken(marked[position : event.start()])
        position = event.end()
        if event["time"]:
            places.append(len(text))
            times.append(min(max(seconds(event["time"]), times[-1]), cue.end))
        else:
            voices[len(text)] = html.unescape(event["voice"] or event["label"] or "").strip() or None
    text = (text + _spoken(marked[position:])).rstrip()
    given, is_timed = set(places), len(times) > 1
    known = np.array([[*places, max(len(text), places[-1])], [*times, cue.end]])

    def time_at(place: int) -> float:
        return round(float(np.interp(place, known[0], known[1])), 3)

    starts = [next(run) for _, run in groupby(voices, voices.get)]
    for first, last in zip(starts, [*starts[1:], len(text)]):
        if not (said := text[first:last].strip()):
            continue
        words = []
        if is_timed:  # A word's time may stand before or after the space that leads it.
            found = re.finditer(r"\s?(\S+)", text[first:last])
            spans = [(each[1], first + each.start(), first + each.end()) for each in found]
            words = [
                Word(word, time_at(begin if begin in given else end - len(word)), time_at(end))
                for word, begin, end in spans
            ]
        span = time_at(first), time_at(last)
        yield Segment([Alternative(said, words)], *span, voices[first], line=cue.line)


def _spoken(text: str) -> str:
    lines = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text).split("\n")
    return " ".join(_UNSPOKEN.sub("", line) for line in lines)
