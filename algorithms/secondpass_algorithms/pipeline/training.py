"""Lets a trainer decode its examples just as the service would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from secondpass_algorithms.formats.references.rewriting import as_recognized
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.pipeline.decoding import decode, run_steps
from secondpass_algorithms.pipeline.loops import with_loops_cut
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Figures, NewModels, Replay, Training
from secondpass_algorithms.text.tags import slot_values


class PipelineTraining(Training):
    def drafts(self, examples: Sequence[Example], chain: Request) -> Iterator[tuple[Example, Draft]]:
        replay, held_out = Replay(), self._held_out(examples, chain, self.models)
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
        models, tally, replay = self.models.adding(added or {}), Tally(), Replay()
        held_out = self._held_out(examples, request, models)
        for example in self.progress([each for each in examples if each.was_recognized], "scoring dev"):
            result, _ = decode(replay.turn(example), request, held_out.get(example, models))
            replay.record(example, (word.word for word in result.words))
            tally.add(" ".join(example.reference), result.words)
            if meaning := result.meaning:
                words = [word.word for word in result.words]
                truth = None if example.tags is None else slot_values(example.reference, example.tags)
                tally.add_meaning(
                    truth,
                    slot_values(words, meaning.tags),
                    example.intent,
                    meaning.intent and meaning.intent.name,
                )
        return tally.figures()

    def _held_out(
        self, examples: Sequence[Example], request: Request, models: Models
    ) -> dict[Example, Models]:
        found: dict[Example, Models] = {}
        for step in request.steps:
            for rows, stand_ins in step.code.held_out(replace(self, models=models), examples):
                found.update({row: found.get(row, models).adding(stand_ins) for row in rows})
        return found


def _written_as_chosen(example: Example, draft: Draft) -> Example:
    """The reference wrote numbers as the recognizer did, and a step may have written them otherwise."""
    chosen = draft.lattice.along(draft.chosen_path)
    reference, tags = as_recognized(" ".join(example.reference), example.tags, [chosen])
    return example if reference == example.reference else replace(example, reference=reference, tags=tags)
