"""SubRip and WebVTT captions."""

import html
import textwrap
from collections.abc import Iterator

from secondpass_client import InvalidArgumentError, Result

_LINE_CHARACTERS = 42
_CUE_CHARACTERS, _CUE_SECONDS, _PAUSE_SECONDS = 76, 7.0, 1.5


class Captions:
    """Collects the cues of one file, since channels overlap and cues must be in order of time."""

    def __init__(self, is_vtt: bool) -> None:
        self._is_vtt = is_vtt
        self._cues: list[tuple[float, float, str]] = []

    def add(self, result: Result) -> Iterator[str]:
        """After `compress`, the cues have the kept words. Nothing is written yet."""
        self._cues += _cues(result)
        return iter(())

    def lines(self) -> Iterator[str]:
        yield from ("WEBVTT", "") if self._is_vtt else ()
        for number, (start, end, text) in enumerate(sorted(self._cues, key=lambda cue: cue[0]), 1):
            yield str(number)
            yield f"{self._clock(start)} --> {self._clock(max(end, start + 0.001))}"
            for line in textwrap.wrap(text, _LINE_CHARACTERS, break_on_hyphens=False):
                # SubRip has no escapes, and players take an arrow for a time and `<` for markup.
                yield (
                    html.escape(line, quote=False)
                    if self._is_vtt
                    else line.replace("-->", "→").replace("<", "‹")
                )
            yield ""

    def _clock(self, seconds: float) -> str:
        minutes, milliseconds = divmod(round(1000 * max(seconds, 0)), 60_000)
        whole = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02}"
        return f"{whole}{'.' if self._is_vtt else ','}{milliseconds % 1000:03}"


def _cues(result: Result) -> list[tuple[float, float, str]]:
    known = [word.start for word in result.words if word.start is not None]
    if result.words and not known:
        raise InvalidArgumentError("INVALID_ARGUMENT", "captions need times, and its words have none")
    cues: list[tuple[float, float, str]] = []
    for word in (word for word in result.words if word.kept is not False):
        start = word.start if word.start is not None else cues[-1][1] if cues else known[0]
        end = start if word.end is None else word.end
        first, last, text = cues[-1] if cues else (start, start, "")
        is_full = len(text) + len(word.word) > _CUE_CHARACTERS or end - first > _CUE_SECONDS
        if not cues or is_full or start - last > _PAUSE_SECONDS or text.endswith((".", "?", "!")):
            cues.append((start, end, word.word))
        else:
            cues[-1] = first, max(end, last), f"{text} {word.word}"
    return cues
