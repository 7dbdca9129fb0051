"""The vote itself: several outputs in, one lattice out."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.lattice import Lattice, build_lattice, from_words
from secondpass_algorithms.steps.combine.ballot import Ballot, ballot_of, shares
from secondpass_algorithms.steps.combine.model import VotingModel, in_order_of
from secondpass_algorithms.steps.combine.pieces import pieces_of
from secondpass_algorithms.steps.combine.printers import choose_printers, mended, usual_writing_odds
from secondpass_algorithms.steps.combine.stretches import (
    Stretches,
    free_cuts,
    rival_writings,
    stretches_of,
    voter_scores,
)
from secondpass_algorithms.steps.combine.transcripts import SILENCE, Printed, transcribe, voting_order

_TIE_BREAK = 1e-9  # Taken from each loser's score, so that the best path is the one that was checked.


def vote(outputs: Mapping[str, Lattice], model: VotingModel | None) -> Lattice:
    """A row of stretches, each with a path for whatever a recognizer heard there. The best path won.

    Words keep the spelling and times that a recognizer gave them. A path's posterior is its share of its
    stretch, and its confidence is the probability that the stretch holds the right words at all. An empty
    output votes for silence; a missing one does not vote. The order of `outputs` has no effect, and their
    names only tell the model who is who.

    Raises `LimitError` for too many outputs or words.
    """
    if model is not None and model.as_written:
        return _vote_as_written(outputs, model)
    names = in_order_of(model.recognizers if model else (), outputs)
    transcripts = transcribe([outputs[name] for name in names])
    if not transcripts.offsets[-1]:
        return from_words([])
    voters = voting_order(transcripts, len(names))
    names = [names[voter] for voter in voters]
    ballot, printed = ballot_of(transcripts, voters), transcripts.printed
    log_share, listed = shares(ballot.slot, ballot.support if model is None else model.odds(ballot, names))
    is_timed, cuts, reach = printed.is_timed[voters], free_cuts(ballot), 0
    while True:
        stretches = stretches_of(ballot, cuts)
        scores = voter_scores(ballot, stretches, log_share)
        odds = _writing_odds(printed, stretches, model, names)
        printers = choose_printers(printed, stretches, scores.argmax(axis=1), is_timed, odds)
        source, target, word, stretch, score, won = _arcs(*stretches[1:4], scores, printers)
        chosen = np.flatnonzero(won & (word != SILENCE))
        if not (invented := _invented_numbers(ballot, word[chosen].tolist())):
            break
        for first, last in stretch[chosen[invented]].tolist():  # At worst, one voter's words are taken whole.
            low, high = stretches.slots[[max(first - reach, 0), min(last + 1 + reach, len(scores))]]
            cuts[low + 1 : high] = False
        reach = 2 * reach + 1
    printed = printed._replace(spelling=mended(printed, word[chosen].tolist()))
    confidence = _least_listed(ballot, stretches, listed)[stretch]
    return _lattice(printed, source, target, word, score, confidence)


def _vote_as_written(outputs: Mapping[str, Lattice], model: VotingModel) -> Lattice:
    """For the first release's models, which learned from printed words and from voters in this order."""
    names = sorted(outputs, key=lambda name: (outputs[name].start is None, name))
    transcripts = transcribe([outputs[name] for name in names], as_written=True)
    if not transcripts.offsets[-1]:
        return from_words([])
    ballot = ballot_of(transcripts, range(len(names)), as_written=True)
    score, listed = shares(ballot.slot, model.odds(ballot, names))
    return _lattice(transcripts.printed, ballot.slot, ballot.slot + 1, ballot.word, score, listed)


def _writing_odds(
    printed: Printed, stretches: Stretches, model: VotingModel | None, names: list[str]
) -> Floats:
    """Zero except where voters heard the same and wrote it differently."""
    if not (has_rival := rival_writings(stretches.sound, stretches.writing)).any():
        return np.zeros(has_rival.shape)
    odds = usual_writing_odds(printed, stretches)
    return has_rival * (odds if model is None else odds + model.counts.writing_odds(stretches, names))


def _invented_numbers(ballot: Ballot, chosen: Sequence[int]) -> list[tuple[int, int]]:
    """The first and last word of each number that no voter had. Words of two voters can join to make one."""
    words = ballot.transcripts
    spellings = [words.printed.spelling[word] for word in chosen]
    if any(
        spellings == words.printed.spelling[first:stop] for first, stop in pairwise(words.printed.offsets)
    ):
        return []
    heard = {number.atoms for each in words.pieces for number in each.numbers}
    return [(each.first, each.stop - 1) for each in pieces_of(spellings).numbers if each.atoms not in heard]


def _least_listed(ballot: Ballot, stretches: Stretches, listed: Floats) -> Floats:
    return np.minimum.reduceat(listed, np.searchsorted(ballot.slot, stretches.slots[:-1]))


def _lattice(
    printed: Printed, source: Ints, target: Ints, word: Ints, score: Floats, confidence: Floats
) -> Lattice:
    is_timed = printed.is_timed.any()
    return build_lattice(
        [printed.spelling[index] for index in word.tolist()],
        source,
        target,
        np.arange(len(score)),
        node_count=int(target[-1]) + 1,
        score=score,
        start=printed.start[word] if is_timed else None,
        end=printed.end[word] if is_timed else None,
        confidence=confidence,
    )


@kernel
def _arcs(
    first: Ints, stop: Ints, sound: Longs, scores: Floats, printers: Ints
) -> tuple[Ints, Ints, Ints, Ints, Floats, Bools]:
    """Each arc's source, target, word, stretch and score, and whether it won.

    The winner is printed by its printer, and any other path by the first voter that heard it.
    """
    size = (stop - first).sum() + first.size
    source, target = np.empty(size, np.int32), np.empty(size, np.int32)
    word, stretch_of = np.empty(size, np.int32), np.empty(size, np.int32)
    score, won = np.zeros(size), np.empty(size, np.bool_)
    count = node = 0
    for stretch in range(len(printers)):
        opening, first_arc = node, count
        for backer in range(first.shape[1]):
            if (sound[stretch, :backer] == sound[stretch, backer]).any():
                continue
            wins = sound[stretch, backer] == sound[stretch, printers[stretch]]
            voter = printers[stretch] if wins else backer
            length = stop[stretch, voter] - first[stretch, voter]
            score[count] = scores[stretch, voter] - (0.0 if wins else _TIE_BREAK)
            for step in range(max(length, 1)):
                source[count] = node if step else opening
                node += step < length - 1
                target[count] = node if step < length - 1 else -1
                word[count] = first[stretch, voter] + step if length else SILENCE
                stretch_of[count], won[count] = stretch, wins
                count += 1
        node += 1
        for arc in range(first_arc, count):
            target[arc] = node if target[arc] < 0 else target[arc]
    return source[:count], target[:count], word[:count], stretch_of[:count], score[:count], won[:count]
