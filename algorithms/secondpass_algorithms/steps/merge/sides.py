"""The two utterances made ready for alignment: pruned, free of silences, and described arc by arc."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.lattice import (
    NEW_ARC,
    Lattice,
    Semiring,
    best_path,
    consensus,
    entry_confidences,
    prune,
    remove_epsilons,
    shortfalls,
    slots_along,
)
from secondpass_algorithms.lattice.clarification import Clarification, TimeStretch, WordStretch
from secondpass_algorithms.steps.merge.carriers import Carriers, find_carriers
from secondpass_algorithms.steps.merge.echo import find_echo
from secondpass_algorithms.steps.merge.stretch import shares
from secondpass_algorithms.text.lexicon import embed, pronounce, sound_distances

MAX_ARCS = 600
MAX_NODE_PAIRS = 1_000_000
# The constants below are set by judgement.
_BEAM = 12.0  # With `MAX_ARCS`, it trades the rivals that a merge can choose against its time.
_LEAST_CONFIDENCE = 0.002  # Bounds the feature `surprise`.
_TYPICAL_PHONES = 4  # In a word.
_LONG_WORD = 1.5  # Typical words. A longer word counts as several, since its phones are compared too.
_CARRIER_WORD_BONUS = 6.0  # For each carrier word skipped, so that the echo is sought for the answer alone.
_SPARING = 5  # Times the echo's likeness: how surely a stretch's words outside the echo should stay.
_WHOLE_SHARE = 0.7  # Of the original's length, from which an answer is taken for a repetition.
# For words that come with no evidence. An answer is the more trusted, since it was said to put things right.
_ORIGINAL_CONFIDENCE, _ANSWER_CONFIDENCE = 0.7, 1.0


class Place(StrEnum):
    """What is known of where the answer belongs."""

    STRETCH = "with a stretch"
    PART = "short, with no stretch"
    WHOLE = "long, with no stretch"


class Setting(NamedTuple):
    """Each has weights of its own."""

    place: Place
    has_rivals: bool
    """False for an answer that is one string. Recognizers that give no alternatives are mostly good ones."""

    def __str__(self) -> str:
        return f"{'alternatives' if self.has_rivals else 'one string'}, {self.place}"


@dataclass(frozen=True, eq=False)
class Side:
    lattice: Lattice
    features: dict[str, Floats]
    """Named columns, with one value for each arc."""


@dataclass(frozen=True, eq=False)
class Sides:
    original: Side
    answer: Side
    """Its epsilon arcs, but for the one of an empty path, each skip a run of carrier phrases."""
    setting: Setting
    is_all_carrier: bool
    """Whether the answer is no more than "no, I said"."""
    plain_answer: Side
    """With no arcs that skip carrier phrases."""

    @cached_property
    def heard_confidence(self) -> Floats:
        """Of each arc of the original; NaN where there is no evidence."""
        return _confidences(self.original.lattice, np.nan)

    @cached_property
    def same(self) -> Bools:
        """By word of the original and word of the answer, as are the features below."""
        return np.equal.outer(self.original.lattice.hashes, self.answer.lattice.hashes)

    @cached_property
    def sound(self) -> Floats:
        return 1.0 - sound_distances(self.original.lattice.keys, self.answer.lattice.keys).astype(np.float64)

    @cached_property
    def misfit(self) -> Floats:
        """Unlike `sound`, this grows with the words' length."""
        return (1 - self.sound) * np.maximum.outer(
            _lengths(self.original.lattice), _lengths(self.answer.lattice)
        )

    @cached_property
    def meaning(self) -> Floats:
        first, second = (
            np.array(list(map(embed, side.lattice.keys))) for side in (self.original, self.answer)
        )
        return np.asarray(first @ second.T, np.float64)


def prepare(original: Lattice, clarification: Clarification, carriers: Carriers) -> Sides:
    first, second = _pruned_words(original), _pruned_words(clarification.lattice)
    sizes = (max(each.node_count, _lengths(each)[each.word].sum() / _LONG_WORD) for each in (first, second))
    if math.prod(sizes) > MAX_NODE_PAIRS:
        raise LimitError(
            f"utterances of {first.node_count - 1:,} and {second.node_count - 1:,} words are too long to "
            f"merge; the limit is {MAX_NODE_PAIRS:,} for their product, with long words counted as several"
        )
    heard = first.spoken(best_path(first))
    plain = Side(second, _describe(second, _ANSWER_CONFIDENCE))
    answer = _with_carriers(plain, carriers, first.keys_on(heard))
    skipped = answer.features["opener"] + answer.features["closer"]
    bare = answer.lattice.rescored(answer.lattice.score + _CARRIER_WORD_BONUS * skipped)
    features = _describe(first, _ORIGINAL_CONFIDENCE)
    features |= _stretch_features(first, heard, clarification.error)
    features |= _echo_features(first, heard, features, bare)
    place = Place.STRETCH
    if clarification.error is None:
        place = Place.WHOLE if _is_about_as_long(bare, first, heard) else Place.PART
    setting = Setting(place, not clarification.lattice.is_one_path)
    return Sides(Side(first, features), answer, setting, not bare.word[best_path(bare)].any(), plain)


