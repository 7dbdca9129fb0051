"""Putting hints into a lattice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.editing import Rival, respelled, with_rivals
from secondpass_algorithms.steps.rerank.hints.choosing import Replacement
from secondpass_algorithms.text.lexicon import pronounce


def splice(
    lattice: Lattice, path: Ints, places: Ints, support: Floats, found: Sequence[Replacement], as_rivals: bool
) -> Lattice:
    """Give each replacement a run of arcs, in the place of its stretch of `path` or as a rival to it.

    `places` are where the words are in `path`, and `support` is theirs. A rival wins by its gain.
    Only a lone path can have words put in the place of its own.
    """
    rivals = [
        Rival(
            path[places[each.first] : places[each.stop - 1] + 1].tolist(),
            each.words,
            each.gain if as_rivals else 0.0,
            [len(pronounce(normalize(word))) for word in each.words],
        )
        for each in found
    ]
    spliced, runs = with_rivals(lattice, rivals)
    assert spliced.ceiling is not None
    is_old = np.ones(spliced.arc_count, np.bool_)
    for each, run in zip(found, runs):
        # A word that was heard anyway keeps its support.
        heard = lattice.keys_on(path[places[each.first : each.stop]])
        own = dict(zip(heard, np.nan_to_num(support[each.first : each.stop], nan=1.0).tolist()))
        spliced.ceiling[run] = [own.pop(normalize(word), each.probability) for word in each.words]
        if spliced.confidence is not None:
            spliced.confidence[run] = spliced.ceiling[run]
        is_old[run] = False
    if as_rivals:
        return spliced
    is_kept = np.ones(spliced.arc_count, np.bool_)
    is_kept[is_old.nonzero()[0][np.concatenate([rival.arcs for rival in rivals])]] = False
    return spliced.restricted(is_kept)


def recased(lattice: Lattice, arcs: Ints, found: Sequence[Replacement]) -> Lattice:
    """A change of case is no rival to anything: it respells `arcs`, those of the path's words."""
    changed = np.concatenate([arcs[each.first : each.stop] for each in found])
    assert lattice.ceiling is not None
    ceiling = lattice.ceiling.copy()
    ceiling[changed] = np.fmin(
        ceiling[changed], 1.0
    )  # It marks a word as hinted, so that it prints as it is.
    fresh = replace(lattice, word=lattice.word.copy(), ceiling=ceiling)
    return respelled(fresh, changed, [word for each in found for word in each.words])
