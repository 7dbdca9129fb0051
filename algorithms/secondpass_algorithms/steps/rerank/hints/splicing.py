"""Putting sound-alike hints into a lattice."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.steps.rerank.hints.sound_alikes import SoundAlike
from secondpass_algorithms.text.lexicon import pronounce

_HOMOPHONE_CEILING = 0.5
"""The audio cannot tell a homophone from the word that was heard."""


def splice(
    lattice: Lattice, path: Ints, places: Ints, support: Floats, found: Sequence[SoundAlike]
) -> Lattice:
    """Give each hint a run of arcs that beats its stretch of `path` by its gain.

    `places` are where the words are in `path`, and `support` is theirs. A lone path is edited instead, since
    a rival would change what its confidences mean.
    """
    kept = np.ones(lattice.arc_count, np.bool_)
    links: list[tuple[int, int, int, float]] = []  # The arc that is copied, source, target and score.
    spellings: list[str] = []
    values: list[tuple[float, float, float]] = []  # Start, end and ceiling.
    for each in found:
        stretch = path[places[each.first] : places[each.stop - 1] + 1]
        heard, count = path[places[each.first : each.stop]], len(each.spelling)
        kept[stretch] = not lattice.is_one_path
        inner = lattice.node_count + len(links)
        nodes = [lattice.source[heard[0]], *range(inner, inner + count - 1), lattice.target[heard[-1]]]
        score = lattice.score[stretch].sum() + (0.0 if lattice.is_one_path else each.gain)
        links += zip(heard[np.arange(count) * len(heard) // count], nodes, nodes[1:], [score / count] * count)
        spellings += each.spelling
        ceilings = _ceilings(lattice, heard, support[each.first : each.stop], each)
        values += zip(*_times(lattice, heard, each.spelling), ceilings)

    old = kept.nonzero()[0].astype(np.int32)
    arcs, source, target, scores = zip(*links)
    spliced, layout = lattice.rewired(
        np.append(old, np.array(arcs, np.int32)),
        np.append(lattice.source[old], np.array(source, np.int32)),
        np.append(lattice.target[old], np.array(target, np.int32)),
        np.append(lattice.score[old], scores),
        start=0,
        end=lattice.node_count - 1,
    )
    new = np.argsort(layout.arcs)[len(old) :]
    table = {word: index for index, word in enumerate(lattice.words)}
    added = [word for word in dict.fromkeys(spellings) if word not in table]
    table.update((word, index) for index, word in enumerate(added, len(lattice.words)))
    spliced.word[new] = [table[word] for word in spellings]
    starts, ends, ceilings = map(list, zip(*values))
    columns = spliced.start, spliced.end, spliced.ceiling, spliced.confidence
    for column, filling in zip(columns, (starts, ends, ceilings, ceilings)):
        if column is not None:
            column[new] = filling
    return replace(spliced, words=(*lattice.words, *added))


def _ceilings(lattice: Lattice, heard: Ints, support: Floats, found: SoundAlike) -> list[float]:
    """A word that was heard anyway keeps its support. Another's odds fall with the distance in sound."""
    own = dict(zip(lattice.keys_on(heard), support.tolist()))
    guessed = _HOMOPHONE_CEILING * math.exp(-found.distance)
    return [own.pop(normalize(word), guessed) for word in found.spelling]


def _times(lattice: Lattice, heard: Ints, spelling: Sequence[str]) -> tuple[Floats, Floats]:
    """Word for word if there are as many, and else the stretch is shared out by phones."""
    if lattice.start is None or lattice.end is None:
        return np.full(len(spelling), np.nan), np.full(len(spelling), np.nan)
    if len(heard) == len(spelling):
        return lattice.start[heard], lattice.end[heard]
    phones = np.cumsum([0, *(len(pronounce(normalize(word))) for word in spelling)])
    first, last = lattice.start[heard[0]], lattice.end[heard[-1]]
    marks = np.interp(phones, [0, phones[-1]], [first, np.maximum(first, last)])
    return marks[:-1], marks[1:]