def _stretch_features(
    lattice: Lattice, heard: Ints, stretch: TimeStretch | WordStretch | None
) -> dict[str, Floats]:
    if stretch is None:
        return dict.fromkeys(("before", "inside", "after", "rejected"), np.zeros(lattice.arc_count))
    before, after = shares(lattice, stretch)
    inside = np.maximum(1 - before - after, 0.0)
    rejected = inside * np.isin(lattice.label, lattice.label[heard[inside[heard] > 0.5]])
    return {"before": before, "inside": inside, "after": after, "rejected": rejected}


def _echo_features(
    lattice: Lattice, heard: Ints, known: dict[str, Floats], answer: Lattice
) -> dict[str, Floats]:
    slot = slots_along(lattice, lattice.label[heard])
    echo = find_echo(lattice.keys_on(heard), known["doubt"][heard], answer)
    inside = np.maximum(1 - echo.before - echo.after, 0)[slot]
    return {
        "heard": (slot % 2 == 1) & (lattice.label == np.append(lattice.label[heard], -1)[slot // 2]),
        "before_echo": echo.before[slot],
        "echo": inside,
        "after_echo": echo.after[slot],
        "clear_echo": inside * echo.likeness,
        # Only models from before `MergeModel.choice` weigh this.
        "spared": known["inside"] * (inside < inside.max(initial=0) / 2) * min(_SPARING * echo.likeness, 1.0),
    }


def _is_about_as_long(answer: Lattice, original: Lattice, heard: Ints) -> bool:
    """In phones or in seconds."""
    pairs = (answer, answer.spoken(best_path(answer))), (original, heard)
    phones = [_lengths(each)[each.word[arcs]].sum() for each, arcs in pairs]
    seconds = [
        np.nan if each.start is None or each.end is None else (each.end - each.start)[arcs].sum()
        for each, arcs in pairs
    ]
    return bool(phones[0] > _WHOLE_SHARE * phones[1] or seconds[0] > _WHOLE_SHARE * seconds[1])


def _lengths(lattice: Lattice) -> Floats:
    """By word id, in typical words."""
    return np.array([len(pronounce(key)) / _TYPICAL_PHONES for key in lattice.keys])


def _pruned_words(lattice: Lattice) -> Lattice:
    return remove_epsilons(prune(lattice, _BEAM, MAX_ARCS), Semiring.LOG, MAX_ARCS).compacted()


def _confidences(lattice: Lattice, assumed: float) -> Floats:
    network = consensus(lattice)
    by_entry = np.nan_to_num(entry_confidences(lattice, network), nan=assumed)
    return np.asarray(np.append(by_entry, 0.0)[network.entry_of_arc].clip(_LEAST_CONFIDENCE, 1.0))


def _describe(lattice: Lattice, assumed_confidence: float) -> dict[str, Floats]:
    confidence = _confidences(lattice, assumed_confidence)
    return {
        "score": -shortfalls(lattice),
        "doubt": 1 - confidence,
        "surprise": -np.log(confidence),
        "length": _lengths(lattice)[lattice.word],
    }


def _with_carriers(side: Side, carriers: Carriers, heard: list[str]) -> Side:
    lattice, end = side.lattice, side.lattice.node_count - 1
    opening, closing = find_carriers(lattice, side.features["score"], carriers, heard)
    opened, closed = len(opening.nodes), len(closing.nodes)

    def nodes(*parts: Ints | list[int]) -> Ints:
        return np.concatenate(parts, dtype=np.int32, casting="unsafe")

    arcs = nodes(list(range(lattice.arc_count)), [NEW_ARC] * (opened + closed))
    source = nodes(lattice.source, [0] * opened, closing.nodes)
    target = nodes(lattice.target, opening.nodes, [end] * closed)
    score = np.concatenate([side.features["score"], opening.score, closing.score])
    extended, layout = lattice.rewired(arcs, source, target, score, start=0, end=end)
    features = {name: np.append(column, 0.0)[arcs[layout.arcs]] for name, column in side.features.items()}
    nothing = np.zeros(lattice.arc_count)
    features["score"] = extended.score
    features["opener"] = np.concatenate([nothing, opening.length, np.zeros(closed)])[layout.arcs]
    features["closer"] = np.concatenate([nothing, np.zeros(opened), closing.length])[layout.arcs]
    return Side(extended, features)
