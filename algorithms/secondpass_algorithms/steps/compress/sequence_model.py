"""Searching a sequence model, given as the score of every three places in a row.

Place 0 is the start, word `k` has place `k + 1`, and the last place is the end. `triples[0, 0, j]` scores `j`
as the first word. The language model and McDonald's bigram model both have this form.
"""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, kernel


@kernel
def best_sequence(triples: Floats, word_scores: Floats, length: int) -> tuple[float, int]:
    """The best score and compression with exactly `length` words, each of which adds its own score.

    The end counts as one more kept word. Once k are kept, `best[s, b]` is the best score with s words deleted
    before the k-th, which so has place k + s, and b before the one before it. `kept` holds its compression.

        best_k[s, b] = own score + max over e <= b of best_k-1[b, e] + triples[k - 2 + e, k - 1 + b, k + s]
    """
    end, deletions = len(word_scores) + 1, len(word_scores) - length
    best = np.full((deletions + 1, deletions + 1), -np.inf)
    kept = np.zeros(best.shape, np.int64)
    best[0, 0] = 0.0
    for count in range(1, length + 2):
        longer, longer_kept = np.full(best.shape, -np.inf), np.zeros_like(kept)
        for skipped in range(deletions if count > length else 0, deletions + 1):
            place = count + skipped
            own, bit = (0.0, 0) if place == end else (word_scores[place - 1], 1 << (place - 1))
            for before in range(skipped + 1 if count > 1 else 1):
                for earliest in range(before + 1 if count > 2 else 1):
                    triple = triples[max(count - 2, 0) + earliest, count - 1 + before, place]
                    score = best[before, earliest] + triple + own
                    if score > longer[skipped, before]:
                        longer[skipped, before] = score
                        longer_kept[skipped, before] = kept[before, earliest] | bit
        best, kept = longer, longer_kept
    winner = best[-1].argmax()
    return best[-1, winner], kept[-1, winner]


@kernel
def sequence_score(triples: Floats, kept: int) -> float:
    """Of a whole compression, from the start to the end."""
    score, earliest, before = 0.0, 0, 0
    for place in range(1, len(triples)):
        if place == len(triples) - 1 or kept >> (place - 1) & 1:
            score, earliest, before = score + triples[earliest, before, place], before, place
    return score


@kernel
def inner_score(triples: Floats, kept: int) -> float:
    """For words in mid-sentence. The first is scored after its neighbours in the original, as a guess."""
    score, earliest, before = 0.0, -1, -1
    for place in range(1, len(triples) - 1):
        if kept >> (place - 1) & 1:
            if before < 0:
                earliest, before = max(place - 2, 0), place - 1
            score, earliest, before = score + triples[earliest, before, place], before, place
    return score
