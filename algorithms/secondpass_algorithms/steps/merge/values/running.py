"""The part of `merge` that runs and trains for turns that expect a value."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from secondpass_algorithms.lattice import best_path, from_text
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.merge.values.capture import capture
from secondpass_algorithms.steps.merge.values.model import ValueModel
from secondpass_algorithms.steps.merge.values.training import has_value, train_values, tries_of
from secondpass_algorithms.steps.results import Value
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.expectation import Expectation


def find_value(draft: Draft, expect: Expectation) -> None:
    """The turn's words become those of the try that best supports its value."""
    # As in training, and for later tries, a hypothesis keeps its own spacing: "0104 1911" is not "01041 911".
    given = draft.turn.lattice if draft.lattice is draft.heard else None
    tries = [draft.lattice if given is None else given, *(each.lattice for each in draft.turn.clarifications)]
    draft.value, best_try = capture(tries, expect, draft.models.require(ValueModel))
    if best_try:
        draft.heard = chosen = tries[best_try]
        draft.lattice = replace(chosen, origin=np.full(chosen.arc_count, best_try, np.int32))
        draft.path = best_path(draft.lattice)
    else:
        draft.step_aside()


def sample_turns() -> Iterator[Turn]:
    for text, kind in (("Ann Leigh", "name"), ("B 4 for Lima", "code"), ("3rd of May 1984", "date")):
        yield Turn(from_text(text), expect=Expectation(kind))


def train_with_values(training: Training, train_repairs: Callable[[Training], Trained]) -> Trained:
    """Rows that expect a value teach the model of values, and the others that of repairs."""
    if not any(map(has_value, training.train)):
        return train_repairs(training)
    values = _learned(training)
    train, dev = ([each for each in part if not each.expect] for part in (training.train, training.dev))
    if not any(each.clarifications for each in train):
        return values
    repairs = train_repairs(replace(training, train=train, dev=dev))
    figures = {name: {**values.figures.get(name, {}), **own} for name, own in repairs.figures.items()}
    return Trained({**repairs.models, **values.models}, figures, [*repairs.notes, *values.notes])


def _learned(training: Training) -> Trained:
    rows = list(filter(has_value, training.train))
    model = train_values(rows, training.models.get(ValueModel) or ValueModel(), training.progress)
    added = {ModelKey(ValueModel.kind): model.to_stored()}
    before, after = Tally(), Tally()
    for example in training.progress(list(filter(has_value, training.dev)), "scoring dev"):
        assert example.expect is not None and example.value is not None
        tries = tries_of(example)
        before.add_value(example.value, " ".join(tries[0].spell(best_path(tries[0]))), 0.0)
        value = capture(tries, example.expect, model).value or Value("", 0.0)
        after.add_value(example.value, value.text, value.confidence)
    figures = {"before": before.figures(), "after": after.figures()} if after.values else {}
    return Trained(added, figures, [f"Values were learned from {len(rows):,} rows."])
