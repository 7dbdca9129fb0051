"""Fluent sentences that look disfluent: meant repetition, and editing words in their own sense."""

import re
from collections.abc import Sequence
from pathlib import Path
from random import Random

_CHOICE = re.compile(r"\{([^{}]*)\}")
_LINES = Path(__file__).with_suffix(".txt").read_text().splitlines()[1:]
_PARTS = dict(line.split(" = ") for line in _LINES if " = " in line)
_TEMPLATES = [line for line in _LINES if " = " not in line]
_PART = re.compile("|".join([*_PARTS, "CLAUSE"]))


def look_alike(clauses: Sequence[str], random: Random) -> str:
    text = _PART.sub(lambda name: _PARTS.get(name[0], name[0]), random.choice(_TEMPLATES))
    while _CHOICE.search(text):
        text = _CHOICE.sub(lambda options: random.choice(options[1].split("|")), text)
    text = re.sub("CLAUSE", lambda _: random.choice(clauses), text)
    text = re.sub(r" (?=[,.])", "", " ".join(text.split()))
    return text[0].upper() + text[1:]
