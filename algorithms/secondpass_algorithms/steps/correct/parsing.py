"""Finds the sentence of a closed domain's grammar that best explains what the recognizer gave.

Any heard word may also stand as it is, at its probability in English. So talk of other things stays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, compress

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ctc import Weights
from secondpass_algorithms.models.ctc.greedy import greedy
from secondpass_algorithms.models.ctc.letters import GAP, letter_logs, letters_of
from secondpass_algorithms.models.ctc.posteriors import Posteriors
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.correct.changes import Change, Words
from secondpass_algorithms.steps.correct.domain import english_fits
from secondpass_algorithms.steps.correct.grammar import Grammar, Phrase
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.phrase_search import Network, Observations, best_phrases
from secondpass_algorithms.steps.correct.slips import default_slips
from secondpass_algorithms.text.lexicon import packed_phones
from secondpass_algorithms.text.said import as_said

_USUAL_DOUBT = 0.26  # The mean of the words that the slips were counted on.
# For each heard letter. Of 260 sentences of other talk (`learners`, dev), none and one reach these.
_LEAST_BY_SOUND, _LEAST_BY_FRAMES = -2.0, -1.0
# Set by judgement.
_SURE, _MOST_EDITS = 0.9, 2  # A word this sure may change by so many phones, and by half at most.
_LIKELY, _MOST_UNLIKE = 0.5, 0.5  # Even odds, and half the phones. Checked on the orders' dev split.
_LEAST_DOUBT, _LEAST_COST = 0.01, 0.5
_MOST_WORDS, _MOST_OBSERVATIONS = 200, 3000  # About a minute. They bound the time of a search.


@dataclass(frozen=True, eq=False)
class Parser:
    grammar: Grammar

    def changes(self, heard: Heard, posteriors: Posteriors | None = None) -> list[Change] | None:
        """What makes the heard words the best sentence. None unless most of that is the grammar's."""
        if not 0 < len(heard.words) <= _MOST_WORDS:
            return None
        phrases = self._by_frames(posteriors) if posteriors else None
        is_searched = phrases is not None  # The heard words are then our guess, and not the recognizer's.
        if not (phrases := self._by_sound(heard) if phrases is None else phrases):
            return None
        found = self._differences(heard.words, phrases)
        if posteriors and is_searched:
            new = self._new_words(Heard.of(greedy(posteriors)), _SURE)  # Its spellings' confidences run high.
            return [change for change, _ in found if not _loses(change, heard.words, new)]
        is_sure, new = heard.confidences() >= _SURE, self._new_words(heard, _LIKELY)
        return [
            change
            for change, touches_slot in found
            if touches_slot
            and not (_overrules(change, heard.words, is_sure) or _loses(change, heard.words, new))
        ]

    def _new_words(self, heard: Heard, least: float) -> set[str]:
        """Those that may be values that the text lacks: real words, with a confidence of `least` or more."""
        is_likely = np.nan_to_num(heard.confidences(), nan=1 - _USUAL_DOUBT) >= least
        is_real = english_model().knows(hashes_of(heard.words))
        return set(compress(heard.words, is_likely & is_real)) - self.grammar.words

    def _by_sound(self, heard: Heard) -> list[Phrase]:
        """From the phones of the best string. The surer a word is, the more it costs to change."""
        phones, bounds = phones_of([(word,) for word in heard.words])
        if not 0 < len(phones) <= _MOST_OBSERVATIONS:
            return []
        doubts = np.nan_to_num(1 - heard.confidences(), nan=_USUAL_DOUBT).clip(_LEAST_DOUBT, 1)
        ease = np.log(doubts / _USUAL_DOUBT).repeat(np.diff(bounds))[:, None]
        usual = default_slips().phones[phones]
        enter = np.where(usual < 0, np.minimum(usual + ease, -_LEAST_COST), 0.0)
        stay = enter[:, :1].repeat(enter.shape[1], axis=1)
        return self._best(self._phone_network, enter, stay, heard.words, bounds, _LEAST_BY_SOUND)

    def _by_frames(self, posteriors: Posteriors) -> list[Phrase] | None:
        """From a CTC model's letters, wherever it put the spaces. None if it does not write letters."""
        if posteriors.frame_count > _MOST_OBSERVATIONS or (logs := letter_logs(posteriors)) is None:
            return None
        heard = Heard.of(greedy(posteriors))
        if not heard.words or heard.lattice.start is None:
            return []
        starts = np.rint(heard.lattice.start[heard.path[heard.places]] / posteriors.frame_shift)
        bounds = np.array([0, *starts[1:], posteriors.frame_count], np.int32)
        said = np.log(np.exp(Weights.acoustic_scale * logs) @ np.exp(default_slips().letters))
        said -= said.max(axis=1, keepdims=True)
        return self._best(self._letter_network, said, said, heard.words, bounds, _LEAST_BY_FRAMES)

    def _best(
        self, network: Network, enter: Floats, stay: Floats, heard: Words, bounds: Ints, least: float
    ) -> list[Phrase]:
        """Nothing if it fits badly: garbled talk is unlikely in English too, so some sentence wins."""
        score, best = best_phrases(network, Observations(enter, stay, bounds, english_fits(heard)))
        if score < least * sum(map(len, as_said(heard))):
            return []
        found = best.tolist()
        phrases = [self.grammar.phrases[at] if at >= 0 else Phrase("", (heard[~at],), False) for at in found]
        is_mostly_own = 2 * sum(at < 0 for at in found) < sum(len(each.words) for each in phrases)
        return phrases if is_mostly_own else []

    def _differences(self, heard: Words, phrases: Sequence[Phrase]) -> Iterator[tuple[Change, bool]]:
        """Each with whether it touches a slot. "12" and "twelve" do not differ."""
        words = tuple(word for phrase in phrases for word in phrase.words)
        in_slot = [phrase.is_slot for phrase in phrases for _ in phrase.words]
        starts = set(accumulate((len(phrase.words) for phrase in phrases), initial=0))
        own_keys, keys = ([as_said([word]) for word in each] for each in (heard, words))
        first = begin = 0
        for same in Levenshtein.opcodes(own_keys, keys).as_matching_blocks():
            old, new = heard[first : same.a], words[begin : same.b]
            if as_said(old) != as_said(new):
                is_inside = begin not in starts or any(in_slot[begin : same.b])
                yield Change(first, same.a, new), is_inside or not self.grammar.slot_words.isdisjoint(old)
            first, begin = same.a + same.size, same.b + same.size

    @cached_property
    def _phone_network(self) -> Network:
        phones, bounds = phones_of([phrase.words for phrase in self.grammar.phrases])
        return self._network(bounds, phones, default_slips().phones[0, phones])

    @cached_property
    def _letter_network(self) -> Network:
        """Gaps stand around all letters, and only that between two of the same must be there."""
        symbols, skips, bounds = list[int](), list[float](), [0]
        for phrase in self.grammar.phrases:
            letters = letters_of(as_said(phrase.words))
            for before, letter in zip([GAP, *letters], letters):
                symbols += [GAP, letter]
                skips += [-np.inf if letter == before else 0.0, -np.inf]
            symbols.append(GAP)
            skips.append(0.0 if letters else -np.inf)
            bounds.append(len(symbols))
        return self._network(np.array(bounds, np.int32), np.array(symbols, np.int32), np.array(skips))

    def _network(self, bounds: Ints, symbols: Ints, skips: Floats) -> Network:
        return Network(bounds, symbols, skips, self.grammar.states, self.grammar.scores, self.grammar.moves)


