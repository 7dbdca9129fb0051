"""Puts other words in the place of some, and leaves every path's score as it was."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.lattice.lattice import Lattice


class Edit(NamedTuple):
    arcs: Sequence[int]
    """Consecutive arcs, with no other arc at the nodes between them. No two edits share one."""
    words: Sequence[str]
    """At least one."""


def edited(lattice: Lattice, edits: Sequence[Edit]) -> tuple[Lattice, list[Ints]]:
    """The new lattice, and each edit's arcs in it.

    The first new arc of an edit has all its scores, its whole time and its least confidence. The others have
    that confidence too, and take no time.
    """
    is_kept = np.ones(lattice.arc_count, np.bool_)
    copied, source, target, words = list[int](), list[int](), list[int](), list[str]()
    for arcs, new_words in edits:
        is_kept[list(arcs)] = False
        inner = range(lattice.node_count + len(words), lattice.node_count + len(words) + len(new_words) - 1)
        source += [lattice.source[arcs[0]], *inner]
        target += [*inner, lattice.target[arcs[-1]]]
        copied += [arcs[0]] * len(new_words)
        words += new_words
    kept = is_kept.nonzero()[0]
    result, layout = lattice.rewired(
        np.append(kept, copied).astype(np.int32),
        np.append(lattice.source[kept], source).astype(np.int32),
        np.append(lattice.target[kept], target).astype(np.int32),
        np.append(lattice.score[kept], np.zeros(len(words))),
        start=0,
        end=lattice.node_count - 1,
    )
    placed = np.argsort(layout.arcs)[len(kept) :].astype(np.int32)
    table = {word: index for index, word in enumerate(lattice.words)}
    added = [word for word in dict.fromkeys(words) if word not in table]
    table.update((word, index) for index, word in enumerate(added, len(lattice.words)))
    result.word[placed] = [table[word] for word in words]
    runs = np.split(placed, np.cumsum([len(edit.words) for edit in edits])[:-1])
    for edit, run in zip(edits, runs):
        _carry_over(lattice, list(edit.arcs), result, run)
    return replace(result, words=(*lattice.words, *added)), runs


def _carry_over(old: Lattice, arcs: list[int], new: Lattice, run: Ints) -> None:
    for before, after in ((old.score, new.score), (old.acoustic, new.acoustic), (old.language, new.language)):
        if before is not None and after is not None:
            after[run], after[run[0]] = 0.0, before[arcs].sum()
    if old.confidence is not None and new.confidence is not None:
        new.confidence[run] = np.fmin.reduce(old.confidence[arcs])
    if old.end is not None and new.start is not None and new.end is not None:
        new.end[run] = new.start[run[1:]] = old.end[arcs[-1]]
