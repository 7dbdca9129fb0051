"""Runs the steps that a request names, in their order."""

from collections.abc import Iterable
from contextlib import suppress
from time import perf_counter

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.spacing import joined
from secondpass_algorithms.lattice import (
    Lattice,
    best_strings,
    forward_backward,
    prune,
    slots_of,
    string_posterior,
)
from secondpass_algorithms.models.ctc.inputs import Searched
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.pipeline.loops import with_loops_cut
from secondpass_algorithms.pipeline.printer import Printer
from secondpass_algorithms.pipeline.repairs import report_repair
from secondpass_algorithms.pipeline.searching import Searcher, searched_turn
from secondpass_algorithms.profiles import ProfileError
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request, reader_of
from secondpass_algorithms.steps.results import Alternative, Result
from secondpass_algorithms.steps.samples import ctc_output
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.hints import Hint
from secondpass_algorithms.text.same_writing import written_like

# These bound the time and memory of listing alternatives, however large the lattice.
_ARCS_FOR_ALTERNATIVES = 20_000
_CHARACTERS_FOR_ALTERNATIVES = 10_000_000
_WORDS_TO_PRINT = 100_000  # Alternatives beyond these are joined as they are.
_CELLS_FOR_ALTERNATIVES = 100_000_000


def run_steps(turn: Turn, request: Request, models: Models) -> Draft:
    if request.steps:
        turn = searched_turn(with_loops_cut(turn), request, models)
    outputs = turn.outputs if turn.lattice is None else {"": turn.lattice}
    if len(outputs) > 1 and "outputs" not in request.reads:
        advice = f"add the step {reader_of('outputs')}"
        raise InvalidInputError(f"the turn has {len(outputs)} recognizers' outputs: {advice}")
    lattice = next(iter(outputs.values()))
    draft = Draft(turn, request, models, lattice if lattice.is_one_path else written_like(lattice, lattice))
    if isinstance(lattice, Searched) and draft.lattice is lattice:
        draft.path = lattice.kept
    for step, options in request.steps.items():
        began = perf_counter()
        if step.chooses_words:
            draft.chain[step] = options
        step.code.run(draft, options)
        if "outputs" in step.reads:
            draft.heard = draft.lattice
        draft.seconds[step.name] = perf_counter() - began
    return draft


def decode(turn: Turn, request: Request, models: Models) -> tuple[Result, dict[str, float]]:
    """The result, and the seconds that each step took."""
    draft = run_steps(turn, request, models)
    lattice, result = draft.lattice, draft.result()
    result.value = draft.value
    printer = Printer(draft)
    printer.finish(result)
    if draft.repair:
        report_repair(draft.repair, result, printer.own)
    result.reads_text, result.is_out_of_time = draft.reads_text, draft.is_out_of_time
    result.calibrated &= not draft.is_out_of_time
    if lattice.origin is not None:
        result.origins = lattice.origin[result.arcs].tolist()
    if request.max_alternatives:
        result.alternatives = _alternatives(lattice, draft.posterior, request.max_alternatives, printer)
    if request.include_network and lattice.scored:
        result.network_slots = slots_of(lattice, result.network)
    return result, draft.seconds


def warm_up(profiles: Iterable[Models], backwards: bool = False) -> None:
    """Load every model and kernel now, so that no turn waits for one, and a damaged model is found early."""
    kinds = {model.kind: model for step in STEPS.values() for model in step.code.models}
    samples = [sample for step in STEPS.values() for sample in step.code.warm_up()]
    kinds[SearchSettings.kind] = SearchSettings
    for models in profiles:
        for hints in ((), (Hint("ab"),)):
            Searcher.of(models, hints)(ctc_output())
        for key in models.stored:
            if key.kind in kinds:
                models.get(kinds[key.kind], key)
        for request, turn in reversed(samples) if backwards else samples:
            with suppress(ProfileError):  # The profile has no model for that step.
                decode(turn, request, models)


def _alternatives(lattice: Lattice, posterior: Floats, count: int, printer: Printer) -> list[Alternative]:
    if lattice.arc_count > _ARCS_FOR_ALTERNATIVES:
        lattice = prune(lattice, max_arcs=_ARCS_FOR_ALTERNATIVES)
        posterior = forward_backward(lattice).arcs
    paths = best_strings(lattice, count)
    alternatives, room = [], _CHARACTERS_FOR_ALTERNATIVES
    cells = _CELLS_FOR_ALTERNATIVES // max(len(paths), 50)  # One string's table must fit in memory.
    words_to_print = _WORDS_TO_PRINT
    for path in paths:
        words = lattice.spell(path)
        words_to_print -= len(words)
        text = printer.sentence(words) if words_to_print >= 0 else joined(words)
        if (room := room - len(text)) < 0:
            break
        probability = min(string_posterior(lattice, posterior, path, cells), 1.0) if lattice.scored else None
        alternatives.append(Alternative(text, probability))
    return sorted(alternatives, key=lambda alternative: -(alternative.probability or 0.0))
