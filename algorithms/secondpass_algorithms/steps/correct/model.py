"""The trained corrector."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.editing import Rival, with_rivals
from secondpass_algorithms.models.ctc.posteriors import Posteriors
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.steps.correct.changes import Change
from secondpass_algorithms.steps.correct.confusions import Confusions
from secondpass_algorithms.steps.correct.decision import Decision
from secondpass_algorithms.steps.correct.domain import ORDER, Domain
from secondpass_algorithms.steps.correct.evidence import Offers, offers_for
from secondpass_algorithms.steps.correct.grammar import Grammar
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.parsing import Parser

# The budget, set by judgement: a later step seldom overturns longer odds.
LEAST_LOG_ODDS = -5.0
ARCS_PER_WORD, SPARE_ARCS = 2, 8
_PARSED_LOG_ODDS = -LEAST_LOG_ODDS  # The grammar has weighed the whole sentence, and later steps see less.
_MOST_CROWDING = 0.8  # Set by judgement: rivals' probabilities are judged apart, and may add up to over 1.


@dataclass(frozen=True, eq=False)
class CorrectModel:
    kind: ClassVar[str] = "correct"

    domain: Domain
    confusions: Confusions | None
    """None if it learned from text alone."""
    spellings: Mapping[str, str]
    """How the domain writes its names, by their normalized form."""
    decision: Decision
    learned_from: Longs
    """The `fingerprints` of the recognized rows."""
    parser: Parser | None = None
    """Only for a closed domain."""

    def correct(self, lattice: Lattice, posteriors: Posteriors | None = None) -> Lattice:
        """The lattice with rivals beside its best path, or the same lattice if there are none."""
        heard = Heard.of(lattice)
        if self.parser and (changes := self.parser.changes(heard, posteriors)) is not None:
            rivals = [self._rival(heard, change, _PARSED_LOG_ODDS) for change in changes]
        else:
            offers = offers_for(heard, self.domain, self.confusions)
            log_odds = self.decision.log_odds(offers.features)
            rivals = self._rivals(heard, offers, against_heard(offers.changes, log_odds))
        if not rivals:
            return lattice
        corrected, runs = with_rivals(lattice, rivals)
        if corrected.confidence is not None:  # It was of other words.
            corrected.confidence[np.concatenate(runs)] = np.nan
        return corrected.rescored(corrected.score)

    def _rivals(self, heard: Heard, offers: Offers, log_odds: Floats) -> list[Rival]:
        """The likeliest, as many as the budget allows."""
        rivals, room = [], ARCS_PER_WORD * len(heard.words) + SPARE_ARCS
        for index in np.argsort(-log_odds, kind="stable")[: np.count_nonzero(log_odds > LEAST_LOG_ODDS)]:
            rival = self._rival(heard, offers.changes[index], float(log_odds[index]))
            if (room := room - len(rival.words)) < 0:
                break
            rivals.append(rival)
        return rivals

    def _rival(self, heard: Heard, change: Change, log_odds: float) -> Rival:
        return heard.rival(change, [self.spellings.get(word, word) for word in change.words], log_odds)

    def to_stored(self) -> StoredModel:
        tables = {
            "spellings": self.spellings,
            "confusions": self.confusions and self.confusions.to_json(),
            "grammar": self.parser and self.parser.grammar.to_json(),
        }
        packed = np.frombuffer(json.dumps(tables, separators=(",", ":")).encode(), np.uint8)
        own = {**self.domain.ngrams.arrays(), **self.decision.arrays()}
        return StoredModel.of({}, {**own, "tables": packed, "learned_from": self.learned_from})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        arrays = stored.arrays()
        tables = json.loads(arrays.get("tables", np.uint8, (None,)).tobytes())
        if (ngrams := NgramModel.from_arrays(arrays)).order != ORDER:
            raise ValueError(f"its n-grams are not of order {ORDER}")
        return cls(
            Domain(ngrams),
            None if tables["confusions"] is None else Confusions.from_json(tables["confusions"]),
            {key: str(spelling) for key, spelling in dict(tables["spellings"]).items()},
            Decision.from_arrays(arrays),
            arrays.get("learned_from", np.int64, (None,)),
            Parser(Grammar.from_json(tables["grammar"])) if tables.get("grammar") else None,
        )


def against_heard(changes: Sequence[Change], log_odds: Floats) -> Floats:
    """From each change's odds of being right to its odds against the heard words, given its rivals.

    Two rivals of probability 0.4 leave the heard words only 0.2, so each has odds of 2 and not of 2/3.
    """
    likely = np.flatnonzero(log_odds > LEAST_LOG_ODDS)
    places, own = [changes[index].place for index in likely.tolist()], sigmoid(log_odds[likely])
    claimed = np.zeros(max((place.stop for place in places), default=0))
    for place, probability in zip(places, own):
        claimed[place] += probability
    others = np.array([claimed[place].max() for place in places]) - own
    raised = log_odds.copy()
    raised[likely] -= np.log1p(-np.minimum(others / (1 - own + 1e-9), _MOST_CROWDING))
    return raised
