"""Makes hypotheses that say the same number write it the same way, so that they agree and do not compete."""

from collections.abc import Sequence

from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.lattice.editing import Edit, edited
from secondpass_algorithms.lattice.nbest_lists import hypothesis_paths
from secondpass_algorithms.text.numerals import has_digits
from secondpass_algorithms.text.respelling import respellings

_MOST_ARCS = 20_000  # Bounds the time that this takes. A longer list is left as it is.


def written_like(lattice: Lattice, model: Lattice) -> Lattice:
    """A list or a string, with each number that `model`'s best path has too written as it is there."""
    if lattice.arc_count > _MOST_ARCS or not has_digits(*lattice.words, *model.words):
        return lattice
    words = model.spell(best_path(model))
    edits = [edit for path in hypothesis_paths(lattice) for edit in _edits(lattice, path.tolist(), words)]
    return edited(lattice, edits)[0] if edits else lattice


def _edits(lattice: Lattice, path: list[int], others: Sequence[str]) -> list[Edit]:
    places = [place for place, word in enumerate(lattice.word[path].tolist()) if word]
    words = [lattice.words[lattice.word[path[place]]] for place in places]
    return [
        Edit(path[places[own.start] : places[own.stop - 1] + 1], others[other])
        for own, other in respellings(words, others)
    ]
