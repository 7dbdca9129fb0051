"""Runs the steps that a request names, in their order."""

from collections.abc import Callable
from time import perf_counter

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    best_strings,
    forward_backward,
    prune,
    slots_of,
    string_posterior,
)
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.pipeline.chain import fit_name, run_chain, signature
from secondpass_algorithms.pipeline.options import Options, Step
from secondpass_algorithms.steps.combine.model import VotingModel
from secondpass_algorithms.steps.compress.compressing import compress
from secondpass_algorithms.steps.compress.model import CompressModel
from secondpass_algorithms.steps.confidence.doubts import DEFAULT_THRESHOLD, find_doubts
from secondpass_algorithms.steps.confidence.model import ConfidenceModel, assess
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.results import Alternative, Compression, Result
from secondpass_algorithms.steps.tag.model import TagModel
from secondpass_algorithms.steps.turn import Turn

PARSER = "parser"
_ARCS_FOR_ALTERNATIVES = 20_000
_CHARACTERS_FOR_ALTERNATIVES = 10_000_000
_STEPS_FOR_ALTERNATIVES = 100_000_000
_LOADERS: dict[str, Callable[[StoredModel], object]] = {
    Step.COMBINE: VotingModel.from_stored,
    Step.MERGE: MergeModel.from_stored,
    Step.RERANK: RerankModel.from_stored,
    Step.TAG: TagModel.from_stored,
    Step.COMPRESS: CompressModel.from_stored,
    PARSER: Parser.from_stored,
    Step.CONFIDENCE: ConfidenceModel.from_stored,
}


def decode(turn: Turn, options: Options, models: Models) -> tuple[Result, dict[Step, float]]:
    """The result, and the seconds that each step took."""
    draft = run_chain(turn, options, models)
    lattice, options, began = draft.lattice, draft.options, perf_counter()
    posterior = forward_backward(lattice).arcs
    if Step.CONFIDENCE in options.steps:
        fit = _fit_for(options, models)
        result, scored = assess(lattice, posterior, draft.path, fit or draft.selected_by)
        result.calibrated &= fit is not None
        threshold = fit.doubt_threshold if fit and result.calibrated else DEFAULT_THRESHOLD
        threshold = threshold if options.doubt_threshold is None else options.doubt_threshold
        result.doubts = find_doubts(result.words, threshold)
        draft.seconds[Step.CONFIDENCE] = perf_counter() - began
    else:
        result, scored = assess(
            lattice, posterior, best_path(lattice) if draft.path is None else draft.path, None
        )
    result.meaning = draft.meaning
    if lattice.origin is not None:
        result.origins = lattice.origin[scored.arcs].tolist()
    if options.max_alternatives:
        result.alternatives = _alternatives(lattice, posterior, options.max_alternatives)
    if options.include_network and lattice.scored:
        result.network = slots_of(lattice, scored.network)
    if Step.COMPRESS in options.steps:
        began = perf_counter()
        result.compression = _compress(result, options, models)
        draft.seconds[Step.COMPRESS] = perf_counter() - began
    return result, draft.seconds


def load_all(models: Models) -> None:
    """Load every model now, so that a damaged one is found before it is needed."""
    for name in models.stored:
        if load := _LOADERS.get(name.partition(" ")[0]):
            models.get(name, load)


def _compress(result: Result, options: Options, models: Models) -> Compression:
    model, parser = (
        models.require(Step.COMPRESS, CompressModel.from_stored),
        models.require(PARSER, Parser.from_stored),
    )
    tokens, tags = [word.word for word in result.words], result.meaning.tags if result.meaning else ()
    in_slots = {index for index, tag in enumerate(tags) if tag != "O"}
    return compress(tokens, options.words_to_keep(len(tokens)), in_slots, options.compressor, model, parser)


def _fit_for(options: Options, models: Models) -> ConfidenceModel | None:
    fit = models.get(fit_name(options), ConfidenceModel.from_stored)
    return fit if fit is not None and fit.signature == signature(options, models) else None


def _alternatives(lattice: Lattice, posterior: Floats, count: int) -> list[Alternative]:
    if lattice.arc_count > _ARCS_FOR_ALTERNATIVES:
        lattice = prune(lattice, max_arcs=_ARCS_FOR_ALTERNATIVES)
        posterior = forward_backward(lattice).arcs
    paths = best_strings(lattice, count)
    alternatives, room = [], _CHARACTERS_FOR_ALTERNATIVES
    steps = _STEPS_FOR_ALTERNATIVES // max(len(paths), 50)  # One string's steps must fit in memory.
    for path in paths:
        text = " ".join(lattice.spell(path))
        if (room := room - len(text)) < 0:
            break
        probability = min(string_posterior(lattice, posterior, path, steps), 1.0) if lattice.scored else None
        alternatives.append(Alternative(text, probability))
    return sorted(alternatives, key=lambda alternative: -(alternative.probability or 0.0))
