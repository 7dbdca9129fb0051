"""From an utterance and its clarifications to the lattice of what was meant."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import EPSILON, Lattice, best_path
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.lattice.paths import carry_forward
from secondpass_algorithms.lattice.topology import arrange
from secondpass_algorithms.steps.merge.alignment import NO_ARC, Scripts, align
from secondpass_algorithms.steps.merge.costs import Weights, automata
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.moves import Says, grammar_of
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.sides import Sides, prepare
from secondpass_algorithms.steps.merge.stretch import check_stretch
from secondpass_algorithms.text.same_writing import written_like

# Set by judgement. A wider beam and more links hand more rivals to the next step, and take longer.
_BEAM, _MAX_LINKS = 7.0, 1500
_SHARPENING = 3.0  # The factor on a merged lattice's scores before it is merged again.


def merge(
    original: Lattice,
    clarifications: Sequence[Clarification],
    model: MergeModel,
    merger: Merger | None = None,
) -> Lattice | None:
    """Merge each clarification in turn. None if none of them says anything."""
    merger, merged = merger or model.default, None
    for number, clarification in enumerate(clarifications, 1):
        if sides := sides_of(sharpened(merged) if merged else original, clarification, model):
            merged, _ = merge_sides(sides, merger, model.weights(merger, sides.setting), number)
    return merged


def sharpened(merged: Lattice) -> Lattice:
    """A merged lattice as the next merge's original. Its many deletions would otherwise add up."""
    return merged.rescored(_SHARPENING * merged.score)


def sides_of(original: Lattice, clarification: Clarification, model: MergeModel) -> Sides | None:
    """None if the clarification says nothing."""
    if clarification.error is not None:
        check_stretch(original, clarification.error)
    if not any(map(normalize, clarification.lattice.spell(best_path(clarification.lattice)))):
        return None
    answer = replace(clarification, lattice=written_like(clarification.lattice, original))
    sides = prepare(original, answer, model.carriers)
    return None if sides.is_all_carrier else sides


def merge_sides(sides: Sides, merger: Merger, weights: Weights, number: int = 1) -> tuple[Lattice, Scripts]:
    """The merged lattice, and the link of the edit scripts behind each of its arcs."""
    scripts = align(*automata(sides, merger, weights), _BEAM, _MAX_LINKS)
    end = int(scripts.target.max())
    layout = arrange(scripts.source, scripts.target, scripts.score, end + 1, 0, end)
    scripts = Scripts._make(column[layout.arcs] for column in scripts)
    original, answer = sides.original.lattice, sides.answer.lattice
    first, second = scripts.first_arc, scripts.second_arc

    says = np.append(grammar_of(merger).says, Says.NOTHING)[scripts.move]
    first_word, second_word = _at(original.word, first, EPSILON), _at(answer.word, second, EPSILON)
    was_heard = _at(sides.original.features["heard"], first, 0) > 0
    says = np.where(says == Says.EITHER, np.where(was_heard, Says.ORIGINAL, Says.ANSWER), says)
    word = np.choose(says, [EPSILON, first_word, second_word + len(original.words)])
    origin = np.choose(says, [0, _at(original.origin, first, 0), number])

    def said(heard: Floats | None, answered: Floats | None) -> Floats | None:
        """A column of the new lattice, from those of the two sides."""
        if heard is None and answered is None:
            return None
        return np.asarray(np.choose(says, [np.nan, _at(heard, first, np.nan), _at(answered, second, np.nan)]))

    start, end_time = _times(original, scripts, layout.source, layout.target)
    lattice = Lattice(
        (*original.words, *map(without_stop, answer.words)),
        layout.offsets,
        layout.source,
        layout.target,
        word.astype(np.int32),
        scripts.score,
        start=start,
        end=end_time,
        confidence=said(original.confidence, answer.confidence),
        no_speech=said(original.no_speech, answer.no_speech),
        looped=said(original.looped, answer.looped),
        origin=origin.astype(np.int32),
    )
    return lattice.compacted(), scripts


def without_stop(word: str) -> str:
    """The answer's sentence ends where the original's may not. An abbreviation keeps its dots."""
    bare = word.rstrip(".,!?")
    return bare if bare and "." not in bare else word


def _times(
    original: Lattice, scripts: Scripts, source: Ints, target: Ints
) -> tuple[Floats | None, Floats | None]:
    """On the original's clock. A word that only the answer has takes no time, where it is added."""
    if original.start is None or original.end is None or np.isnan(original.start[original.word > 0]).all():
        return None, None
    start, end = _at(original.start, scripts.first_arc, np.nan), _at(original.end, scripts.first_arc, np.nan)
    reached = carry_forward(source, target, end, float(np.nanmin(original.start)), int(target.max()) + 1)
    is_added = scripts.first_arc == NO_ARC
    return np.where(is_added, reached[source], start), np.where(is_added, reached[source], end)


def _at(column: NDArray[Any] | None, arcs: Ints, missing: float) -> NDArray[Any]:
    """`missing` for `NO_ARC`, and everywhere if there is no such column."""
    return np.full(len(arcs), missing) if column is None else np.append(column, missing)[arcs]
