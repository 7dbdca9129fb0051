"""Runs and trains `correct`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from pathlib import Path

import numpy as np

from secondpass_algorithms.formats.sentences import any_sentences
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models.ctc.inputs import Searched
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.steps.correct.training import folds_of, train_correct
from secondpass_algorithms.steps.declaration import Options
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import NewModels, Trained, Training
from secondpass_algorithms.steps.turn import Turn


class Correct(Implementation[Options, Options]):
    models = (CorrectModel,)

    def run(self, draft: Draft, options: Options) -> None:
        given = draft.turn.lattice
        is_as_searched = isinstance(given, Searched) and len(draft.chain) == 1  # A repair must not be undone.
        posteriors = given.posteriors if isinstance(given, Searched) and is_as_searched else None
        corrected = draft.models.require(CorrectModel).correct(draft.lattice, posteriors)
        if corrected is not draft.lattice or draft.path is None:
            draft.lattice, draft.path = corrected, best_path(corrected)

    def warm_up(self) -> Iterator[tuple[Request, Turn]]:
        for lattice in (samples.lattice(), samples.unknown_word(), samples.list_with_duplicates()):
            yield Request.of(self.name), Turn(lattice)

    def read_text(self, path: Path) -> Iterable[Example]:
        return any_sentences(path)

    def train(self, training: Training, options: Options) -> Trained:
        can_score = any(example.lattice is not None for example in training.dev)
        may_use_dev = training.is_dev_held_out or not can_score  # It is then scored by `held_out` models.
        examples = [*training.train, *training.dev] if may_use_dev else training.train
        if not any(example.reference for example in examples):
            raise TrainingError("there are no words to learn from: give text or references")
        model, notes = train_correct(examples, training.progress, training.slot_values)
        added = {ModelKey(self.name): model.to_stored()}
        return Trained(added, training.before_and_after(self.name, added) if can_score else {}, notes)

    def held_out(
        self, training: Training, rows: Sequence[Example]
    ) -> Iterator[tuple[list[Example], NewModels]]:
        model = training.models.require(CorrectModel)
        seen = list(compress(rows, np.isin(fingerprints(rows), model.learned_from)))
        for inside, others in folds_of(seen, [*training.train, *training.dev], model, training.slot_values):
            yield inside, {ModelKey(self.name): others.to_stored()}
