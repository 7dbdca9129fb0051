"""The places where a hint may have been said, less those that no evidence could justify."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.models.sound_alikes import Reach
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet, default_boost
from secondpass_algorithms.steps.rerank.hints.sentence import Sentence, numbers_in, pieces_of
from secondpass_algorithms.text.lexicon import log_frequency
from secondpass_algorithms.text.numerals import has_digits

MAX_TRIALS, MAX_FIRST_WORDS = 20_000_000, 10_000
"""Pairs of a hint and a first word, and such words. Beyond either, only the most doubtful are tried."""

# Set by judgement: the decision takes hardly a match at the edge. It was trained with these.
_BY_SOUND, _BY_SPELLING, _KEPT = Reach(0.36, 3.4, 0.9), Reach(0.4, 4.0, 0.8), 2
_HISSING_ENDS = ("s", "z", "x", "ce", "se", "ze")


class Likeness(NamedTuple):
    """As in `Matches`."""

    sound: float
    phones: int
    heard_phones: int
    spelling: float
    letters: int
    heard_letters: int


class Proposal(NamedTuple):
    """A hint in the place of the sentence's pieces `first:stop`."""

    first: int
    stop: int
    spelling: tuple[str, ...]
    keys: list[str]
    """Its normalized pieces."""
    ending: str
    """The possessive or plural ending that it takes over."""
    likeness: Likeness
    extra_boost: float
    """Above the default."""
    is_alias: bool
    """Whether a sounds-like spelling matched."""
    is_verbatim: bool
    """Whether the words are there already, but for case and hyphens."""

    def words(self, sentence: Sentence) -> list[str]:
        """With the ending, and whatever a dash joined to the stretch."""
        words = list(self.spelling)
        words[0] = sentence.pieces[self.first].before + words[0]
        words[-1] += self.ending + sentence.pieces[self.stop - 1].after
        return words

    def places(self, sentence: Sentence) -> range:
        """Of the whole words that it touches."""
        return range(sentence.pieces[self.first].word, sentence.pieces[self.stop - 1].word + 1)


def propose(sentence: Sentence, hint_sets: Sequence[tuple[HintSet, Floats]]) -> list[Proposal]:
    """Each set comes with its boosts."""
    found = [each for hints, boosts in hint_sets for each in _matches(sentence, hints, boosts)]
    # A hint that was heard yields only to one that covers more.
    heard_hints: dict[int, list[Proposal]] = {}
    for each in found:
        for place in range(each.first, each.stop) if each.is_verbatim else ():
            heard_hints.setdefault(place, []).append(each)

    def spares_heard_hints(each: Proposal) -> bool:
        others = (other for place in range(each.first, each.stop) for other in heard_hints.get(place, ()))
        return all(
            each.first <= other.first and other.stop <= each.stop and len(each.keys) > len(other.keys)
            if set(other.keys) <= set(each.keys)
            else each.likeness.phones > other.likeness.phones + 1
            for other in others
        )

    return [each for each in found if each.is_verbatim or spares_heard_hints(each)]


def _matches(sentence: Sentence, hints: HintSet, boosts: Floats) -> Iterator[Proposal]:
    firsts = _most_doubtful(sentence, min(MAX_TRIALS // len(hints.owners), MAX_FIRST_WORDS))
    for keys in (sentence.keys, sentence.stems) if any(sentence.endings) else (sentence.keys,):
        found = hints.sounds.search(
            keys, firsts=firsts, keep=_KEPT, by_sound=_BY_SOUND, by_spelling=_BY_SPELLING
        )
        for first, stop, entry, *likeness in zip(*(column.tolist() for column in found)):
            hint, ending = int(hints.owners[entry]), sentence.endings[stop - 1]
            spelling, is_stem = hints.spellings[hint], keys is not sentence.keys
            # The lexicon does not know how an unspaced script sounds.
            if boosts[hint] <= 0 or (is_stem and not ending) or any(map(is_unspaced, spelling)):
                continue
            own = pieces_of(spelling)
            is_verbatim = own == [*sentence.keys[first : stop - 1], keys[stop - 1]]
            # The ending is kept, unless the hint may account for that sound, as "Alexis" does.
            if not own or (ending and not is_verbatim and is_stem == own[-1].endswith(_HISSING_ENDS)):
                continue
            extra = float(boosts[hint]) - default_boost(list(map(normalize, spelling)))
            each = Proposal(
                first,
                stop,
                spelling,
                own,
                ending * is_stem,
                Likeness(*likeness),
                extra,
                entry != hint,
                is_verbatim,
            )
            if is_verbatim or _keeps_numbers(sentence, each):
                yield each


def _keeps_numbers(sentence: Sentence, proposal: Proposal) -> bool:
    """A number never becomes another. One in words may prove to be part of a name, as in "ten cent"."""
    heard = list(dict.fromkeys(filter(None, sentence.numbers[proposal.first : proposal.stop])))
    if heard and (heard[0].first < proposal.first or heard[-1].stop > proposal.stop):
        return False
    values = [number.value for number in numbers_in(proposal.keys)]
    if values == [number.value for number in heard]:
        return True
    if heard and values:
        return False
    is_in_digits = has_digits(*sentence.keys[proposal.first : proposal.stop])
    return proposal.likeness.sound == 0 if values or is_in_digits else True


def _most_doubtful(sentence: Sentence, count: int) -> Longs:
    if len(sentence.keys) <= count:
        return np.arange(len(sentence.keys))
    logs = np.log(np.nan_to_num(sentence.support, nan=1.0) + math.ulp(1.0))
    logs += list(map(log_frequency, sentence.keys))
    # A stretch may begin with a sure word, as long as a doubtful one follows.
    return np.argsort(logs + np.minimum(logs, np.append(logs[1:], 0.0)), kind="stable")[:count]
