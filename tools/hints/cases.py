"""Utterances with hints and the truth. Only corpora whose licences let a model ship."""

import random
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SHARED, corpus, lattices_of, rows_of
from benchmarks.hints import NAME_SLOTS, commands_of
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice, best_path, from_text
from secondpass_algorithms.steps.rerank.hints import HintSet
from secondpass_algorithms.text.hints import Hint
from secondpass_algorithms.text.lexicon import log_frequency
from secondpass_algorithms.text.lexicon.common_words import is_common
from tools.hints.simulating import Mishearer, brand_like

_RARE = -10.5  # The log frequency below which someone might give a word as a hint.
_MARKED = re.compile(r"\[(.*)\|(!?)(.*)\]")


class Case(NamedTuple):
    lattice: Lattice
    reference: str
    hints: HintSet


class Said(NamedTuple):
    lattice: Lattice
    reference: str
    phrases: Sequence[str]
    """Those that could be its hints."""


def _hint_set(phrases: Sequence[str]) -> HintSet:
    return HintSet.of([Hint(phrase) for phrase in phrases])


def _rare_words(text: str) -> list[str]:
    return [word for word in normalized_words(text) if log_frequency(word) < _RARE]


def _drawn(
    rows: Sequence[Said], pool: Sequence[str], sizes: Sequence[int], share: float, chance: random.Random
) -> Iterator[Case]:
    """Runs of rows share a list: a `share` of their own phrases, and others from `pool`."""
    first = 0
    while first < len(rows):
        size = chance.choice(sizes)
        run = rows[first : first + min(max(size // 10, 1), 60)]
        own = [phrase for row in run for phrase in row.phrases if chance.random() < share]
        hints = _hint_set([*chance.sample(pool, min(size, len(pool))), *own])
        yield from (Case(row.lattice, row.reference, hints) for row in run)
        first += len(run)


def _pool() -> list[str]:
    return sorted({hint for row in rows_of(corpus("biasing/train"))[:120] for hint in row["hints"]})


def biasing(split: str, chance: random.Random) -> Iterator[Case]:
    """As it comes, and with lists of other sizes that lack half of the spoken hints."""
    rows, said = rows_of(corpus(f"biasing/{split}")), []
    for row in rows:
        spoken = sorted(set(row["hints"]).intersection(row["reference"].split()))
        said.append(Said(from_text(row["text"]), row["reference"], spoken))
        yield Case(said[-1].lattice, row["reference"], _hint_set(row["hints"]))
    yield from _drawn(said[::2], _pool(), (10, 30, 100, 100, 300, 1000, 4000), 0.5, chance)


def whisper(split: str, chance: random.Random) -> Iterator[Case]:
    said = []
    for entry in scan(SHARED / "speech" / "learners" / f"whisper.{split}.jsonl"):
        lattice, reference = entry.load().lattice, entry.truth().reference
        assert lattice is not None
        assert reference is not None
        said.append(Said(lattice, reference, _rare_words(reference)))
    yield from _drawn(said, _pool(), (10, 30, 100, 300, 1000), 0.8, chance)


def assistant(split: str, chance: random.Random) -> Iterator[Case]:
    """As lattices, and as plain text."""
    pool = sorted({value for command in commands_of("text.train") for _, value in command.slots})
    said = [
        Said(lattice, " ".join(command.words), [value for _, value in command.slots])
        for lattice, command in zip(lattices_of(f"assistant/{split}"), commands_of(split))
    ]
    texts = [
        row._replace(lattice=from_text(" ".join(row.lattice.spell(best_path(row.lattice))))) for row in said
    ]
    yield from _drawn([*said, *said, *texts], pool, (10, 30, 100, 300, 1000), 0.8, chance)


def _names(chance: random.Random) -> list[str]:
    return [word.capitalize() if chance.random() < 0.75 else word for word in _pool()]


def simulated(split: str, chance: random.Random) -> Iterator[Case]:
    """Rare words in the place of names and misheard, and right words with a hint that sounds like them."""
    pool, mishear, said = _names(chance), Mishearer(chance), []
    names = [word for word in pool if word.isalpha() and len(word) > 5]
    commands = commands_of("text.train")
    for words, slots in commands[::2] if split == "train" else commands[1::12]:
        text, first = " ".join(words), chance.randrange(len(words))
        stretch = words[first : first + chance.choice((1, 1, 2))]
        values = [value for kind, value in slots if kind in NAME_SLOTS or kind.endswith(("_name", "_type"))]
        name = chance.sample(names, chance.choice((1, 1, 1, 1, 2)))
        if values and all(heard := [mishear(word.lower()) for word in name]):
            before, _, after = f" {text} ".partition(f" {chance.choice(values)} ")
            if chance.random() < 0.2:  # Some recognizers make up a spelling.
                heard[-1] = [brand_like([name[-1].lower()], chance).lower()]
            ending = "" if heard[-1][-1].endswith("s") else chance.choice(("'s", "s", *[""] * 10))
            texts = [f"{before} {' '.join(each)}{ending} {after}" for each in (chain(*heard), name)]
            said.append(Said(from_text(" ".join(texts[0].split())), texts[1], [" ".join(name)]))
        if len("".join(stretch)) > 3 and all(map(is_common, stretch)):
            said.append(Said(from_text(text), text, [brand_like(stretch, chance)]))
    for row in rows_of(corpus(f"biasing/{split}")):  # A right word may be rare, too.
        words = row["reference"].split()
        if rare := [at for at, word in enumerate(words) if log_frequency(word) < -12 and is_common(word)]:
            first = chance.choice(rare)
            text = " ".join(words[max(first - 4, 0) : first + chance.choice((1, 4, 4))])
            hint = brand_like(words[first : first + chance.choice((1, 1, 1, 2))], chance)
            said.append(Said(from_text(text), text, [hint]))
    yield from _drawn(said, pool, (10, 30, 60, 100), 1.0, chance)


def written(split: str, chance: random.Random) -> Iterator[Case]:
    """Model-written examples. Every fifth is for dev."""
    lines = Path(__file__).with_name("examples.txt").read_text().splitlines()[1:]
    said = []
    for number, line in enumerate(lines):
        marked = _MARKED.search(line)
        assert marked, line
        heard, is_unspoken, hint = marked.groups()
        if (number % 5 == 0) == (split == "dev"):
            text, meant = (line.replace(marked[0], each) for each in (heard, heard if is_unspoken else hint))
            said.append(Said(from_text(text), meant, [hint.removesuffix("'s")]))
    for size in (10, 40, 200):
        yield from _drawn(said, _names(chance), (size,), 1.0, chance)


SOURCES: dict[str, tuple[Callable[[str, random.Random], Iterator[Case]], float]] = {
    "biasing": (biasing, 1.0),
    "whisper": (whisper, 1.0),
    "assistant": (assistant, 1.0),
    "simulated": (simulated, 0.5),
    "written": (written, 2.5),
}
"""Each with the weight of its examples."""
