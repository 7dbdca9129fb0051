"""Learns how far to trust each recognizer, whichever of the others vote beside it.

Each utterance is voted on several times: by all its recognizers, and by random subsets in which some have
lost their names. The counts behind an utterance's features never include its own conversation.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.models.counting import Observations
from secondpass_algorithms.models.examples import Example, Progress, TrainingError, fold_numbers
from secondpass_algorithms.steps.combine.alignment import with_sentence
from secondpass_algorithms.steps.combine.ballot import Ballot, ballot_of
from secondpass_algorithms.steps.combine.counts import Counts, votes_cast, words_said, writings_tried
from secondpass_algorithms.steps.combine.features import features_of
from secondpass_algorithms.steps.combine.model import VotingModel, in_order_of
from secondpass_algorithms.steps.combine.scorer import Cases, fit_scorer
from secondpass_algorithms.steps.combine.stretches import free_cuts, stretches_of
from secondpass_algorithms.steps.combine.transcripts import SILENCE, Transcripts, transcribe, voting_order

_SEED = 0
# The rest are set by judgement. More folds and subsets teach more, and take longer.
_FOLDS = 8
_SUBSETS = 4  # Of the voters, for each utterance.
_LONE_VOTERS = 0.1  # The share of subsets with one member, which teach confidences only.
_ANONYMOUS = 0.07  # The chance that a member of a subset votes without its name.
_UNCONTESTED = 0.1  # The share of unanimous slots that is kept. They are many, and teach little.
_LEAST_UTTERANCES = 20
_LEAST_DISPUTES = 50


class _Heard(NamedTuple):
    voters: dict[int, str]
    """Each recognizer's sentence and name, in voting order."""
    transcripts: Transcripts
    """A sentence for each voter, and then the reference."""


def train_voting(train: Sequence[Example], dev: Sequence[Example], progress: Progress) -> VotingModel:
    """Rows without `outputs` add to the n-gram counts. `dev` decides when to stop.

    Raises `TrainingError` if there is too little to learn from.
    """
    _check_enough(train, dev)
    random = np.random.default_rng(_SEED)
    known = _recognizers(train)
    folds = fold_numbers(train, _FOLDS)
    heard = [_heard(example, known) for example in train]
    observed = [list(_observations(each)) for each in heard]

    def counts_without(fold: int | None) -> Counts:
        return Counts.of([each for some, its in zip(observed, folds) if its != fold for each in some])

    cases: list[Cases] = []
    for fold in progress(range(_FOLDS), "Aligning the outputs", _FOLDS):
        counts = counts_without(fold)
        for row in np.flatnonzero(folds == fold):
            cases += _cases(heard[row], known, counts, random)
    counts = counts_without(None)
    dev_cases = [case for example in dev for case in _cases(_heard(example, known), known, counts, random)]
    scorer = fit_scorer(_joined(cases), _joined(dev_cases or cases), random, progress)
    return VotingModel(known, counts, scorer)


def _check_enough(train: Sequence[Example], dev: Sequence[Example]) -> None:
    shared = [example for example in train if len(example.outputs) > 1]
    if len(shared) < _LEAST_UTTERANCES:
        raise TrainingError(
            f"voting needs at least {_LEAST_UTTERANCES} training utterances with a reference and the outputs "
            f"of two or more recognizers; there are {len(shared)}"
        )
    if not any(example.outputs for example in dev):
        raise TrainingError("voting needs dev utterances with a reference and the recognizers' outputs")
    disputes = 0
    for voters, transcripts in (_heard(example, ()) for example in shared):
        disputes += int((np.bincount(ballot_of(transcripts, list(voters)).slot) > 1).sum())
        if disputes >= _LEAST_DISPUTES:
            return
    raise TrainingError(
        f"voting needs at least {_LEAST_DISPUTES} words that the recognizers dispute; there are {disputes}"
    )


def _recognizers(train: Sequence[Example]) -> tuple[str, ...]:
    """Their names, in the order of what they said, so that renaming them changes no weight."""
    said: defaultdict[str, list[tuple[int, tuple[str, ...], bytes]]] = defaultdict(list)
    for row, example in enumerate(train):
        for name, lattice in example.outputs.items():
            said[name].append((row, lattice.words, lattice.word.tobytes()))
    return tuple(sorted(said, key=said.__getitem__))


def _heard(example: Example, known: Sequence[str]) -> _Heard:
    names = in_order_of(known, example.outputs)
    reference = from_text(example.printed_reference or " ".join(example.reference))
    transcripts = transcribe([example.outputs[name] for name in names], reference)
    return _Heard({voter: names[voter] for voter in voting_order(transcripts, len(names))}, transcripts)


def _with_reference(ballot: Ballot) -> Ints:
    return with_sentence(ballot.table, ballot.transcripts, len(ballot.transcripts.offsets) - 2)


def _right(ballot: Ballot, table: Ints) -> Bools:
    """Whether each candidate is what the reference, the last column of `table`, has in its slot."""
    transcripts = ballot.transcripts
    truth = table[(table[:, :-1] != SILENCE).any(axis=1), -1]
    right: Bools = transcripts.key[ballot.word] == transcripts.key[truth[ballot.slot]]
    return right


def _observations(heard: _Heard) -> Iterator[Observations]:
    voters, transcripts = heard
    yield words_said(transcripts.key[transcripts.offsets[-2] : SILENCE])
    if voters:
        ballot, names = ballot_of(transcripts, list(voters)), hashes_of(voters.values())
        with_reference = ballot._replace(table=_with_reference(ballot))
        yield votes_cast(ballot, names, _right(ballot, with_reference.table))
        yield writings_tried(stretches_of(with_reference, free_cuts(with_reference)), names)


def _voter_sets(voters: dict[int, str], random: np.random.Generator) -> Iterator[dict[int, str]]:
    """Sets of voters, with the name under which each votes."""
    yield voters
    order = list(voters)
    for _ in range(_SUBSETS if len(order) > 1 else 0):
        size = 1 if random.random() < _LONE_VOTERS else random.integers(2, max(len(order), 3))
        subset = [order[place] for place in sorted(random.permutation(len(order))[:size])]
        yield {voter: "" if random.random() < _ANONYMOUS else voters[voter] for voter in subset}


def _cases(
    heard: _Heard, known: Sequence[str], counts: Counts, random: np.random.Generator
) -> Iterator[Cases]:
    for voters in _voter_sets(heard.voters, random):
        ballot = ballot_of(heard.transcripts, list(voters))
        contested = np.bincount(ballot.slot) > 1
        kept = (contested | (random.random(len(contested)) < _UNCONTESTED))[ballot.slot]
        if kept.any():
            features = features_of(ballot, list(voters.values()), known, counts)
            weight = np.where(contested[ballot.slot], 1.0, 1 / _UNCONTESTED)
            right = _right(ballot, _with_reference(ballot))
            yield Cases(features[kept], ballot.slot[kept], right[kept], weight[kept])


def _joined(cases: Sequence[Cases]) -> Cases:
    opens_slot = np.concatenate([np.diff(each.slot, prepend=-1) > 0 for each in cases])
    features, _, right, weight = map(np.concatenate, zip(*cases))
    return Cases(features, opens_slot.cumsum(dtype=np.int32) - 1, right, weight)
