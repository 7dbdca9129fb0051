"""Fits the decision that `correct` uses with text alone, and starts from: `python -m tools.fit_correct`.

It uses only train and dev splits, of corpora whose licences let a model ship.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
from safetensors.numpy import save_file

from benchmarks.common import SHARED
from benchmarks.correct import COFFEE, coffee_slots, values_present
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.correct.decision import DEFAULT_PATH, Decision
from secondpass_algorithms.steps.correct.evidence import offers_for
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.steps.correct.training import (
    Judged,
    best_in_place,
    counted,
    heard_in,
    judged,
    judged_out_of_fold,
)
from secondpass_cli.inputs import load_example

ASSISTANT_TEXT, COFFEE_TEXT = "corpora/assistant/text.train.jsonl.gz", "speech/coffee/text.train.jsonl"
ASSISTANT, LEARNERS = "corpora/assistant/train.jsonl.gz", "speech/learners/whisper.train.jsonl"
ESPNET, VOICES = "corpora/lists/espnet.train.jsonl.gz", "corpora/lists/voices.dev.jsonl.gz"
ROWS = 500  # Of each corpus.


@cache
def rows_in(name: str, count: int | None = ROWS) -> list[Example]:
    return [example for example in map(load_example, islice(scan(SHARED / name), count)) if example]


def half_bare(examples: Sequence[Example]) -> list[Example]:
    """Every other row as a plain string, since many recognizers give no more."""
    return [
        replace(each, lattice=from_text(" ".join(heard_in(each).words))) if index % 2 else each
        for index, each in enumerate(examples)
    ]


def from_text_alone(examples: Sequence[Example]) -> CorrectModel:
    return counted(examples, Decision.untrained(), has_traffic=False)


def coffee_orders(model: CorrectModel) -> Iterator[Judged]:
    """They have slots and no transcripts. A change of unknown words to no slot's words cannot be judged."""
    slots = coffee_slots("dev")
    slot_words = {word for values in slots.values() for value in values for word in value.split()}
    known = set(model.domain.ngrams.vocabulary)
    for entry in (*scan(COFFEE / "whisper.dev.jsonl"), *scan(COFFEE / "ctc.dev.jsonl")):
        lattice, values = entry.load().lattice, slots[entry.id]
        assert lattice is not None
        for heard in (own := Heard.of(lattice), Heard.of(from_text(" ".join(own.words)))):
            changes, features = offers_for(heard, model.domain, None)
            before = values_present(heard.words, values)
            gains = [values_present(change.applied(heard.words), values) - before for change in changes]
            is_clear = [
                bool(gain or slot_words.intersection(words) or known.issuperset(heard.words[first:stop]))
                for gain, (first, stop, words) in zip(gains, changes)
            ]
            yield Judged(features[is_clear], best_in_place(changes, gains)[is_clear])


def all_judged() -> Iterator[Judged]:
    assistant, coffee = (from_text_alone(rows_in(name, None)) for name in (ASSISTANT_TEXT, COFFEE_TEXT))
    yield from coffee_orders(coffee)
    yield from (judged(example, assistant) for example in half_bare(rows_in(ASSISTANT)))
    for name in (LEARNERS, ESPNET):
        model = from_text_alone(rows_in(name)[: ROWS // 2])
        yield from (judged(example, model) for example in half_bare(rows_in(name)[ROWS // 2 :]))
    for model, names in ((coffee, (ASSISTANT, LEARNERS, ESPNET, VOICES)), (assistant, (LEARNERS, VOICES))):
        for example in (each for name in names for each in half_bare(rows_in(name))):
            features, labels = judged(example, model)
            yield Judged(features, np.zeros_like(labels))  # Outside the domain, nothing is to change.
    for name in (ASSISTANT, LEARNERS, ESPNET, VOICES):
        traffic = half_bare(rows_in(name))
        yield from judged_out_of_fold(traffic, counted(traffic, Decision.untrained(), has_traffic=True))


if __name__ == "__main__":
    features, labels = map(np.concatenate, zip(*all_judged()))
    save_file(dict(Decision.untrained().fitted(features, labels).arrays()), DEFAULT_PATH)
    print(f"{len(labels):,} offers, {labels.sum():,} of them right; saved to {DEFAULT_PATH}")
