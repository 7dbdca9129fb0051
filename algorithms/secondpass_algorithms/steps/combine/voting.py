"""The vote itself: several outputs in, one confusion network out."""

from collections.abc import Mapping

import numpy as np

from secondpass_algorithms.lattice import Lattice, build_lattice, from_words
from secondpass_algorithms.steps.combine.ballot import ballot_of, shares
from secondpass_algorithms.steps.combine.model import VotingModel
from secondpass_algorithms.steps.combine.transcripts import ordered_names, transcribe


def vote(outputs: Mapping[str, Lattice], model: VotingModel | None) -> Lattice:
    """A network of what the recognizers heard, whose best path is the words that won.

    Words keep the spelling and times that a recognizer gave them. An arc's posterior is its share of its
    slot, and its confidence is the probability that the slot holds the right word at all. An empty output
    votes for silence; a missing one does not vote. The order of `outputs` has no effect: at an exact tie,
    an output with times wins, and then the name that sorts first.

    Raises `LimitError` for too many outputs or words.
    """
    names = ordered_names(outputs)
    transcripts = transcribe([outputs[name] for name in names])
    if not transcripts.offsets[-1]:
        return from_words([])
    ballot = ballot_of(transcripts, range(len(names)))
    score, listed = shares(ballot.slot, ballot.support if model is None else model.odds(ballot, names))
    timed = outputs[names[0]].start is not None
    return build_lattice(
        [transcripts.spelling[word] for word in ballot.word.tolist()],
        ballot.slot,
        ballot.slot + 1,
        np.arange(len(score)),
        node_count=len(ballot.table) + 1,
        score=score,
        start=transcripts.start[ballot.word] if timed else None,
        end=transcripts.end[ballot.word] if timed else None,
        confidence=listed,
    )
