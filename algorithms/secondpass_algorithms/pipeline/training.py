"""Lets a trainer decode its examples just as the service would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

from secondpass_algorithms.formats.references.rewriting import as_recognized
from secondpass_algorithms.models.examples import Example, fingerprints
from secondpass_algorithms.pipeline.decoding import decode, run_steps
from secondpass_algorithms.pipeline.loops import with_loops_cut
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.results import Result, Value
from secondpass_algorithms.steps.training import Figures, NewModels, Replay, Training
from secondpass_algorithms.text.tags import slot_values


class PipelineTraining(Training):
    def drafts(self, examples: Sequence[Example], chain: Request) -> Iterator[tuple[Example, Draft]]:
        replay, held_out = Replay(), self._held_out(examples, chain)
        for example in examples:
            if example.was_recognized:
                draft = run_steps(
                    with_loops_cut(replay.turn(example)), chain, held_out.get(example, self.models)
                )
                replay.record(example, [] if draft.path is None else draft.lattice.spell(draft.path))
                if len(draft.chain) == len(chain.steps):
                    yield _written_as_chosen(example, draft) if draft.widened_by else example, draft

    def figures(
        self, examples: Sequence[Example], request: Request, added: NewModels | None = None
    ) -> Figures:
        if not self.wants_figures:
            return {}
        tally = Tally()
        for example, result, _ in replace(self, models=self.models.adding(added or {})).results(
            examples, request
        ):
            score(tally, example, result, with_meaning=result.meaning is not None)
        return tally.figures()

    def results(
        self, examples: Sequence[Example], request: Request
    ) -> Iterator[tuple[Example, Result, dict[str, float]]]:
        """For the rows that were recognized, with the seconds that each step took."""
        replay, held_out = Replay(), self._held_out(examples, request)
        for example in self.progress([each for each in examples if each.was_recognized], "scoring dev"):
            result, seconds = decode(replay.turn(example), request, held_out.get(example, self.models))
            replay.record(example, (word.word for word in result.words))
            yield example, result, seconds

    def _held_out(self, examples: Sequence[Example], request: Request) -> dict[Example, Models]:
        marks = zip(examples, fingerprints(examples).tolist()) if self.stand_ins else ()
        found = {
            row: self.models.standing_in(self.stand_ins[mark])
            for row, mark in marks
            if mark in self.stand_ins
        }
        others = [example for example in examples if example not in found]
        for step in request.steps:
            for rows, stand_ins in step.code.held_out(self, others):
                found.update({row: found.get(row, self.models).standing_in(stand_ins) for row in rows})
        return found


def score(tally: Tally, example: Example, result: Result, with_meaning: bool) -> None:
    """Whatever the example has the truth for. A result that lacks a part has got it wrong."""
    words = [word.word for word in result.words]
    if example.value is not None:
        value = result.value or Value(" ".join(words), 0.0)
        tally.add_value(example.value, value.text, value.confidence)
    if not example.is_transcribed:
        return
    tally.add(" ".join(example.reference), result.words)
    if example.pair:
        kept = compress(words, result.compression.kept if result.compression else ())
        tally.add_compression(example.pair.text, example.pair.compressions, " ".join(kept))
    if example.fluent is not None:
        kept = compress(words, result.compression.kept if result.compression else [True] * len(words))
        tally.add_removals(example.printed_reference, example.fluent, " ".join(kept))
    if with_meaning:
        meaning = result.meaning
        tally.add_meaning(
            None if example.tags is None else slot_values(example.reference, example.tags),
            slot_values(words, meaning.tags) if meaning else [],
            example.intent,
            meaning.intent.name if meaning and meaning.intent else None,
        )


def _written_as_chosen(example: Example, draft: Draft) -> Example:
    """The reference wrote numbers as the recognizer did, and a step may have written them otherwise."""
    chosen = draft.lattice.along(draft.chosen_path)
    reference, tags = as_recognized(" ".join(example.reference), example.tags, [chosen])
    return example if reference == example.reference else replace(example, reference=reference, tags=tags)
