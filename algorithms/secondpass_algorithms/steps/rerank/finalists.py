"""A lattice's best distinct strings, and what a pretrained language model makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice, best_strings
from secondpass_algorithms.models.neural import LanguageModel
from secondpass_algorithms.models.neural.writing import FULL_STOP, as_sentence, is_bare, with_capitals

FEATURES = ("language model", "words", "first choice", "letters changed", "words dropped or added")
"""The last two count from the first choice, and stand in for how different a rival would sound."""

# All are set by judgement. The first three trade time against what the model gets to see.
FINALISTS = 10
_LEAD_CHARACTERS = 600
_SHARED_TAIL_WORDS = 4
_LEAST_FOR_HINT = -7.0  # A word that occurs once in a thousand: the user has said that it is not rare here.
_LEAST_FOR_ENDING = -5.0  # Recordings are often cut in the middle of a sentence.


@dataclass(frozen=True, eq=False)
class Finalists:
    lattice: Lattice
    paths: Sequence[Ints]
    """Best first."""
    features: Floats
    """By path, the `FEATURES`."""

    @classmethod
    def of(
        cls, lattice: Lattice, model: LanguageModel, context: Sequence[str], seconds: float | None = None
    ) -> "Finalists | None":
        """None if there is nothing to choose. `context` has the sentences that came before."""
        if len(paths := best_strings(lattice, FINALISTS)) < 2:
            return None
        strings = _readable(lattice, paths, model)
        head = _shared_length(strings)
        cut = max(_shared_length([words[head:][::-1] for words in strings]) - _SHARED_TAIL_WORDS, 0)
        before = [as_sentence(text[-_LEAD_CHARACTERS:], model) for text in context if text.strip()]
        lead = " ".join([*before, *strings[0][:head]])[-_LEAD_CHARACTERS:]
        compared = [words[head : len(words) - cut] for words in strings]
        pieces = [_pieces(words, follows=bool(lead), ends=not cut) for words in compared]
        if len(scores := model.score(lead, pieces, seconds)) < 2:
            return None
        features, letters = [], ["".join(filter(str.isalnum, "".join(words))).lower() for words in compared]
        for rank, (path, words, score) in enumerate(zip(paths, compared, scores)):
            least = np.full(len(score), _LEAST_FOR_ENDING)
            least[: len(words)] = _least_scores(lattice, lattice.spoken(path)[head : head + len(words)])
            changed = Levenshtein.distance(letters[0], letters[rank])
            unmatched = _dropped_or_added(compared[0], words)
            features.append((np.maximum(score, least).sum(), len(words), rank == 0, changed, unmatched))
        return cls(lattice, paths[: len(scores)], np.array(features) - features[0])

    @property
    def scores(self) -> Floats:
        """Each path's own."""
        return np.array([self.lattice.score[path].sum() for path in self.paths])

    def as_list(self, weights: Sequence[float]) -> Lattice:
        """The lattice of just these paths, with their weighted features added to their scores."""
        arcs, lengths = np.concatenate(self.paths), np.array([len(path) for path in self.paths])
        lasts = lengths.cumsum() - 1
        firsts, end = lasts - lengths + 1, len(arcs)
        source, score = np.arange(end, dtype=np.int32), self.lattice.score[arcs]
        target = source + 1
        source[firsts], target[lasts] = 0, end
        score[firsts] += self.features @ np.array(weights)
        return self.lattice.rewired(arcs, source, target, score, 0, end)[0]


def _readable(lattice: Lattice, paths: Sequence[Ints], model: LanguageModel) -> list[list[str]]:
    """The first string sets the style. A hint's own capitals do not count."""
    strings, arcs = [lattice.spell(path) for path in paths], lattice.spoken(paths[0])
    heard = (word for word, least in zip(strings[0], _least_scores(lattice, arcs)) if np.isinf(least))
    return [with_capitals(words, model) for words in strings] if is_bare(heard) else strings


def _shared_length(strings: Sequence[Sequence[str]]) -> int:
    differing = (place for place, words in enumerate(zip(*strings)) if len(set(words)) > 1)
    return next(differing, min(map(len, strings)))


def _dropped_or_added(first: Sequence[str], rival: Sequence[str]) -> int:
    """The words with nothing in their place. Those of a longer rewording do not count."""
    blocks = Levenshtein.opcodes(list(map(normalize, first)), list(map(normalize, rival)))
    runs = (list(run) for _, run in groupby(blocks, lambda block: block.tag == "equal"))
    alone = (run[0] for run in runs if len(run) == 1)
    return sum(abs(each.src_end - each.src_start - each.dest_end + each.dest_start) for each in alone)


def _pieces(words: Sequence[str], follows: bool, ends: bool) -> list[str]:
    pieces = [f" {word}" if index or follows else word for index, word in enumerate(words)]
    return [*pieces, FULL_STOP] if ends and (not words or words[-1][-1].isalnum()) else pieces


def _least_scores(lattice: Lattice, arcs: Ints) -> Floats:
    is_hinted = np.zeros(len(arcs), np.bool_) if lattice.ceiling is None else ~np.isnan(lattice.ceiling[arcs])
    return np.where(is_hinted, _LEAST_FOR_HINT, -np.inf)
