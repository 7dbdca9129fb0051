"""The steps that choose words. Each hands the next a lattice, not a string."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from time import perf_counter

from secondpass_algorithms.base.caching import weighed_cache
from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.lattice import Lattice, best_path, consensus_path, forward_backward
from secondpass_algorithms.lattice.nbest_lists import tempered, without_duplicates
from secondpass_algorithms.pipeline.options import Options, Step
from secondpass_algorithms.profiles import ProfileError
from secondpass_algorithms.steps.combine.model import VotingModel
from secondpass_algorithms.steps.combine.options import Combiner
from secondpass_algorithms.steps.combine.voting import vote
from secondpass_algorithms.steps.confidence.model import ConfidenceModel, assess
from secondpass_algorithms.steps.merge.merging import merge
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.rerank.hints import HintSet, apply_hints
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.results import Meaning
from secondpass_algorithms.steps.tag.decoding import Decoding
from secondpass_algorithms.steps.tag.model import TagModel
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.hints import Hint


@dataclass
class Draft:
    """A turn on its way through the steps."""

    lattice: Lattice
    options: Options
    """Less the steps that found nothing to do."""
    path: Ints | None = None
    """The words that the last step chose."""
    seconds: dict[Step, float] = field(default_factory=dict)
    selected_by: ConfidenceModel | None = None
    """The selected recognizer's own model, which serves where the chain has no fit."""
    meaning: Meaning | None = None

    def skip(self, step: Step) -> None:
        steps = tuple(other for other in self.options.steps if other is not step)
        self.options = replace(self.options, steps=steps, hints=self.options.hints * (Step.RERANK in steps))


def run_chain(turn: Turn, options: Options, models: Models) -> Draft:
    outputs = turn.outputs if turn.lattice is None else {"": turn.lattice}
    if len(outputs) > 1 and Step.COMBINE not in options.steps:
        raise InvalidInputError(f"the turn has {len(outputs)} recognizers' outputs: add the step combine")
    draft = Draft(next(iter(outputs.values())), options)
    for step in options.chain:
        began = perf_counter()
        _STEPS[step](draft, turn, options, models)
        draft.seconds[step] = perf_counter() - began
    return draft


def fit_name(options: Options) -> str:
    """Earlier steps change what a confidence means, so a profile keeps one fit for each chain of them."""
    steps = [f"{step} by {way}" if (way := options.variant(step)) else step for step in options.chain]
    return f"confidence after {','.join(steps)}" if steps else "confidence"


def signature(options: Options, models: Models) -> list[str]:
    """The models that shape the chain's output. A confidence fit holds for one signature."""
    names: list[str] = list(options.chain)
    if Step.COMBINE in names and options.combiner is Combiner.SELECT:
        names += sorted(name for name in models.stored if name.startswith(recognizer_model_name("")))
    return [f"{name} {models.digest(name)}" for name in names]


def recognizer_model_name(recognizer: str) -> str:
    return f"confidence of {recognizer}"


def _combine(draft: Draft, turn: Turn, options: Options, models: Models) -> None:
    outputs = turn.outputs or {"": draft.lattice}
    if options.combiner is Combiner.SELECT:
        draft.lattice, draft.path, draft.selected_by = _most_confident(outputs, models)
    else:
        draft.lattice = vote(outputs, models.get(Step.COMBINE, VotingModel.from_stored))
        draft.path = best_path(draft.lattice)


def _most_confident(
    outputs: Mapping[str, Lattice], models: Models
) -> tuple[Lattice, Ints, ConfidenceModel | None]:
    """Section 3 of Jeon et al.: the output of highest mean confidence. At a tie, the first name wins."""
    candidates = []
    for name, lattice in sorted(outputs.items()):
        model = models.get(recognizer_model_name(name), ConfidenceModel.from_stored)
        result, scored = assess(lattice, forward_backward(lattice).arcs, None, model)
        confidences = [word.confidence for word in result.words if word.confidence is not None]
        if len(confidences) < len(result.words) and len(outputs) > 1:
            prefix = recognizer_model_name("")
            known = [each.removeprefix(prefix) for each in sorted(models.stored) if each.startswith(prefix)]
            raise ProfileError(
                f"{name} gives no confidences to select by; `secondpass train combine` learns them"
                + (f", and has done so for {', '.join(known)}" if known else "")
            )
        candidates.append((sum(confidences) / max(len(confidences), 1), lattice, scored.arcs, model))
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _merge(draft: Draft, turn: Turn, options: Options, models: Models) -> None:
    model = models.require(Step.MERGE, MergeModel.from_stored)
    if merged := merge(draft.lattice, turn.clarifications, model, options.merger):
        # Many scripts spell the same words, which only a sum over paths takes into account.
        draft.lattice, draft.path = merged, consensus_path(merged)
    else:  # Most turns of a dialogue are never clarified, and should be decoded as they would be outside it.
        draft.skip(Step.MERGE)


def _rerank(draft: Draft, turn: Turn, options: Options, models: Models) -> None:
    hint_sets = [_hint_set(hints) for hints in (options.hints, turn.hints) if hints]
    load = models.get if hint_sets else models.require
    if model := load(Step.RERANK, RerankModel.from_stored):
        draft.lattice, draft.path = model.rerank(draft.lattice, turn.history, turn.prompt)
    if hint_sets:
        plain = draft.lattice if model else without_duplicates(tempered(draft.lattice))
        hinted = apply_hints(plain, hint_sets)
        path = best_path(hinted)
        # Hints that change no word must not change how words are chosen either.
        if hinted.spell(path) != plain.spell(best_path(plain)) or (
            Step.TAG in options.steps and hinted is not plain
        ):
            draft.lattice, draft.path = hinted, path
        elif not model:
            draft.skip(Step.RERANK)


def _tag(draft: Draft, turn: Turn, options: Options, models: Models) -> None:
    model, lattice = models.require(Step.TAG, TagModel.from_stored), tempered(draft.lattice)
    if options.cascade:
        draft.path = best_path(lattice) if draft.path is None else draft.path
        lattice = lattice.along(draft.path)
    way = replace(draft.options, cascade=lattice.is_one_path)
    tagging = model.tag(Decoding.of(model.knowledge, lattice), model.tuning(tuning_name(way, models)))
    draft.meaning = tagging.meaning
    if not lattice.is_one_path:
        draft.lattice, draft.path = tagging.lattice, tagging.path
    elif draft.path is None:  # The words stay, and so does all that was known of them.
        draft.path = best_path(lattice)


def tuning_name(options: Options, models: Models) -> str:
    """`tag` weighs a reranked lattice differently from a recognizer's own."""
    parts = {
        "reranked": Step.RERANK in options.steps and Step.RERANK in models.stored,
        "cascade": options.cascade,
    }
    return " ".join(part for part, holds in parts.items() if holds)


def _bytes_when_compiled(hints: tuple[Hint, ...]) -> int:
    """Roughly. A small set counts for more than it takes, so that ever new ones fill the cache early."""
    return max(sum(250 + 15 * len(hint.phrase) for hint in hints), 1 << 20)


_hint_set = weighed_cache(HintSet.of, _bytes_when_compiled, 64 << 20)

_STEPS: dict[Step, Callable[[Draft, Turn, Options, Models], None]] = {
    Step.COMBINE: _combine,
    Step.MERGE: _merge,
    Step.RERANK: _rerank,
    Step.TAG: _tag,
}
