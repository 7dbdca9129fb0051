"""What the decision knows of a proposal. No feature names a word, so it carries over to any vocabulary."""

import math
from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs, kernel
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.ngrams.table import BEGIN, END, NgramTable, log_probability
from secondpass_algorithms.steps.rerank.hints.proposals import Proposal
from secondpass_algorithms.steps.rerank.hints.sentence import Sentence
from secondpass_algorithms.text.lexicon import log_frequency
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.lexicon.dictionary import LOG_FREQUENCY_FLOOR

FEATURE_COUNT = 43

_STAND_INS = hashes_of(
    [
        *("john", "sarah", "smith", "david"),
        *("google", "microsoft", "facebook", "amazon"),
        *("london", "chicago", "texas", "france"),
        *("coffee", "medicine", "software", "chicken"),
    ]
).reshape(4, -1)
"""People, firms, places and things. English lacks most hints, but knows where their kind can stand."""
_LIST_SIZES = (10, 5000)  # Training saw none beyond these.


def features_of(sentence: Sentence, proposals: Sequence[Proposal], list_size: int) -> Floats:
    """A row for each proposal."""
    if not proposals:
        return np.empty((0, FEATURE_COUNT))
    rates = [each.likeness.sound / each.likeness.phones for each in proposals]
    nearest = [math.inf] * len(sentence.keys)
    for each, rate in zip(proposals, rates):
        nearest[each.first : each.stop] = [min(rate, old) for old in nearest[each.first : each.stop]]
    size, support = math.log(np.clip(list_size, *_LIST_SIZES)), sentence.support.tolist()
    rows = [
        [
            *_likeness(each),
            *_words(sentence, each, support),
            rate - min(nearest[each.first : each.stop]),
            size,
        ]
        for each, rate in zip(proposals, rates)
    ]
    padded = np.concatenate([[BEGIN, BEGIN], hashes_of(sentence.keys), [END]])
    spans = np.array([(each.first + 2, each.stop + 2, len(each.keys)) for each in proposals], np.int64)
    hinted = hashes_of(key for each in proposals for key in each.keys)
    fits = _fits(english_model().table, padded, spans, hinted, _STAND_INS)
    return np.column_stack(
        [rows, fits, [any(map(str.isupper, "".join(each.spelling))) for each in proposals]]
    )


def _likeness(proposal: Proposal) -> list[float]:
    sound, phones, heard_phones, spelling, letters, heard_letters = proposal.likeness
    return [
        *(sound, sound / phones, sound == 0, math.log(phones), heard_phones - phones),
        *(min(spelling, 8), min(spelling / max(letters, 1), 1), spelling == 0),
        *(math.log1p(letters), max(-5, min(heard_letters - letters, 5))),
        *(bool(proposal.ending), proposal.is_verbatim),
    ]


def _words(sentence: Sentence, proposal: Proposal, support: Sequence[float]) -> list[float]:
    """Of the words that would go and those that would come."""
    places, heard = range(proposal.first, proposal.stop), sentence.keys[proposal.first : proposal.stop]
    gone = [place for place in places if sentence.keys[place] not in proposal.keys] or places
    new = [key for key in proposal.keys if key not in heard] or proposal.keys
    old_logs, new_logs = (
        [log_frequency(sentence.keys[place]) for place in gone],
        list(map(log_frequency, new)),
    )
    beliefs = [support[place] for place in gone if not math.isnan(support[place])]
    doubt = 1 - sum(beliefs) / len(beliefs) if beliefs else 0.0
    return [
        *(min(len(heard), 4), min(len(proposal.keys), 3), min(len(heard) - len(gone), 2)),
        *(min(old_logs), max(old_logs), min(old_logs) <= LOG_FREQUENCY_FLOOR),
        all(is_common(sentence.keys[place]) for place in gone),
        *(min(new_logs), all(map(is_common, new)), heard[0][0] == proposal.keys[0][0]),
        *(bool(beliefs), doubt, 1 - min(beliefs, default=1.0), bool(beliefs) and sentence.has_rivals),
    ]


@kernel
def _fit(table: NgramTable, padded: Longs, first: int, stop: int, words: Longs) -> tuple[float, float, float]:
    """What context adds to the log probability of the first word, of the others, and of the next two."""
    window = np.concatenate((padded[first - 2 : first], words, padded[stop : stop + 2]))
    gains = np.zeros(3)
    for place in range(2, len(window)):
        gain = log_probability(table, window[place - 2 : place + 1])
        gain -= log_probability(table, window[place : place + 1])
        gains[0 if place == 2 else 1 if place < 2 + len(words) else 2] += gain
    return gains[0], gains[1], gains[2]


@kernel
def _fits(table: NgramTable, padded: Longs, spans: Longs, hinted: Longs, stand_ins: Longs) -> Floats:
    """How well the heard words, the hint and each kind of stand-in fit between their neighbours."""
    rows, used = np.zeros((len(spans), 14)), 0
    for index in range(len(spans)):
        first, stop, row = spans[index, 0], spans[index, 1], rows[index]
        row[0], row[1], row[2] = _fit(table, padded, first, stop, padded[first:stop])
        row[3], row[4], row[5] = _fit(table, padded, first, stop, hinted[used : used + spans[index, 2]])
        used += spans[index, 2]
        for kind in range(len(stand_ins)):
            total = 0.0
            for word in range(stand_ins.shape[1]):
                left, _, right = _fit(table, padded, first, stop, stand_ins[kind, word : word + 1])
                total += math.exp(left + right)
            row[6 + kind] = math.log(total / stand_ins.shape[1])
        row[10] = max(row[6], row[7], row[8], row[9])
        row[11] = row[0] + row[1] + row[2]
        for place in range(first, stop):
            row[12] += log_probability(table, padded[place - 2 : place + 1])
        row[12] = max(row[12], -40.0)
        row[13] = stop == len(padded) - 1
    return rows
