"""Usage: python -m tools.repairs PROFILE TRUE_ANSWERS. It always begins from the prior weights."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.runs import examples
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.profiles import ModelKey, update_profile
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.repairs.training import fit_choice, lessons_of
from secondpass_algorithms.steps.merge.training import train_merge
from secondpass_cli.inputs import load_example
from tools.repairs.dialogues import Writer

REPAIRS, REPEATS = 1800, 300
STRENGTH = 1.0  # Of the pull of the choice's weights towards 0. Set by judgement.
CARD = f"""The alignment was tuned on `clarify/train`, on its answers' true texts, and on {REPEATS} simulated
repetitions. The choice among readings was trained on the first and the last of these, and on
{REPAIRS:,} written dialogues that were generated from `assistant/text.train`. The weights hold no words.

Data: SLURP (Bastianelli et al. 2020) and HWU64 (Liu et al. 2019), labelled by their annotators, CC BY 4.0,
spoken by synthetic voices. Every answer is simulated."""


def with_choice(model: MergeModel, spoken: Sequence[Example], text: Sequence[Example]) -> MergeModel:
    unmarked = [replace(row, clarifications=[replace(row.clarifications[0], error=None)]) for row in spoken]
    rows = [
        *Writer(text, seed=1).repairs(REPAIRS),
        *spoken,
        *unmarked,
        *Writer(text, seed=0).repeats(REPEATS),
    ]
    return replace(model, choice=fit_choice(lessons_of(rows, model), {}, STRENGTH))


def store(model: MergeModel, profile: Path) -> None:
    update_profile(profile, {ModelKey(model.kind): replace(model.to_stored(), card=CARD)})


def main(profile: Path, true_answers: Path) -> None:
    spoken, text = examples("clarify", "train"), examples("assistant", "text.train")
    rows = [
        *filter(None, map(load_example, scan(true_answers))),
        *spoken,
        *Writer(text, seed=0).repeats(REPEATS),
    ]
    model, _ = train_merge(rows, examples("clarify", "dev"), MergeModel(), no_progress)
    store(with_choice(replace(model, default=MergeModel.default), spoken, text), profile)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
