"""What is decided from Whisper's tokens alone, with no model."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from secondpass_client.adapters.recognition.evidence import Word

SECONDS_PER_POSITION = 0.02
# The best of 0.6, 0.7 and 0.8 on the dev splits of `learners` and `readers`, by at most 0.3 of WER.
_LEAST_SHARE = 0.7

Candidate = tuple[float, list[int]]
"""The summed log probability, and the tokens."""


def without_cut_short(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those that go on to the end of the speech, best first.

    Every token lowers a sum, so where the speech is hard, stopping after one word outscores any whole
    sentence. The best mean for each token, by which Whisper's libraries rank, shows how long a whole one is.
    Only distinct tokens count, since that mean favours loops.
    """
    _, whole = max(candidates, key=lambda candidate: candidate[0] / (len(candidate[1]) + 1))
    fewest = _LEAST_SHARE * len(set(whole))
    return sorted((each for each in candidates if len(set(each[1])) >= fewest), reverse=True)


def finished_segments(tokens: list[int], first_timestamp: int) -> tuple[list[int], float | None]:
    """The tokens of the finished segments, and the time to go on from if the last one was left open."""
    stamps = [token >= first_timestamp for token in tokens]
    joints = [i for i in range(1, len(stamps)) if stamps[i - 1] and stamps[i]]
    if not joints or stamps[-2:] == [False, True]:
        return tokens, None
    return tokens[: joints[-1]], (tokens[joints[-1] - 1] - first_timestamp) * SECONDS_PER_POSITION


def attach_punctuation(parts: Sequence[Word]) -> tuple[Word, ...]:
    """Join each mark to the word that it touches, which keeps its own times and probabilities."""
    runs: list[list[Word]] = []
    for part in parts:
        touches = bool(runs) and not part.word[:1].isspace()
        if touches and (_is_mark(part) or all(map(_is_mark, runs[-1]))):
            runs[-1].append(part)
        else:
            runs.append([part])
    words = []
    for run in runs:
        core = next((part for part in run if not _is_mark(part)), run[0])
        if text := "".join(part.word for part in run).strip():
            words.append(replace(core, word=text))
    return tuple(words)


def _is_mark(part: Word) -> bool:
    return all(unicodedata.category(character).startswith("P") for character in part.word.strip())
