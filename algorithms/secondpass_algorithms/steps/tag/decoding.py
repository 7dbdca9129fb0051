"""One utterance on its way to words with tags."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles, kernel
from secondpass_algorithms.lattice import (
    EPSILON,
    Lattice,
    Paths,
    Semiring,
    best_path,
    best_string_paths,
    expand_both_ways,
    forward_backward,
    prune,
    remove_epsilons,
)
from secondpass_algorithms.models.ngrams import BEGIN, END, NgramModel
from secondpass_algorithms.models.sparse import softmax
from secondpass_algorithms.steps.tag.bags import Bag
from secondpass_algorithms.steps.tag.crf import log_probabilities, masses_of
from secondpass_algorithms.steps.tag.cues import CUES, Setting, SlotWords
from secondpass_algorithms.steps.tag.features import REACH
from secondpass_algorithms.steps.tag.intents import IntentModel
from secondpass_algorithms.steps.tag.joint import Joint, search
from secondpass_algorithms.steps.tag.tagger import Tagger
from secondpass_algorithms.text.lexicon import TYPICAL_LOG_FREQUENCY, log_frequency

# All set by judgement. The budgets and the beam trade the rivals that are searched against time.
MAX_ARCS, MAX_EXPANDED_ARCS = 160, 1000  # For a usual utterance. Both grow with a longer one.
_USUAL_WORDS = 12
_LARGEST_SIZE = 600  # In usual utterances. An expanded arc takes 5 kB, so that budget stops growing here.
_BEAM, _WIDTH = 5.0, 5  # See `search`. A wider beam found no more slots on dev.
_FIRST_RELEASE_BEAM = 7.0
_COUNTED_TWICE = 0.45  # The share of a word's log frequency that is taken off its trigram score.
_HINTED = -3.0  # The least trigram log probability of a hinted word.


class Knowledge(NamedTuple):
    """All that is learned from tagged text."""

    tagger: Tagger
    language_model: NgramModel
    intents: IntentModel | None
    crf: Tagger | None
    slot_words: SlotWords | None
    """None in the first release's models, which weigh no cues."""


class Finalists(NamedTuple):
    paths: Paths
    features: Floats
    """By path: the joint search's features, and then the CRF's log probability."""


@dataclass(frozen=True, eq=False)
class Decoding:
    """The part of the work that does not depend on the tuned weights."""

    knowledge: Knowledge
    lattice: Lattice
    windows: Ints
    cues: Floats

    @classmethod
    def of(cls, knowledge: Knowledge, lattice: Lattice, setting: Setting | None = None) -> "Decoding":
        size = max(len(lattice.spoken(best_path(lattice))) / _USUAL_WORDS, 1.0)
        budget = int(min(size, _LARGEST_SIZE) * MAX_EXPANDED_ARCS)
        small = remove_epsilons(prune(lattice, max_arcs=int(size * MAX_ARCS)), Semiring.LOG, budget)
        lattice, windows = expand_both_ways(
            small.compacted(), REACH, knowledge.tagger.width - REACH - 1, budget
        )
        if knowledge.slot_words is None:
            return cls(knowledge, lattice, windows, np.zeros((len(lattice.words), len(CUES))))
        return cls(knowledge, lattice, windows, knowledge.slot_words.cues(lattice, setting or Setting()))

    @cached_property
    def _bag(self) -> Bag:
        lattice, model = self.lattice, self.knowledge.intents
        flatter = lattice.rescored(lattice.score * model.flattening) if model else lattice
        spoken = lattice.word != EPSILON
        before, own = self.windows[spoken, REACH - 1], self.windows[spoken, REACH]
        return Bag(lattice.keys, before, own, forward_backward(flatter).arcs[spoken])

    @cached_property
    def intent_logits(self) -> Singles:
        model = self.knowledge.intents
        return model.logits(self._bag) if model else np.zeros(0, np.float32)

    @cached_property
    def familiarity(self) -> float:
        """Below 1 if the words are unlike the examples of the likeliest intent."""
        model = self.knowledge.intents
        return model.familiarity(self._bag, int(self.intent_logits.argmax())) if model else 1.0

    @cached_property
    def _language_scores(self) -> Floats:
        """By arc, under the trigram model of the tagged sentences."""
        lattice, model = self.lattice, self.knowledge.language_model
        hashes = np.where(np.arange(len(lattice.words)) == EPSILON, BEGIN, lattice.hashes)
        trigrams, is_last = hashes[self.windows[:, : REACH + 1]], lattice.target == lattice.node_count - 1
        is_word = lattice.word != EPSILON
        trigrams[~is_word, -1] = END
        frequency = np.array([log_frequency(key) - TYPICAL_LOG_FREQUENCY for key in lattice.keys])
        # The recognizer has counted a word's frequency in English already.
        by_word = frequency * model.knows(lattice.hashes) * -_COUNTED_TWICE
        scores = model.log_probabilities(trigrams) + by_word[lattice.word] * is_word
        if lattice.ceiling is not None:  # A hinted word is expected, though the sentences may lack it.
            scores = np.where(np.isnan(lattice.ceiling), scores, np.maximum(scores, _HINTED))
        return np.asarray(scores * (is_word | is_last))

    def _masses(self, tagger: Tagger, windows: Ints) -> Singles:
        logits = self.intent_logits
        return masses_of(tagger.emissions(self.lattice, windows, softmax(logits) if len(logits) else logits))

    def search(self, weights: Floats) -> Joint:
        tagger = self.knowledge.tagger
        scores = (
            self._language_scores,
            self.cues,
            self._masses(tagger, self.windows),
            tagger.transition_masses,
        )
        beam = _BEAM if self.knowledge.slot_words else _FIRST_RELEASE_BEAM
        return search(self.lattice, *scores, weights, beam, _WIDTH)

    def finalists(self, joint: Joint, count: int, with_crf: bool = True) -> Finalists:
        """The best hypotheses that differ in a word or a tag."""
        lattice = joint.lattice
        pairs = lattice.label * len(self.knowledge.tagger.transitions) + joint.tags + 1  # Silence gets 0.
        paths = best_string_paths(lattice, count, pairs)
        crf_scores = np.zeros(len(paths.bounds) - 1)
        if with_crf and (crf := self.knowledge.crf):
            arcs, bounds = paths.spoken(lattice)
            rows, used = _numbered(joint.given_arcs[arcs], self.lattice.arc_count)
            masses = self._masses(crf, self.windows[used])[rows]  # Finalists share most of their arcs.
            crf_scores = log_probabilities(masses, crf.transition_masses, joint.tags[arcs], bounds)
        return Finalists(paths, np.column_stack([paths.totals(joint.features), crf_scores]))


@kernel
def _numbered(arcs: Ints, arc_count: int) -> tuple[Ints, Ints]:
    """Each one's place among the distinct arcs, and those arcs."""
    place, places = np.full(arc_count, -1, np.int32), np.empty(len(arcs), np.int32)
    distinct, count = np.empty(len(arcs), np.int32), 0
    for index, arc in enumerate(arcs):
        if place[arc] < 0:
            place[arc], distinct[count] = count, arc
            count += 1
        places[index] = place[arc]
    return places, distinct[:count]
