"""The figures of `docs/correct.md`."""

import json
from collections.abc import Sequence

from benchmarks.common import SHARED

COFFEE = SHARED / "speech/coffee"


def coffee_slots(part: str) -> dict[str, list[str]]:
    rows = map(json.loads, (COFFEE / f"{part}.jsonl").read_text().splitlines())
    return {row["id"]: [value.lower() for value in row["slots"].values()] for row in rows}


def values_present(words: Sequence[str], values: Sequence[str]) -> int:
    sentence = f" {' '.join(words)} "
    return sum(f" {value} " in sentence for value in values)
