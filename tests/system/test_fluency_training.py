"""`train` and `evaluate` on rows with `fluent`."""

import json
import random

import pytest

from tests.in_process import output_of, run_command
from tests.processes import write_rows

FLUENT = "--steps", "compress", "--compressor", "fluent", "--json"


def rows(seed, count):
    """These speakers pad with "basically", which the shipped model leaves."""
    generator = random.Random(seed)
    for number in range(count):
        who, what = generator.choice(["Ann", "the driver", "we"]), generator.choice(["rice", "a lamp", "tea"])
        yield {
            "id": f"{seed}-{number}",
            "text": f"{who} basically ordered {what}",
            "fluent": f"{who} ordered {what}",
        }


@pytest.mark.parametrize("step", [["compress"], []])
def test_training_learns_what_the_user_cuts(tmp_path, step):
    train, dev, test = (
        write_rows(tmp_path / f"{n}.jsonl", rows(n, size)) for n, size in enumerate((60, 150, 20))
    )
    assert "Removed words' F1" in output_of("train", *step, train, "--dev", dev, "--profile", tmp_path / "p")
    shipped, own = (
        json.loads(output_of("evaluate", test, *FLUENT, *more))["after"]["removed_f1"]
        for more in ([], ["--profile", tmp_path / "p"])
    )
    assert (shipped, own) == (0, 100)


def test_rows_that_reword_teach_nothing(tmp_path):
    reworded = write_rows(
        tmp_path / "a.jsonl", (row | {"fluent": "an order was made"} for row in rows(0, 40))
    )
    done = run_command("train", "compress", reworded, "--profile", tmp_path / "p")
    assert done.returncode != 0
    assert "`fluent` must be `text` with words deleted" in done.stderr


def test_removals_are_counted_by_word_without_plain_fillers(tmp_path):
    row = {"id": "a", "text": "Um, can you can you basically send it?", "fluent": "Can you send it?"}
    found = json.loads(output_of("evaluate", write_rows(tmp_path / "a.jsonl", [row]), *FLUENT))
    assert found["before"]["removed_f1"] == 0
    assert (found["after"]["removed_f1"], found["after"]["removed_precision"]) == (80, 100)
