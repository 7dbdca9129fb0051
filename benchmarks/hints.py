"""The figures of `docs/hints.md`. Arguments name another split than `dev`, and the parts to run."""

import gzip
import json
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SHARED, corpus, lattices_of, rows_of
from benchmarks.runs import score
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import Lattice, best_path, from_text
from secondpass_algorithms.profiles import SHIPPED, ModelKey, read_profile
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.rerank.hints import HintDecision, HintSet, apply_hints
from secondpass_algorithms.text.hints import Hint
from secondpass_client.local import LocalClient

NAME_SLOTS = ("person", "artist_name", "place_name", "business_name")


class Command(NamedTuple):
    words: list[str]
    slots: list[tuple[str, str]]
    """The kind and the value of each."""


def commands_of(split: str) -> list[Command]:
    with gzip.open(corpus(f"assistant/{split}"), "rt") as lines:
        rows = [json.loads(line) for line in lines]
    commands = []
    for row in rows:
        slots: list[tuple[str, str]] = []
        for word, tag in zip(row["reference"].split(), row["tags"]):
            if tag.startswith("B-"):
                slots.append((tag[2:], word))
            elif tag.startswith("I-"):
                slots[-1] = (tag[2:], f"{slots[-1][1]} {word}")
        commands.append(Command(normalized_words(row["reference"]), slots))
    return commands


def hint_lists(commands: Sequence[Command]) -> dict[str, list[str]]:
    said = " | ".join(" ".join(command.words) for command in commands)
    others = {slot for command in commands_of("text.train") for slot in command.slots}
    unsaid = sorted((kind, value) for kind, value in others if f" {value} " not in f" {said} ")
    values = sorted({value for _, value in unsaid})
    people = sorted({word for kind, value in unsaid if kind == "person" for word in value.split()})
    pick = random.Random(0).sample
    return {
        "The split's slot values": sorted({value for command in commands for _, value in command.slots}),
        "Irrelevant slot values": pick(values, 1000),
        "Irrelevant names": sorted({value for kind, value in unsaid if kind in NAME_SLOTS}),
        "Made-up full names": pick([f"{first} {last}" for first in people for last in people], 1000),
    }


def figures(commands: Sequence[Command], lattices: Sequence[Lattice]) -> tuple[float, float]:
    """The WER of the best paths, and the share of the references' slot values that they hold whole."""
    errors = recalled = 0
    for command, lattice in zip(commands, lattices, strict=True):
        words = normalized_words(" ".join(lattice.spell(best_path(lattice))))
        errors += align(command.words, words).errors
        recalled += sum(f" {value} " in f" {' '.join(words)} " for _, value in command.slots)
    word_count, slot_count = (sum(map(len, column)) for column in zip(*commands))
    return 100 * errors / word_count, 100 * recalled / slot_count


def assistant(split: str, decision: HintDecision) -> None:
    commands, lattices = commands_of(split), lattices_of(f"assistant/{split}")
    texts = [from_text(" ".join(lattice.spell(best_path(lattice)))) for lattice in lattices]
    print("assistant, no hints: WER {:.2f}, recall {:.1f}".format(*figures(commands, lattices)))
    for title, phrases in hint_lists(commands).items():
        hints = [HintSet.of([Hint(phrase) for phrase in phrases])]
        for way, inputs in {"lattices": lattices, "plain text": texts}.items():
            wer, recall = figures(commands, [apply_hints(each, hints, decision) for each in inputs])
            print(f"{title} ({len(phrases):,}), {way}: WER {wer:.2f}, recall {recall:.1f}")


def biasing(split: str, _: HintDecision) -> None:
    """By the referee, with each row's own hints, and with only those that were not said."""
    manifest = corpus(f"biasing/{split}")
    print("biasing:", score(manifest, "--steps", "rerank", "--jobs", "1"))
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as unspoken:
        for row in rows_of(manifest):
            hints = sorted(set(row["hints"]).difference(row["reference"].split()))
            print(json.dumps(row | {"hints": hints}), file=unspoken, flush=True)
        print("unspoken only:", score(Path(unspoken.name), "--steps", "rerank", "--jobs", "1"))


def written(_: str, __: HintDecision) -> None:
    folder, client = SHARED / "corpora" / "written", LocalClient()
    rows = list(map(json.loads, (folder / "hints.dev.jsonl").read_text().splitlines()))
    results = client.stream(
        [row["text"] for row in rows], hints=(folder / "hints.txt").read_text().splitlines()
    )
    outcomes = Counter(
        (row["text"] == row["reference"], getattr(result, "text", None) == row["reference"])
        for row, result in zip(rows, results, strict=True)
    )
    print(f"written: of {len(rows)}, {outcomes[False, True]} fixed and {outcomes[True, False]} spoiled")


def speed(split: str, decision: HintDecision) -> None:
    """Run it first or alone: other parts leave pronunciations in the cache."""
    rows = rows_of(corpus(f"biasing/{split}"))
    texts = [from_text(row["text"]) for row in rows[:103]]
    costs = []
    for text, row in zip(texts, rows):
        began = time.process_time()
        apply_hints(text, [HintSet.of(list(map(Hint, row["hints"])))], decision)
        costs.append(time.process_time() - began)
    print(f"A turn with 100 new hints: {1000 * statistics.mean(costs[3:]):.1f} ms")  # Kernels load first.
    words = sorted({hint for row in rows_of(corpus("biasing/train")) for hint in row["hints"]})
    for size in (1000, 50_000):
        began = time.process_time()
        hints = [HintSet.of(list(map(Hint, random.Random(0).sample(words, size))))]
        prepared = time.process_time()
        for text in texts[:30]:
            apply_hints(text, hints, decision)
        each = (time.process_time() - prepared) / 30
        print(f"{size:,} hints: {prepared - began:.2f} s to prepare, then {1000 * each:.1f} ms a turn")


def main(split: str = "dev", *names: str) -> None:
    decision = HintDecision.from_stored(read_profile(SHIPPED / "generic").models[ModelKey(HintDecision.kind)])
    for part in (speed, written, biasing, assistant):
        if not names or part.__name__ in names:
            part(split, decision)


if __name__ == "__main__":
    main(*sys.argv[1:])
