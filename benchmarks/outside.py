"""How sure `tag` is of sentences whose intent was left out of training, and the fit of `domain.WEIGHTS`."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.runs import REPORTED, examples, markdown
from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.models.sparse import softmax
from secondpass_algorithms.steps.tag.bags import Bag
from secondpass_algorithms.steps.tag.domain import WEIGHTS
from secondpass_algorithms.steps.tag.training import fit_intents

SIZES = ((3, 10, 12), (8, 8, 4), (5, 60, 4), (15, 30, 2), (40, 1000, 1))
"""Intents, the most examples of each, and how many such training sets are drawn."""
_LEAST_EXAMPLES, _MOST_ASKED = 40, 400


class Answer(NamedTuple):
    is_inside: bool
    is_right: bool
    probability: float
    familiarity: float
    evidence: Floats


def answers(text: Sequence[Example], asked: Sequence[Example], size: Sequence[int]) -> Iterator[Answer]:
    """For as many sentences of other intents as of the training set's own."""
    (intents, most, draws), generator = size, random.Random(0)
    by_intent = defaultdict[str, list[Example]](list)
    for row in text:
        by_intent[row.intent or ""].append(row)
    common = sorted(name for name, rows in by_intent.items() if len(rows) >= _LEAST_EXAMPLES)
    for _ in range(draws):
        names = generator.sample(common, intents)
        own = [generator.sample(by_intent[name], min(most, len(by_intent[name]))) for name in names]
        model, _ = fit_intents([row for rows in own for row in rows], names, no_progress)
        assert model is not None and model.domain is not None
        inside, outside = ([row for row in asked if (row.intent in names) == side] for side in (True, False))
        count = min(len(inside), len(outside), _MOST_ASKED)
        for row in generator.sample(inside, count) + generator.sample(outside, count):
            shares = softmax(model.logits(bag := Bag.of(row.reference)))
            best = int(shares.argmax())
            found = shares[best], model.familiarity(bag, best), model.domain.evidence(bag, best)
            yield Answer(row.intent in names, row.intent == names[best], *found)


def cells(found: Sequence[Answer]) -> list[str]:
    is_inside, is_right, probability, familiarity, _ = map(np.array, zip(*found))
    ways = probability, probability * familiarity
    return [
        f"{100 * is_right[is_inside].mean():.0f}",
        *(
            " / ".join(f"{100 * (way[rows] > 0.5).mean():.0f}" for way in ways)
            for rows in (~is_inside, is_right)
        ),
        " / ".join(f"{(way[is_inside, None] > way[~is_inside]).mean():.2f}" for way in ways),
    ]


def main() -> None:
    text, reported = examples("assistant/text", "train"), examples("assistant", REPORTED)
    held_out = examples("assistant", "train") + examples("assistant", "dev")
    found = [answer for size in SIZES for answer in answers(text, held_out, size)]
    evidence, is_inside = np.array([each.evidence for each in found]), np.array([each[0] for each in found])
    print("WEIGHTS:", fit_logistic(evidence, is_inside, np.zeros(len(WEIGHTS))).round(2))
    header = ["Intents", "Examples of each", "Accuracy inside", "Outside, over 0.5", "Right, over 0.5", "AUC"]
    markdown(header, [[*size[:2], *cells(list(answers(text, reported, size)))] for size in SIZES])


if __name__ == "__main__":
    main()
