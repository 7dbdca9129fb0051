"""The figures of `docs/hints.md`. An argument names another split than `dev`."""

import gzip
import json
import random
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.common import corpus, lattices_of
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import Lattice, best_path, from_text
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.rerank.hints import HintSet, apply_hints
from secondpass_algorithms.text.hints import Hint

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


def main(split: str = "dev") -> None:
    commands, lattices = commands_of(split), lattices_of(f"assistant/{split}")
    texts = [from_text(" ".join(lattice.spell(best_path(lattice)))) for lattice in lattices]
    ways = {"boosts": (lattices, False), "with sound-alikes": (lattices, True), "plain text": (texts, True)}
    print("No hints: WER {:.2f}, recall {:.1f}".format(*figures(commands, lattices)))
    for title, phrases in hint_lists(commands).items():
        hints = [HintSet.of([Hint(phrase, None) for phrase in phrases])]
        for way, (inputs, sound_alikes) in ways.items():
            hinted = [apply_hints(each, hints, sound_alikes=sound_alikes) for each in inputs]
            began = time.process_time()  # On the second pass, when the kernels are loaded.
            for each in inputs:
                apply_hints(each, hints, sound_alikes=sound_alikes)
            cost = 1000 * (time.process_time() - began) / len(inputs)
            wer, recall = figures(commands, hinted)
            print(f"{title} ({len(phrases):,}), {way}: WER {wer:.2f}, recall {recall:.1f}, {cost:.2f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
