"""A closed domain, trained from text alone: orders right, and the harm to other talk. For docs/tag.md."""

import json
import sys
import time
from pathlib import Path

from benchmarks.common import SHARED
from benchmarks.runs import PROFILES, REPORTED, examples, markdown, score, split
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.correct.decision import default_decision
from secondpass_algorithms.steps.correct.grammar import Grammar
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.steps.correct.training import counted
from secondpass_cli.inputs import load_example
from secondpass_cli.main import main

COFFEE = SHARED / "speech/coffee"
TEXT = COFFEE / "text.train.jsonl"


def written() -> list[Example]:
    return list(filter(None, map(load_example, scan(TEXT))))


def lattices(path: Path) -> list[Lattice]:
    return [lattice for entry in scan(path) if (lattice := entry.load().lattice) is not None]


def corrected(model: CorrectModel, lattice: Lattice) -> tuple[str, ...]:
    return Heard.of(model.correct(lattice, getattr(lattice, "posteriors", None))).words


def orders() -> None:
    main(["train", str(TEXT), "--profile", str(profile := PROFILES / "orders")])
    rows = []
    for name in ("whisper", "ctc"):
        manifest, ways = COFFEE / f"{name}.{REPORTED}.jsonl", (["--steps", "rerank,tag"], [])
        scores = (score(manifest, "--profile", profile, "--jobs", 1, *flags) for flags in ways)
        rows.append((name, *(f"{each['order_accuracy']:.1f}" for each in scores)))
    markdown(["Orders right, %", "rerank,tag", "The profile's chain"], rows)


def other_talk() -> None:
    """After `orders`. Any step first cuts Whisper's loops, so `confidence` is the fair rival."""
    paths = [SHARED / f"speech/learners/{name}.{REPORTED}.jsonl" for name in ("whisper", "ctc")]
    rows, ways = [], (["--steps", "confidence"], ["--profile", PROFILES / "orders"])
    for path in (*paths, split("assistant", REPORTED), split("lists/voices", REPORTED)):
        rates = (f"{score(path, '--jobs', 1, *flags)['wer']:.1f}" for flags in ways)
        rows.append((f"{path.parent.name}/{path.name}", *rates))
    markdown(["WER on other talk", "No profile", "The orders' profile"], rows)


def missing_values() -> None:
    """A word is left out of the text. Where Whisper heard it rightly, does it stand?"""
    path, rows = COFFEE / f"whisper.{REPORTED}.jsonl", []
    said = [
        " ".join(json.loads(line)["slots"].values()).lower().split() for line in path.read_text().splitlines()
    ]
    heard, text = lattices(path), written()
    for word in ("cappuccino", "latte", "espresso", "almond", "soy", "sweetener", "large", "triple"):
        model = counted([each for each in text if word not in each.reference], default_decision(), False)
        right = [each for each, words in zip(heard, said) if word in words and word in Heard.of(each).words]
        rows.append((word, len(right), sum(word in corrected(model, each) for each in right)))
    markdown(["Left out", "Heard rightly", "Stands"], [*rows, ("all", *map(sum, [*zip(*rows)][1:]))])


def closedness() -> None:
    texts = {
        "coffee": written(),
        **{name: examples(name, "train") for name in ("assistant", "dstc2/network")},
    }
    grammars = {name: Grammar.of(text) for name, text in texts.items()}
    rows = [(name, f"{each.coverage:.0%}", each.is_closed) for name, each in grammars.items()]
    markdown(["Text", "Coverage", "Closed"], rows)


def speed() -> None:
    model = counted(written(), default_decision(), has_traffic=False)
    for name in ("whisper", "ctc"):
        heard = lattices(COFFEE / f"{name}.{REPORTED}.jsonl")
        corrected(model, heard[0])
        began = time.process_time()
        for lattice in heard:
            corrected(model, lattice)
        print(f"{name}: {1000 * (time.process_time() - began) / len(heard):.1f} ms of CPU for an order")


if __name__ == "__main__":
    PROFILES.mkdir(parents=True, exist_ok=True)
    for part in (orders, other_talk, missing_values, closedness, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
