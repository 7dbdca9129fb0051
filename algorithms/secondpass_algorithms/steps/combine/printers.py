"""Chooses whose printing of each winning stretch to copy, and mends the case where two voters meet.

Of the voters that heard the winner of stretch s, let C[s, v] be the least cost so far if v prints it:

    C[s, v] = cost[s, v] + min over u of (C[s - 1, u] + (0 if u is v else switch)
                                          + (CLASH if u closes a sentence and v opens none, or the reverse))
"""

import re
from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.steps.combine.stretches import Stretches
from secondpass_algorithms.steps.combine.transcripts import Printed
from secondpass_algorithms.text.sentences import has_end_mark, is_abbreviation

# Set by judgement, as an order of importance.
_UNTIMED = 1e4  # A word's times are worth more than its looks.
_WRITING = 10.0  # For each unit of log odds that the words are written so.
_CLASH = 1.0
_OTHER_SEQUEL = 0.6  # The voter heard something else next, so its punctuation may not suit.
_SWITCH = 0.25
_EXTRA_WORD = 0.3  # "25%" before "25 percent".


def usual_writing_odds(printed: Printed, stretches: Stretches) -> Floats:
    """By stretch and voter: the log of the number of voters that wrote the same.

    Digits can be grouped in many ways, which must not split their vote against the number's words.
    """
    digits_before = np.concatenate([[0], np.fromiter(map(_has_digit, printed.spelling), np.bool_).cumsum()])
    in_digits = digits_before[stretches.stop] > digits_before[stretches.first]
    alike = (stretches.writing[:, :, None] == stretches.writing[:, None, :]).sum(axis=2)
    all_digits = in_digits.sum(axis=1, keepdims=True)
    odds: Floats = np.log(np.where(in_digits, all_digits + alike / (all_digits + 1), alike))
    return odds


def choose_printers(
    printed: Printed, stretches: Stretches, winner: Longs, is_timed: Bools, writing_odds: Floats
) -> Ints:
    """A voter for each stretch, which heard what `winner` did. If all agree throughout, it is one voter."""
    first, stop, sound = stretches.first, stretches.stop, stretches.sound
    backs = sound == sound[np.arange(len(winner)), winner][:, None]
    costs = _UNTIMED * ~is_timed - _WRITING * writing_odds + _EXTRA_WORD * (stop - first)
    closes = np.fromiter(map(_closes_sentence, printed.spelling), np.bool_)
    if backs.all():
        totals = costs.sum(axis=0) + _CLASH * ~closes[stop[-1] - 1]
        return np.full(len(winner), totals.argmin(), np.int32)
    opens = np.concatenate([[True], closes[:-1]])
    opens[printed.offsets] = True
    return _cheapest_printers(costs, backs, first, stop, opens, closes)


def mended(printed: Printed, chosen: Sequence[int]) -> list[str]:
    """All the spellings, with a capital given or taken where a chosen word has a new word before it."""
    spelling, openers = list(printed.spelling), set(printed.offsets.tolist())
    if "".join(spelling).islower():
        return spelling
    capitals = any(spelling[word].istitle() for word in (*openers, *chosen))
    seams = [(last, word) for last, word in zip([-1, *chosen], chosen) if word != last + 1 or word in openers]
    names: set[str] | None = None
    for last, word in seams:
        opens = last < 0 or _closes_sentence(spelling[last])
        if opens == (word in openers or _closes_sentence(spelling[word - 1])):
            continue
        if names is None:
            names = _names(printed.spelling, openers)
        own = spelling[word]
        if opens and capitals and own.islower() and not re.search(r"\w[.@]\w", own):
            spelling[word] = re.sub(r"\w", lambda letter: letter[0].upper(), own, count=1)
        elif not opens and _stem(own).istitle() and _stem(own) not in names:
            spelling[word] = own.lower()
    return spelling


def _names(spelling: Sequence[str], openers: set[int]) -> set[str]:
    """The words that keep a capital inside a sentence: those that no voter printed there without one."""
    inside = {
        _stem(word)
        for index, word in enumerate(spelling)
        if index not in openers and not _closes_sentence(spelling[index - 1])
    }
    return {"I", *(word for word in inside if word.lower() not in inside)}


def _stem(word: str) -> str:
    return trimmed(word).replace("’", "'").partition("'")[0]


@word_cache
def _has_digit(word: str) -> bool:
    return any(map(str.isdecimal, word))


@word_cache
def _closes_sentence(word: str) -> bool:
    return has_end_mark(word) and not (
        word.endswith("..") or is_abbreviation(trimmed(word), in_english=False)
    )


@kernel
def _cheapest_printers(
    costs: Floats, backs: Bools, first: Ints, stop: Ints, opens: Bools, closes: Bools
) -> Ints:
    """Fill C over the stretches whose winner has words. Any backer will do for a silence."""
    count, voter_count = costs.shape
    printers = np.empty(count, np.int32)
    spoken, spoken_count = np.empty(count + 1, np.int32), 0
    for stretch in range(count):
        printers[stretch] = np.argmax(backs[stretch])
        spoken[spoken_count] = stretch
        spoken_count += stop[stretch, printers[stretch]] > first[stretch, printers[stretch]]
    spoken[spoken_count] = count
    total = np.full((spoken_count, voter_count), np.inf)
    came_from = np.zeros((spoken_count, voter_count), np.int32)
    for step in range(spoken_count):
        here = spoken[step]
        for voter in range(voter_count):
            if not backs[here, voter]:
                continue
            best = 0.0 if opens[first[here, voter]] else _CLASH
            for other in range(voter_count if step else 0):
                clashes = closes[stop[spoken[step - 1], other] - 1] != opens[first[here, voter]]
                cost = total[step - 1, other] + _SWITCH * (other != voter) + _CLASH * clashes
                if other == 0 or cost < best:
                    best, came_from[step, voter] = cost, other
            best += _CLASH * (step == spoken_count - 1 and not closes[stop[here, voter] - 1])
            has_sequel = backs[here : spoken[step + 1] + 1, voter].all()
            total[step, voter] = best + costs[here, voter] + (0.0 if has_sequel else _OTHER_SEQUEL)
    voter = int(np.argmin(total[-1])) if spoken_count else 0
    for step in range(spoken_count - 1, -1, -1):
        printers[spoken[step]], voter = voter, came_from[step, voter]
    return printers
