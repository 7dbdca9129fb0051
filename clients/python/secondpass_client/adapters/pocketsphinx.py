"""A finished PocketSphinx utterance as a lattice with language-model scores.

PocketSphinx's lattices have none, and their best path is far worse than its own answer, so the
decoder's trigram model is applied here. The `pocketsphinx` profile is trained on lattices made with
these very constants: changing one means training it again.
"""

from secondpass_client._full_package import require_full_package

require_full_package("from_pocketsphinx")

import heapq
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from secondpass.v1.secondpass_pb2 import Recognition
from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.lattice import EPSILON, IMPOSSIBLE, Lattice, from_words, prune
from secondpass_algorithms.lattice.lattice import NEW_ARC
from secondpass_workers.lattices import to_recognition

if TYPE_CHECKING:
    from pocketsphinx import Decoder

LM_SCALE = 9.5
WORD_PENALTY = -0.63
_MIN_POSTERIOR = 1e-9
_MAX_HISTORIES = 6
_BEAM = 8.0
_POSTERIOR_FIELD = re.compile(rb"(?<=\t)p=(\S+)")

_History = tuple[str, str]
"""The last word, then the one before it."""
_Trigrams = Callable[[str, _History], float]
"""The natural log of a word's probability after a history."""


def from_pocketsphinx(decoder: "Decoder") -> Recognition:
    """The utterance that `decoder` has just finished with `end_utt`. Silence gives an empty lattice.

    Raises `ValueError` if the decoder was made with `bestpath=False`.
    """
    return to_recognition(_lattice_of(decoder))


def _lattice_of(decoder: "Decoder") -> Lattice:
    if not decoder.config["bestpath"]:
        raise ValueError("PocketSphinx computes no posteriors with bestpath=False; leave it on")
    # Asking for the hypothesis is also what computes the posteriors. Until then, all are written as 1.
    hypothesis = decoder.hyp()
    if hypothesis is None or not hypothesis.hypstr or (slf := _export_slf(decoder)) is None:
        return from_words([])
    if (trigrams := _trigrams_of(decoder)) is None:
        return prune(_read(slf), _BEAM)  # A grammar's weights are already in the posteriors.
    return prune(_with_trigrams(_read(_without_unlikely_links(slf)), trigrams), _BEAM)


def _export_slf(decoder: "Decoder") -> bytes | None:
    """A file is the only way in which PocketSphinx's Python API shows a lattice's links."""
    if (native := decoder.get_lattice()) is None:
        return None
    with TemporaryDirectory(prefix="secondpass-") as folder:
        path = Path(folder, "lattice.slf")
        native.write_htk(str(path))
        return path.read_bytes()


def _trigrams_of(decoder: "Decoder") -> _Trigrams | None:
    if (model := decoder.get_lm()) is None:
        return None
    to_natural_log = decoder.logmath.log_to_ln
    return cache(lambda word, history: float(to_natural_log(model.prob([word, *history]))))


def _read(slf: bytes) -> Lattice:
    (entry,) = scan_bytes(slf, "pocketsphinx.slf", ReadOptions(acoustic_scale=1 / LM_SCALE))
    lattice = entry.load().lattice
    assert lattice is not None
    return lattice


def _without_unlikely_links(slf: bytes) -> bytes:
    """Replace each posterior with a language score: none yet, or an impossible one that drops the link."""
    likely, unlikely = b"l=0", b"l=%g" % IMPOSSIBLE
    return _POSTERIOR_FIELD.sub(lambda field: likely if float(field[1]) >= _MIN_POSTERIOR else unlikely, slf)


def _with_trigrams(lattice: Lattice, trigrams: _Trigrams) -> Lattice:
    """Split nodes by their last two words, and score each word and the end of the sentence.

    `expand` cannot do this: which histories a node keeps depends on the scores being computed.
    """
    assert lattice.acoustic is not None
    offsets, targets = lattice.offsets.tolist(), lattice.target.tolist()
    words = [lattice.words[word] for word in lattice.word.tolist()]
    other_scores = (lattice.acoustic + _penalties(lattice)).tolist()

    new_nodes = itertools.count()
    copies: list[dict[_History, int]] = [defaultdict(new_nodes.__next__) for _ in range(lattice.node_count)]
    start, end = copies[0]["<s>", "<s>"], next(new_nodes)
    best = {start: 0.0}
    links: list[tuple[int, int, int, float]] = []
    for node, histories in enumerate(copies):
        kept = heapq.nlargest(_MAX_HISTORIES, histories.items(), key=lambda item: best[item[1]])
        for history, copy in kept:
            for arc in range(offsets[node], offsets[node + 1]):
                word = words[arc]
                score = other_scores[arc] + (trigrams(word, history) if word else 0.0)
                target = copies[targets[arc]][(word, history[0]) if word else history]
                best[target] = max(best.get(target, -math.inf), best[copy] + score)
                links.append((arc, copy, target, score))
            if node == lattice.node_count - 1:
                links.append((NEW_ARC, copy, end, trigrams("</s>", history)))

    *indices, scores = zip(*links)
    arcs, sources, new_targets = np.array(indices, np.int32)
    expanded, _ = lattice.rewired(arcs, sources, new_targets, np.array(scores), start, end)
    assert expanded.acoustic is not None
    return replace(expanded, language=expanded.score - expanded.acoustic - _penalties(expanded))


def _penalties(lattice: Lattice) -> Floats:
    return np.where(lattice.word == EPSILON, 0.0, WORD_PENALTY / LM_SCALE)
