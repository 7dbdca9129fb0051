"""The figures of `docs/hallucinations.md`.

With no arguments, what is done to real transcripts. Arguments are manifests of a recognizer's output, and
each is measured as it is and again without its no-speech probabilities.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import SHARED, rows_of, table_line
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice, best_path, from_text
from secondpass_algorithms.steps.confidence.silence import over_silence
from secondpass_algorithms.text.loops import without_loops

TRANSCRIPTS = ["dstc2/nbest", "switchboard/", "fluent/calls", "banking/*/azure", "earnings21/amazon"]
RECOGNIZED = ["callers/"]
"""Numbers, dates and spellings. They have no transcripts, so the recognizer's first choice stands in."""


def texts_of(row: dict, is_recognized: bool) -> list[str]:
    if is_recognized:
        return [entry["text"] for entry in row.get("nbest", [])[:1]]
    return row.get("turns") or [row.get("reference") or row.get("text", "")]


def counts(lattices: Iterable[Lattice]) -> list[int]:
    """How many have words; and of those, how many are cut, doubted as a loop, and doubted as silence."""
    rows = []
    for lattice in (each for each in lattices if each.word.any()):
        cut = without_loops(lattice)
        arcs = cut.spoken(best_path(cut))
        is_cut = cut.spell(arcs) != lattice.spell(best_path(lattice))
        is_looped = cut.looped is not None and (cut.looped[arcs] > 0).any()
        rows.append([1, is_cut, is_looped and not is_cut, bool(over_silence(cut, arcs))])
    return np.sum(rows, axis=0).tolist()


def main() -> None:
    print(table_line(["Input", "Utterances", "Cut", "Only doubted: loop", "Doubted: no speech"]))
    for path in map(Path, sys.argv[1:]):
        lattices = [lattice for entry in scan(path) if (lattice := entry.load().lattice)]
        print(table_line([path, *counts(lattices)]))
        print(
            table_line(["without no_speech", *counts([replace(each, no_speech=None) for each in lattices])])
        )
    for name in [] if sys.argv[1:] else TRANSCRIPTS + RECOGNIZED:
        rows = (row for path in SHARED.glob(f"corpora/{name}*.jsonl.gz") for row in rows_of(path))
        texts = (text for row in rows for text in texts_of(row, name in RECOGNIZED))
        print(table_line([name, *counts(map(from_text, texts))]), flush=True)


if __name__ == "__main__":
    main()
