"""The best words of each recognizer, in the columns that alignment and voting need."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import NO_WORD, stable_hash
from secondpass_algorithms.lattice import Lattice, best_path, entry_confidences, network_around
from secondpass_algorithms.steps.combine.pieces import Pieces, divided_alike, pieces_of, whole_words

SILENCE = -1
"""The index of no word. Every column of `Transcripts` and of `Printed` ends with a value for it."""
SILENCE_KEY = stable_hash(NO_WORD)

MAX_RECOGNIZERS = 32
_MAX_WORDS = 200_000
_MAX_PIECES = 2 * _MAX_WORDS


class Printed(NamedTuple):
    """Several sentences end to end, with one value for each printed word. Unknown values are NaN."""

    offsets: Ints
    """The words of sentence `n` are `offsets[n]:offsets[n + 1]`."""
    is_timed: Bools
    """Of each sentence."""
    spelling: list[str]
    start: Floats
    end: Floats
    confidence: Floats


class Transcripts(NamedTuple):
    """The same sentences, with one value for each of their pieces. To alignment, a piece is a word."""

    printed: Printed
    pieces: Sequence[Pieces]
    offsets: Ints
    word: Ints
    """The first of the printed words that it came from."""
    number: Ints
    """The first printed word of the number that it is part of, or `SILENCE`."""
    key: Longs
    """Its `stable_hash`."""
    letters: Longs
    """A bit for each letter pair, so that words which look alike share most of theirs."""
    length: Longs
    start: Floats
    end: Floats
    confidence: Floats


def transcribe(
    outputs: Sequence[Lattice], reference: Lattice | None = None, *, as_written: bool = False
) -> Transcripts:
    """The best path of each lattice, with the reference last. Rival paths only lower its confidences."""
    if len(outputs) > MAX_RECOGNIZERS:
        raise LimitError(f"there are {len(outputs):,} outputs to combine; the limit is {MAX_RECOGNIZERS}")
    printed = _printed(outputs if reference is None else [*outputs, reference])
    bounds = printed.offsets.tolist()
    sentences = [printed.spelling[first:stop] for first, stop in pairwise(bounds)]
    if as_written:
        pieces = list(map(whole_words, sentences))
    else:
        pieces = divided_alike(list(map(pieces_of, sentences)), len(outputs))
    offsets = np.array([0, *accumulate(len(each.sounds) for each in pieces)], np.int32)
    if offsets[-1] > _MAX_PIECES:
        raise LimitError(
            f"there are {offsets[-1]:,} words and digits to combine; the limit is {_MAX_PIECES:,}"
        )
    word = np.fromiter(chain(*(each.word for each in pieces), [SILENCE]), np.int32)
    word[:-1] += printed.offsets[:-1].repeat(offsets[1:] - offsets[:-1])
    number = np.full(len(printed.spelling), SILENCE, np.int32)
    for first, each in zip(bounds, pieces):
        for found in each.numbers:
            number[first + found.first : first + found.stop] = first + found.first
    described = b"".join(map(_described, chain(*(each.sounds for each in pieces), [NO_WORD])))
    key, letters, length = np.frombuffer(described, np.int64).reshape(-1, 3).T.copy()
    start, end = _shared_times(offsets, word, printed.offsets, printed.start, printed.end)
    confidence = printed.confidence[word]
    return Transcripts(
        printed, pieces, offsets, word, number[word], key, letters, length, start, end, confidence
    )


def voting_order(transcripts: Transcripts, count: int) -> list[int]:
    """The first `count` sentences, in an order that their content alone decides. It settles every tie.

    Timed ones lead, and then those that share the most words and pairs of words with the others.
    """
    printed = transcripts.printed
    agreement = _agreement(transcripts.offsets[: count + 1], transcripts.key)
    ranks = list(zip((~printed.is_timed).tolist(), (-agreement).tolist()))

    def content(voter: int) -> tuple[list[str], list[bytes]]:
        own = slice(printed.offsets[voter], printed.offsets[voter + 1])
        numbers = (printed.start, printed.end, printed.confidence)
        return printed.spelling[own], [column[own].tobytes() for column in numbers]

    return sorted(range(count), key=lambda voter: (ranks[voter], content(voter)))


def _printed(lattices: Sequence[Lattice]) -> Printed:
    paths = [_spoken_best_path(lattice) for lattice in lattices]
    offsets = [0, *accumulate(map(len, paths))]
    if offsets[-1] > _MAX_WORDS:
        raise LimitError(f"there are {offsets[-1]:,} words to combine; the limit is {_MAX_WORDS:,}")
    spelling: list[str] = []
    start, end, confidence = np.full((3, offsets[-1] + 1), np.nan)
    for lattice, arcs, (first, last) in zip(lattices, paths, pairwise(offsets)):
        spelling += lattice.spell(arcs)
        if lattice.start is not None and lattice.end is not None:
            start[first:last], end[first:last] = lattice.start[arcs], lattice.end[arcs]
        if (known := _confidences(lattice, arcs)) is not None:
            confidence[first:last] = known
    is_timed = np.array([lattice.start is not None for lattice in lattices], np.bool_)
    return Printed(np.array(offsets, np.int32), is_timed, [*spelling, NO_WORD], start, end, confidence)


def _spoken_best_path(lattice: Lattice) -> Ints:
    path = np.arange(lattice.arc_count, dtype=np.int32) if lattice.is_one_path else best_path(lattice)
    return lattice.spoken(path)


def _confidences(lattice: Lattice, arcs: Ints) -> Floats | None:
    if lattice.is_one_path or not lattice.scored:
        return None if lattice.confidence is None else lattice.confidence[arcs]
    network = network_around(lattice, arcs)
    return entry_confidences(lattice, network)[network.chosen]


@kernel
def _agreement(offsets: Ints, key: Longs) -> Floats:
    """For each sentence, the share of its distinct words and pairs of words that the others have."""
    count = len(offsets) - 1
    grams = np.empty(2 * (offsets[count] + count), np.int64)
    holder, size = np.empty(len(grams), np.int64), 0
    for sentence in range(count):
        before = key[SILENCE]
        for piece in range(offsets[sentence], offsets[sentence + 1] + 1):
            here = key[piece if piece < offsets[sentence + 1] else SILENCE]
            grams[size], grams[size + 1] = here, mix(mix(1, before), here)
            holder[size] = holder[size + 1] = sentence
            before, size = here, size + 2
    order, holds = np.argsort(grams), np.zeros(count)
    shared, sizes = np.zeros(count), np.zeros(count)
    for place in range(size):
        holds[holder[order[place]]] = 1
        if place + 1 == size or grams[order[place + 1]] != grams[order[place]]:
            others = holds.sum() - 1
            for sentence in range(count):
                sizes[sentence] += holds[sentence]
                shared[sentence] += others * holds[sentence]
                holds[sentence] = 0
    agreement: Floats = shared / (sizes + sizes.sum() / max(count, 1))
    return agreement


@kernel
def _shared_times(
    offsets: Ints, word: Ints, word_offsets: Ints, word_start: Floats, word_end: Floats
) -> tuple[Floats, Floats]:
    """The pieces of a unit share its time evenly."""
    start, end = word_start[word], word_end[word]
    for sentence in range(len(offsets) - 1):
        first, limit = offsets[sentence], offsets[sentence + 1]
        for stop in range(first + 1, limit + 1):
            if stop == limit or word[stop] != word[first]:
                if stop - first > 1:
                    began = start[first]
                    ended = word_end[(word[stop] if stop < limit else word_offsets[sentence + 1]) - 1]
                    for piece in range(first, stop):
                        start[piece] = began + (ended - began) * (piece - first) / (stop - first)
                        end[piece] = began + (ended - began) * (piece + 1 - first) / (stop - first)
                first = stop
    return start, end


@word_cache
def _described(sound: str) -> bytes:
    """A piece's key, letters and length. Bytes join into an array far faster than tuples do."""
    bits = {stable_hash(first + second) % 63 for first, second in pairwise(f" {sound} ")}
    return np.array([stable_hash(sound), sum(1 << bit for bit in bits), len(sound)], np.int64).tobytes()
