"""Runs the beam search, and makes a lattice of what it records."""

import math

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.hashing import MISSING
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.lattice import Lattice, build_lattice
from secondpass_algorithms.models.ctc.beam import advance
from secondpass_algorithms.models.ctc.greedy import words_in
from secondpass_algorithms.models.ctc.guide import Guide
from secondpass_algorithms.models.ctc.knowledge import knowledge_of
from secondpass_algorithms.models.ctc.posteriors import Posteriors
from secondpass_algorithms.models.ctc.records import Beam, Records
from secondpass_algorithms.models.ctc.vocabulary import SPACE, TokenTable

_MAX_ARCS, _MAX_WORDS = 200_000, 20_000
"""A larger lattice is pruned harder, so that it is well within the limits of a turn."""
_FINEST_MARGIN = 0.01


def search(posteriors: Posteriors, guide: Guide) -> Lattice:
    """The likely word strings, with the greedy one always among them.

    `language` is there only if the guide has a model. The word bonus is in `score` alone.
    """
    weights, tokens, knowledge = guide.weights, posteriors.vocabulary.table, knowledge_of(guide)
    beam = Beam.of(int(weights.beam), float(weights.margin))
    tally, arcs, steps, is_done = beam.tally[0], [], [], False
    while not is_done:
        is_done = advance(beam, posteriors.frames, tokens, knowledge)
        made = beam.arcs[: tally["arcs"]]
        ends = np.array([tally["nodes"] - 1]) if is_done else beam.live["node"][: tally["live"]].copy()
        arcs.append(made.compress(_shortfalls(made, ends) <= weights.margin))
        steps.append(beam.steps[: tally["steps"]].copy())
    kept = arcs[0] if len(arcs) == 1 else np.concatenate(arcs)
    kept = _within_limits(kept, ends, weights.margin)

    _, firsts, word = np.unique(kept["printed"], return_index=True, return_inverse=True)
    all_steps = steps[0] if len(steps) == 1 else np.concatenate(steps)
    words = words_in(_spellings(kept["trail"][firsts], all_steps, tokens))
    nodes, target = np.unique(kept["target"], return_inverse=True)
    source = np.searchsorted(nodes, kept["source"], side="right")
    frames = np.zeros(len(nodes) + 1)
    frames[target + 1] = kept["frame"]
    scale, bonus = weights.acoustic_scale, knowledge.word_bonus * (kept["trail"] != MISSING)
    has_model = guide.domain is not None or guide.background is not None
    return build_lattice(
        [NO_WORD, *words],
        source,
        target + 1,
        word + 1,
        node_count=len(frames),
        score=scale * (kept["acoustic"] + kept["language"]),
        acoustic=scale * kept["acoustic"],
        language=scale * (kept["language"] - bonus) if has_model else None,
        start=frames[source] * posteriors.frame_shift,
        end=kept["end"] * posteriors.frame_shift,
    )


def _within_limits(arcs: Records, ends: Longs, margin: float) -> Records:
    shortfalls = _shortfalls(arcs, ends)
    while True:
        kept = arcs.compress(shortfalls <= margin)
        is_small = len(kept) <= _MAX_WORDS or (
            len(kept) <= _MAX_ARCS and len(np.unique(kept["printed"])) <= _MAX_WORDS
        )
        if is_small or margin < _FINEST_MARGIN:
            return kept
        margin *= 0.75


@kernel
def _shortfalls(arcs: Records, ends: Longs) -> Floats:
    """For each arc, the least loss of a way through it to one of `ends`. Arcs are in order of target."""
    shortfalls = np.empty(len(arcs))
    if not len(arcs):
        return shortfalls
    first = arcs[0]["target"]
    onward = np.full(arcs[-1]["target"] + 1 - first, math.inf)
    for node in ends:
        if node >= first:
            onward[node - first] = 0.0
    for index in range(len(arcs) - 1, -1, -1):
        arc = arcs[index]
        shortfalls[index] = arc["loss"] + onward[arc["target"] - first]
        if arc["source"] >= first:
            onward[arc["source"] - first] = min(onward[arc["source"] - first], shortfalls[index])
    return shortfalls


@kernel
def _spellings(trails: Ints, steps: Records, tokens: TokenTable) -> Bytes:
    """The word that ends at each of these steps, with a space before it."""
    backwards = [np.uint8(0) for _ in range(0)]
    for step in trails[::-1]:
        while step != MISSING:
            token = steps[step]["token"]
            for place in range(tokens.text_offsets[token + 1] - 1, tokens.text_offsets[token] - 1, -1):
                backwards.append(tokens.text[place])
            step = steps[step]["before"]
        backwards.append(np.uint8(SPACE))
    return np.array(backwards[::-1])
