"""The figures of `docs/merge.md`."""

import json
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import SHARED, rows_of
from benchmarks.runs import REPORTED, examples, markdown, score, split, step_milliseconds
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    consensus,
    consensus_path,
    entry_confidences,
    from_network,
    from_words,
    network_around,
    slots_of,
    words_on,
)
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.merge.merging import merge
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.training import train_merge
from secondpass_client import Options


def one_best(lattice: Lattice) -> Lattice:
    """With each word's posterior, as in the paper."""
    network = network_around(lattice, best_path(lattice))
    confidences = entry_confidences(lattice, network)[network.chosen]
    return from_words(words_on(lattice, network.arc[network.chosen], confidences))


def as_network(lattice: Lattice) -> Lattice:
    return from_network(slots_of(lattice, consensus(lattice)))


SPACES = {"1-best": one_best, "Lattices": replace, "Networks": as_network}


def converted(part: str, convert: Callable[[Lattice], Lattice]) -> list[Example]:
    return [
        replace(
            each,
            lattice=convert(each.lattice),
            clarifications=[
                replace(answer, lattice=convert(answer.lattice)) for answer in each.clarifications
            ],
        )
        for each in examples("clarify", part)
    ]


def cell(rows: Sequence[Example], model: MergeModel, merger: Merger) -> str:
    lattices = (merge(row.lattice, row.clarifications, model, merger) or row.lattice for row in rows)
    errors = np.array(
        [align(row.reference, each.spell(consensus_path(each))).errors for row, each in zip(rows, lattices)]
    )
    words = sum(len(row.reference) for row in rows)
    return f"{100 * errors.sum() / words:.1f} / {100 * (errors == 0).mean():.1f}"


def column(space: str) -> list[str]:
    """Every merger, tuned on this form of the train split alone."""
    train, dev, test = (converted(part, SPACES[space]) for part in ("train", "dev", REPORTED))
    model, _ = train_merge(train, dev, MergeModel(), no_progress)
    return [cell(test, model, merger) for merger in Merger]


def shipped(rows: Sequence[dict], folder: Path) -> list[str]:
    """The original's figures and the `generic` profile's, by the command and the referee."""
    with tempfile.TemporaryDirectory() as scratch:
        manifest = Path(scratch, "rows.jsonl")
        for part in (each for row in rows for each in (row, row["clarification"]) if "lattice" in each):
            part["lattice"] = str((folder / part["lattice"]).resolve())
        manifest.write_text("".join(json.dumps(row) + "\n" for row in rows))
        found = [score(manifest, "--steps", steps) for steps in ("none", "merge")]
    return [str(len(rows)), *(f"{each['wer']:.2f} / {each['accuracy']:.1f}" for each in found)]


def main() -> None:
    clarify = rows_of(split("clarify", REPORTED))
    sets = {
        "Clarifications": clarify,
        **{
            f"of style {style}": [row for row in clarify if row["style"] == style]
            for style in sorted({row["style"] for row in clarify})
        },
        "Clarifications, with no stretch": [row | {"error": None} for row in clarify],
        "DSTC2 repetitions": rows_of(split("dstc2/repeats", REPORTED)),
    }
    folder = split("clarify", REPORTED).parent
    markdown(
        ["Data", "Utterances", "Original", "Merged"],
        ([name, *shipped(rows, folder)] for name, rows in sets.items()),
    )
    written = SHARED / "corpora/written/repairs.dev.jsonl"
    print("Written repairs, same words:", score(written, "--steps", "merge", formatted=True)["same_words"])
    print("ms a turn:", step_milliseconds(split("clarify", REPORTED), Options(steps="merge")))
    with ProcessPoolExecutor(2) as processes:
        markdown(["Merger", *SPACES], list(zip(Merger, *processes.map(column, SPACES))))


if __name__ == "__main__":
    main()
