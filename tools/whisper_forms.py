"""Writes manifests of Whisper's timed words again, in the poorer forms that its libraries also give.

    whisper_forms.py FORM[,FORM...] MANIFEST...

The forms take turns, a row each. They are simulated: a segment's confidence, which Whisper takes from its
tokens, is here the geometric mean of its words', and a row is one segment.
"""

import json
import sys
from itertools import accumulate, cycle
from pathlib import Path
from statistics import geometric_mean


def _text(words: list[dict]) -> list[dict]:
    return [{"word": word["word"]} for word in words]


def _times(words: list[dict]) -> list[dict]:
    return [{key: word[key] for key in ("word", "start", "end")} for word in words]


def _subtitle(words: list[dict]) -> list[dict]:
    """Only the ends are timed, so the words share the time by their letters, as they do when it is read."""
    letters = list(accumulate((len(word["word"]) + 1 for word in words), initial=0))
    start, end = words[0]["start"], words[-1]["end"]
    times = [round(start + (end - start) * count / letters[-1], 3) for count in letters]
    return [{"word": word["word"], "start": a, "end": b} for word, a, b in zip(words, times, times[1:])]


def _segment(words: list[dict]) -> list[dict]:
    confidence = geometric_mean(max(word["confidence"], 1e-4) for word in words)
    return [{**word, "confidence": confidence} for word in _subtitle(words)]


FORMS = {"text": _text, "times": _times, "subtitle": _subtitle, "segment": _segment}


def in_form(row: dict, form: str) -> dict:
    kept = {key: row[key] for key in ("id", "conversation", "reference") if key in row}
    words = row["nbest"][0]["words"] if "nbest" in row else row["words"]
    return {**kept, "words": words and FORMS[form](words)}


def main() -> None:
    lines = (line for manifest in sys.argv[2:] for line in Path(manifest).read_text().splitlines())
    for line, form in zip(lines, cycle(sys.argv[1].split(","))):
        print(json.dumps(in_form(json.loads(line), form)))


if __name__ == "__main__":
    main()
