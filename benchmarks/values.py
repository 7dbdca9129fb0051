"""The figures of `docs/values.md`."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.common import SHARED
from benchmarks.runs import REPORTED, markdown, split
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.profiles import SHIPPED, ModelKey, read_profile
from secondpass_algorithms.steps.merge.values.capture import capture
from secondpass_algorithms.steps.merge.values.model import ValueModel
from secondpass_algorithms.steps.merge.values.training import train_values, tries_of
from secondpass_cli.inputs import load_example

CORPORA = ("name", "postcode", "dob")


@cache
def rows(corpus: str, part: str = REPORTED) -> list[Example]:
    return [load_example(entry, takes_values=True) for entry in scan(split(f"callers/{corpus}", part))]


def cell(corpus: str, given: Sequence[Example], model: ValueModel) -> str:
    """The referee's accuracy and calibration error, and the median CPU time."""
    seconds = []
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as results:
        for row in given:
            began = time.process_time()
            value = capture(tries_of(row), row.expect, model).value
            seconds.append(time.process_time() - began)
            print(json.dumps({"id": row.id, "value": value and value._asdict()}), file=results, flush=True)
        command = [
            sys.executable,
            SHARED / "tools/score.py",
            split(f"callers/{corpus}", REPORTED),
            results.name,
        ]
        found = json.loads(subprocess.check_output(command))
    return (
        f"{found['value_accuracy']:.1f} / {found.get('ece', np.nan):.3f} / {1000 * np.median(seconds):.0f} ms"
    )


def with_list(corpus: str, step: int) -> list[Example]:
    """Allows the values of train, and of every `step`th reported row."""
    values = tuple(row.value for row in rows(corpus, "train") + rows(corpus)[::step])
    return [replace(row, expect=replace(row.expect, values=values)) for row in rows(corpus)]


def main() -> None:
    shipped = ValueModel.from_stored(read_profile(SHIPPED / "generic").models[ModelKey(ValueModel.kind)])
    cases = {
        "Shipped, all tries": (rows, shipped),
        "First try only": (lambda corpus: [replace(row, clarifications=()) for row in rows(corpus)], shipped),
        "Untrained": (rows, ValueModel()),
        "With a list that has every answer": (lambda corpus: with_list(corpus, 1), shipped),
        "With a list that lacks half of them": (lambda corpus: with_list(corpus, 2), shipped),
    }
    markdown(
        ["", *CORPORA],
        (
            [name, *(cell(each, given(each), model) for each in CORPORA)]
            for name, (given, model) in cases.items()
        ),
    )
    nameless = train_values(rows("name", "train"), ValueModel(), no_progress, learns_names=False)
    print("With no names learned:", cell("name", rows("name"), nameless))


if __name__ == "__main__":
    main()
