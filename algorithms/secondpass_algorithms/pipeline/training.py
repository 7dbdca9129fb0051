"""Lets a trainer decode its examples just as the service would."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.pipeline.decoding import decode, run_steps
from secondpass_algorithms.pipeline.loops import with_loops_cut
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import Figures, NewModels, Replay, Training
from secondpass_algorithms.text.tags import slot_values


class PipelineTraining(Training):
    def drafts(self, examples: Sequence[Example], chain: Request) -> Iterator[tuple[Example, Draft]]:
        replay = Replay()
        for example in examples:
            if example.was_recognized:
                draft = run_steps(with_loops_cut(replay.turn(example)), chain, self.models)
                replay.record(example, [] if draft.path is None else draft.lattice.spell(draft.path))
                if len(draft.chain) == len(chain.steps):
                    yield example, draft

    def figures(
        self, examples: Sequence[Example], request: Request, added: NewModels | None = None
    ) -> Figures:
        models, tally, replay = self.models.adding(added or {}), Tally(), Replay()
        for example in self.progress([each for each in examples if each.was_recognized], "scoring dev"):
            result, _ = decode(replay.turn(example), request, models)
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
