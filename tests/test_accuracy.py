"""A floor under each step's accuracy with the shipped profiles, so that a broken model fails.

The data is the demo's 40 real lattices, and model-written examples where the demo has none. No shipped model
was trained on it. It is too small to measure progress. Each floor lies between what the step scores and
what doing nothing scores, and every test checks that doing nothing misses it.
"""

import json
import random
import re
from pathlib import Path

import pytest

from tests.in_process import output_of
from tests.processes import rows_of, write_rows

DEMO = Path(__file__).parents[1] / "clients/cli/secondpass_cli/demo_data"
COMMANDS = DEMO / "commands.jsonl"
POCKETSPHINX = ("--profile", "pocketsphinx")
ANSWERS = {
    "command-02": "wake me at six",
    "command-03": "will it rain",
    "command-04": "i said lunch with maria",
    "command-06": "olive oil",
    "command-09": "order a large mushroom pizza",
    "command-11": "the alarm i set",
    "command-16": "write to susan",
    "command-20": "which alarms are set",
    "command-26": "no book two train tickets",
    "command-30": "san diego",
    "command-34": "to michael about the budget",
    "command-38": "the birthday party",
    "command-39": "in the hall",
    "command-40": "i said a bus to oxford",
}
"""What a speaker might say on being asked about a misheard command."""
HINTS = [
    "maria",
    "olive oil",
    "susan",
    "chicken noodles",
    "san diego",
    "garden jobs",
    "michael",
    "birthday party",
]
UNSAID_HINTS = ["margaret", "olive garden", "san francisco", "chicken wings", "boston market", "nina hagen"]
SENTENCES = [
    "[Well ,] the council has [finally] approved the plan [, after months of argument] .",
    "The driver [, who was not hurt ,] called the police [from a nearby farm] .",
    "[In fact ,] prices rose [quite sharply] in March [, according to the report] .",
    "[I think] we should [probably] move the meeting to Friday .",
    "[Last night] a fire destroyed the [old wooden] school [on the edge of the village] .",
    "[And so ,] the company will close two factories [, a spokesman said] .",
    "Her brother [, a retired teacher ,] has [just] written a [very long] book about bees .",
    "[Of course ,] the [new] bridge will not open until June .",
    "[However ,] doctors [at the hospital] say that the boy is [now] recovering [well] .",
    "[You know ,] they [really] need more money for the [local] library .",
    "[Meanwhile ,] the [heavy] snow has closed [several] roads in the north [of the country] .",
    "The museum [, which opened in the spring ,] has [already] attracted [nearly] a million visitors .",
]
"""The brackets hold what a reader can do without."""


def evaluate(*arguments):
    """The recognizer's own figures, and those after the steps."""
    report = json.loads(output_of("evaluate", *arguments, "--json", "--jobs", "1"))
    return report["before"], report["after"]


def demo_rows(name):
    rows = rows_of((DEMO / f"{name}.jsonl").read_text())
    return {row["id"]: row | {"lattice": str(DEMO / row["lattice"])} for row in rows}


def test_combine_beats_the_best_recognizer(tmp_path):
    def misheard(row, generator):
        words = [
            generator.choice(["uh", "the", "and"]) if generator.random() < 0.15 else word
            for word in row["reference"].split()
        ]
        return {"id": row["id"], "reference": row["reference"], "text": " ".join(words)}

    rows, files = demo_rows("commands").values(), [COMMANDS]
    for name in ("second", "third"):
        generator = random.Random(name)
        files.append(write_rows(tmp_path / f"{name}.jsonl", [misheard(row, generator) for row in rows]))
    before, after = evaluate(*files, "--steps", "combine")
    assert after["wer"] < 8 < before["wer"]


def test_merge_repairs_commands_with_spoken_answers(tmp_path):
    commands = demo_rows("commands")
    rows = [
        commands[key] | {"clarification": {"lattice": answer["lattice"]}}
        for key, answer in demo_rows("answers").items()
    ]
    before, after = evaluate(write_rows(tmp_path / "asked.jsonl", rows), "--steps", "merge")
    assert after["wer"] < 30 < before["wer"]


def test_merge_repairs_commands_with_written_answers(tmp_path):
    commands = demo_rows("commands")
    rows = [commands[key] | {"clarification": {"text": answer}} for key, answer in ANSWERS.items()]
    before, after = evaluate(write_rows(tmp_path / "asked.jsonl", rows), "--steps", "merge")
    assert after["wer"] < 15 < before["wer"]


def test_rerank_removes_errors():
    before, after = evaluate(COMMANDS, "--steps", "rerank", *POCKETSPHINX)
    assert after["wer"] < 13 < before["wer"]


def test_hints_bring_in_what_was_said_and_nothing_else(tmp_path):
    (tmp_path / "said.txt").write_text("\n".join(HINTS))
    (tmp_path / "unsaid.txt").write_text("\n".join(UNSAID_HINTS))
    before, after = evaluate(COMMANDS, "--hints", tmp_path / "said.txt")
    assert after["wer"] < 18.5 < before["wer"]
    before, after = evaluate(COMMANDS, "--hints", tmp_path / "unsaid.txt")
    assert after["wer"] <= before["wer"]


def test_tag_finds_more_slots_and_words_than_tagging_the_best_string():
    before, after = evaluate(COMMANDS, "--steps", "tag", *POCKETSPHINX)
    assert after["slot_f1"] > 80 > before["slot_f1"]
    assert after["wer"] < 15 < before["wer"]
    assert after["intent_accuracy"] > 80  # Always guessing the commonest intent scores 10.


@pytest.mark.parametrize(
    ("steps", "floor"),
    [
        ("confidence", 0.45),
        ("rerank,confidence", 0.2),
        ("tag,confidence", 0.3),
        ("rerank,tag,confidence", 0.2),
    ],
)
def test_confidence_says_more_than_the_recognizers_posteriors(steps, floor):
    before, after = evaluate(COMMANDS, "--steps", steps, *POCKETSPHINX)
    assert after["nce"] > floor > before["nce"]


@pytest.mark.parametrize("compressor", ["tree", "bigram", "beam", "tree-lm", "tree-bigram"])
def test_compress_keeps_what_matters(tmp_path, compressor):
    """`lm` is left out: a language model alone, the paper's baseline, does worse than keeping every word."""
    rows = [
        {"text": re.sub(r"[][]", "", each), "compressions": [re.sub(r"\[.*?\]", "", each)]}
        for each in SENTENCES
    ]
    file = write_rows(tmp_path / "sentences.jsonl", rows)
    before, after = evaluate(file, "--steps", "compress", "--rate", "0.55", "--compressor", compressor)
    assert after["token_f1"] > 78 > before["token_f1"]
