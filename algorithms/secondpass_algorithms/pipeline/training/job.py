"""What every trainer is given."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.examples import Example, Progress, TrainingError, no_progress
from secondpass_algorithms.models.syntax import Bracketed
from secondpass_algorithms.pipeline.chain import Draft, run_chain
from secondpass_algorithms.pipeline.decoding import decode
from secondpass_algorithms.pipeline.options import Options, Step
from secondpass_algorithms.profiles import Profile
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.confidence.model import Chooser
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.rerank.training import Recipe
from secondpass_algorithms.steps.tag.training import TagRecipe
from secondpass_algorithms.steps.training import Replay
from secondpass_algorithms.text.tags import slot_values


@dataclass(frozen=True)
class Job:
    train: Sequence[Example]
    dev: Sequence[Example]
    profile: Profile
    """The profile so far."""
    fallback: Profile
    options: Options = field(default_factory=Options)
    """Its chain is the steps whose output the model is fitted to."""
    progress: Progress = no_progress
    chooser: Chooser | None = None
    """How `confidence` is to choose words; None lets dev decide."""
    carriers: Sequence[str] = ()
    """The profile's own carrier phrases, for `merge`."""
    rerank_recipe: Recipe = field(default_factory=Recipe)
    tag_recipe: TagRecipe = field(default_factory=TagRecipe)
    trees: Sequence[Bracketed] = ()
    """For the parser of `compress`."""

    def models(self, added: Mapping[str, StoredModel] | None = None) -> Models:
        return Models(replace(self.profile, models={**self.profile.models, **(added or {})}), self.fallback)

    def require_recognized(self) -> None:
        for part, examples in (("training", self.train), ("dev", self.dev)):
            if not any(example.was_recognized for example in examples):
                raise TrainingError(
                    f"too little data: no {part} row has both a `reference` and recognizer output "
                    "(lattice, network, nbest or words); a few hundred are needed"
                )

    def drafts(self, examples: Sequence[Example]) -> Iterator[tuple[Example, Draft]]:
        """The examples that the whole chain applies to, after it."""
        models, replay = self.models(), Replay()
        for example in examples:
            if example.was_recognized:
                draft = run_chain(replay.turn(example), self.options, models)
                replay.record(example, [] if draft.path is None else draft.lattice.spell(draft.path))
                if draft.options.chain == self.options.chain:
                    yield example, draft

    def before_and_after(self, step: Step, added: Mapping[str, StoredModel]) -> dict[str, dict[str, float]]:
        return {
            "before": self.figures(self.dev, Options((Step.NONE,))),
            "after": self.figures(self.dev, Options((step,)), added),
        }

    def figures(
        self, examples: Sequence[Example], options: Options, added: Mapping[str, StoredModel] | None = None
    ) -> dict[str, float]:
        """Decode just as the service would, with the `added` models, and score the results."""
        models, tally, replay = self.models(added), Tally(), Replay()
        for example in self.progress([each for each in examples if each.was_recognized], "scoring dev"):
            result, _ = decode(replay.turn(example), options, models)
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
