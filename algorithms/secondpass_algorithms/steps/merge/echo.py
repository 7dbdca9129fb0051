"""The echo: the part of the original that the answer sounds like.

Misheard words rarely pair one to one ("travel to cross to", "traveled across the"), so this aligns phones:
every path of the answer with any run of the original's best words.
"""

from typing import Any, NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, Singles, kernel
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.text.lexicon import packed_phones, phone_distances

# Scores for one phone, chosen on the answers of the clarification corpus's train and dev splits.
_PAIRED, _UNLIKE, _GAP = 2.0, 4.0, 2.0
_DOUBT = 2.0  # People are asked about doubtful words, so the echo is drawn to them.
_ANSWER_SCORE = 0.5  # The weight of the recognizer's scores for the answer, set by judgement.


class Echo(NamedTuple):
    """As in a `ConfusionNetwork`, heard word `k` has slot `2k + 1`, and the even slots are the gaps."""

    before: Floats
    """The probability that each slot lies before the echo."""
    after: Floats
    likeness: float
    """From 0, for an answer that sounds like nothing in the original, to 1."""


def find_echo(heard: list[str], doubt: Floats, answer: Lattice) -> Echo:
    phones, bounds = packed_phones(heard)
    reward = _DOUBT * np.repeat(doubt, np.diff(bounds))
    pairs = np.asarray(_PAIRED - _UNLIKE * phone_distances(), np.float32)
    spelling, places = packed_phones(answer.keys)
    first, last, end = places[answer.word], places[answer.word + 1], answer.node_count - 1
    score = _ANSWER_SCORE * answer.score
    ends = _endings(pairs, phones, reward, spelling, first, last, answer.source, answer.target, score)
    mirrored = len(spelling) - last, len(spelling) - first, end - answer.target, end - answer.source
    columns: list[Any] = [column[::-1].copy() for column in (phones, reward, spelling, *mirrored, score)]
    before, after = 1 - _cumulative(_endings(pairs, *columns)[::-1]), _cumulative(ends)

    def by_slot(by_phone: Floats, by_boundary: Floats) -> Floats:
        shares = np.empty(2 * len(heard) + 1)
        shares[1::2] = np.diff(np.append(0, by_phone.cumsum())[bounds]) / np.diff(bounds)
        shares[::2] = by_boundary[bounds]
        return shares

    said = best_path(answer)
    plain = _endings(pairs, phones, 0 * reward, spelling, first, last, answer.source, answer.target, score)
    likeness = (plain.max() - score[said].sum()) / _PAIRED / max((last - first)[said].sum(), 1)
    return Echo(by_slot(before, before), by_slot(after, np.append(0, after)), float(np.clip(likeness, 0, 1)))


def _cumulative(scores: Floats) -> Floats:
    masses = np.exp(scores - scores.max()).cumsum()
    return np.asarray(masses / masses[-1])


@kernel
def _endings(
    pairs: Singles,
    heard: Bytes,
    reward: Floats,
    spelling: Bytes,
    first: Ints,
    last: Ints,
    source: Ints,
    target: Ints,
    score: Floats,
) -> Floats:
    """For each count of heard phones, the best score of a whole answer whose echo ends after that many.

    rows[n, j] is that score for the paths into node n and heard[:j]. rows[0] = 0: an echo starts anywhere.
    An arc adds its score to its source's row R, and then each of its phones p makes a new row R':

        R'[j + 1] = max(R[j] + pairs[p, heard[j]] + reward[j], R'[j] - GAP + reward[j], R[j + 1] - GAP)

    A node's row is the maximum over the arcs that enter it.
    """
    rows = np.full((target.max() + 1, len(heard) + 1), -np.inf)
    rows[0] = 0.0
    row = np.empty(len(heard) + 1)
    for arc in range(len(source)):
        for done in range(len(row)):
            row[done] = rows[source[arc], done] + score[arc]
        for phone in spelling[first[arc] : last[arc]]:
            diagonal, row[0] = row[0], row[0] - _GAP
            for done in range(len(heard)):
                paired, diagonal = diagonal + pairs[phone, heard[done]], row[done + 1]
                row[done + 1] = max(diagonal - _GAP, max(paired, row[done] - _GAP) + reward[done])
        for done in range(len(row)):
            rows[target[arc], done] = max(rows[target[arc], done], row[done])
    endings: Floats = rows[-1]
    return endings