def _overrules(change: Change, heard: Words, is_sure: Bools) -> bool:
    """Whether it gives sure words another sound. They may well be a value that the text lacks."""
    first, stop, words = change
    if first == stop or not is_sure[first:stop].all():
        return False
    old, new = (phones_of([each])[0].tolist() for each in (heard[first:stop], words))
    return Levenshtein.distance(old, new) > min(_MOST_EDITS, max(len(old), len(new)) / 2)


def _loses(change: Change, heard: Words, new_words: set[str]) -> bool:
    """Whether one of `new_words` gives way to something that lacks most of its sound."""
    words = heard[change.first : change.stop]
    if new_words.isdisjoint(words):
        return False
    old, new = ([phones_of([(word,)])[0].tolist() for word in each] for each in (words, change.words))
    whole = [*chain(*new)]
    # Word is set against word, unless the sounds match better across the spaces.
    apart = sum(map(Levenshtein.distance, old, new))
    is_paired = len(old) == len(new) and apart <= Levenshtein.distance([*chain(*old)], whole)
    for at, own in enumerate(old):
        rivals = [new[at]] if is_paired else [whole[start : start + len(own)] for start in range(len(whole))]
        is_unlike = all(Levenshtein.normalized_distance(own, each) > _MOST_UNLIKE for each in rivals)
        if is_unlike and words[at] in new_words:
            return True
    return False


def phones_of(phrases: Sequence[Words]) -> tuple[Ints, Ints]:
    """Numbered from 1, and where each phrase's begin."""
    said = list(map(as_said, phrases))
    phones, bounds = packed_phones([word for words in said for word in words])
    return phones.astype(np.int32) + 1, bounds[np.cumsum([0, *map(len, said)])].astype(np.int32)
