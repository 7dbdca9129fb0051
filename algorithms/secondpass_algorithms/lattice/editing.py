"""Puts other words in the place of some, or beside them as rivals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.lattice.lattice import Lattice


class Edit(NamedTuple):
    arcs: Sequence[int]
    """Consecutive arcs, with no other arc at the nodes between them. No two edits share one."""
    words: Sequence[str]
    """At least one."""


class Rival(NamedTuple):
    arcs: Sequence[int]
    """Consecutive arcs of a path. Rivals may overlap."""
    words: Sequence[str]
    """At least one. The empty word makes a rival that only deletes."""
    gain: float
    """What the new run scores above `arcs`."""
    shares: Sequence[float] | None = None
    """How to divide the time, if the words are not as many as the arcs' own. Else by their letters."""


def with_rivals(lattice: Lattice, rivals: Sequence[Rival]) -> tuple[Lattice, list[Ints]]:
    """The lattice with a new run of arcs beside each stretch, and each rival's arcs in it.

    A new arc has the other columns, such as `confidence`, of the word that stood at about its place.
    """
    if not rivals:
        return lattice, []
    copied, source, target, words = list[int](), list[int](), list[int](), list[str]()
    scores, times = list[float](), list[tuple[Floats, Floats]]()
    for rival in rivals:
        arcs, count = np.array(rival.arcs, np.int32), len(rival.words)
        heard = spoken if len(spoken := lattice.spoken(arcs)) else arcs
        inner = range(lattice.node_count + len(words), lattice.node_count + len(words) + count - 1)
        source += [lattice.source[arcs[0]], *inner]
        target += [*inner, lattice.target[arcs[-1]]]
        copied += heard[np.arange(count) * len(heard) // count].tolist()
        scores += [(lattice.score[arcs].sum() + rival.gain) / count] * count
        words += rival.words
        if lattice.start is not None and lattice.end is not None:
            times.append(_shared_times(lattice.start[heard], lattice.end[heard], rival))
    result, layout = lattice.rewired(
        np.append(np.arange(lattice.arc_count), copied).astype(np.int32),
        np.append(lattice.source, source).astype(np.int32),
        np.append(lattice.target, target).astype(np.int32),
        np.append(lattice.score, scores),
        start=0,
        end=lattice.node_count - 1,
    )
    placed = np.argsort(layout.arcs)[lattice.arc_count :].astype(np.int32)
    if result.start is not None and result.end is not None:
        result.start[placed], result.end[placed] = np.concatenate(times, axis=1)
    runs = np.split(placed, np.cumsum([len(rival.words) for rival in rivals])[:-1])
    for before, after in ((lattice.acoustic, result.acoustic), (lattice.language, result.language)):
        if before is not None and after is not None:
            for rival, run in zip(rivals, runs):
                after[run] = before[list(rival.arcs)].sum() / len(run)
    return respelled(result, placed, words), runs


def _shared_times(start: Floats, end: Floats, rival: Rival) -> tuple[Floats, Floats]:
    if len(start) == len(rival.words):
        return start, end
    sums = np.cumsum([0, *(rival.shares or [len(word) or 1 for word in rival.words])])
    marks = np.interp(sums, [0, sums[-1]], [start[0], np.maximum(start[0], end[-1])])
    return marks[:-1], marks[1:]


def respelled(fresh: Lattice, arcs: Ints, words: Sequence[str]) -> Lattice:
    """Writes the words on those arcs of a lattice whose `word` column nothing else shares."""
    table = {word: index for index, word in enumerate(fresh.words)}
    added = [word for word in dict.fromkeys(words) if word not in table]
    table.update((word, index) for index, word in enumerate(added, len(fresh.words)))
    fresh.word[arcs] = [table[word] for word in words]
    return replace(fresh, words=(*fresh.words, *added))


def edited(lattice: Lattice, edits: Sequence[Edit]) -> tuple[Lattice, list[Ints]]:
    """The new lattice, and each edit's arcs in it. Every path's score stays as it was.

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
    runs = np.split(placed, np.cumsum([len(edit.words) for edit in edits])[:-1])
    for edit, run in zip(edits, runs):
        _carry_over(lattice, list(edit.arcs), result, run)
    return respelled(result, placed, words), runs


def _carry_over(old: Lattice, arcs: list[int], new: Lattice, run: Ints) -> None:
    for before, after in ((old.score, new.score), (old.acoustic, new.acoustic), (old.language, new.language)):
        if before is not None and after is not None:
            after[run], after[run[0]] = 0.0, before[arcs].sum()
    if old.confidence is not None and new.confidence is not None:
        new.confidence[run] = np.fmin.reduce(old.confidence[arcs])
    if old.end is not None and new.start is not None and new.end is not None:
        new.end[run] = new.start[run[1:]] = old.end[arcs[-1]]
