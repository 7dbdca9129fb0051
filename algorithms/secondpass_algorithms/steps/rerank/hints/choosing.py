"""Which proposals are taken."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.steps.rerank.hints.decision import HintDecision
from secondpass_algorithms.steps.rerank.hints.features import features_of
from secondpass_algorithms.steps.rerank.hints.proposals import Proposal
from secondpass_algorithms.steps.rerank.hints.sentence import Sentence
from secondpass_algorithms.text.lexicon.common_words import is_common, is_english, is_rare

# Set by judgement: no corpus has boosts, sounds-like spellings, rare words beside names or other
# languages to learn them from.
_MOST_FROM_BOOST = 2.0  # Other services' boosts run to 20, which must not make every near miss a hint.
_ALIAS_BONUS = 2.0
_FOREIGN_PENALTY, _WORDS_TO_TELL = 3.0, 6  # In another language, every word looks misheard.
_RARE_WORD_PENALTY = 2.0  # The decision sees no capitals, and takes most rare words for misspellings.
_CERTAIN = 0.99  # A stated confidence from which words stay, whatever the boost.


class Replacement(NamedTuple):
    """New words for the sentence's words `first:stop`."""

    first: int
    stop: int
    words: Sequence[str]
    gain: float
    """The log odds that they are right, with the boost."""
    probability: float = 0.5
    """Without it: a boost must not pass for confidence."""
    is_recasing: bool = False


def judge(
    sentence: Sentence, words: Sequence[str], proposals: Sequence[Proposal], size: int, decision: HintDecision
) -> list[Replacement]:
    """Each proposal that would change `words`, with its odds. `size` is the count of hints."""
    odds: Floats = decision.log_odds(features_of(sentence, proposals, size))
    if len(words) >= _WORDS_TO_TELL and not is_english(words):
        odds -= _FOREIGN_PENALTY
    text = "".join(words)
    has_capitals = not (text.islower() or text.isupper())
    are_rare = [has_capitals and _names_a_rare_word(sentence, each) for each in proposals]
    odds -= _RARE_WORD_PENALTY * np.array(are_rare)
    judged = []
    for each, is_word, gain, probability in zip(proposals, are_rare, odds.tolist(), sigmoid(odds).tolist()):
        gain += min(each.extra_boost, _MOST_FROM_BOOST) + _ALIAS_BONUS * each.is_alias
        places, new = each.places(sentence), each.words(sentence)
        if each.is_verbatim:
            heard = "".join(piece.text for piece in sentence.pieces[each.first : each.stop])
            spelled = "".join(each.spelling).replace("-", "") + each.ending
            if spelled.islower() or spelled == heard.replace("’", "'") or len(new) != len(places):
                continue
            # "apple" may be the fruit, but "zoloft" is the hint.
            if not (is_word or all(map(is_common, each.keys))):
                gain = max(gain, 1.0)
            elif spelled.isupper():  # Some lists are all in capitals.
                continue
        elif not sentence.has_rivals and sentence.support[each.first : each.stop].min() >= _CERTAIN:
            continue
        judged.append(Replacement(places.start, places.stop, new, gain, probability, each.is_verbatim))
    return judged


def _names_a_rare_word(sentence: Sentence, proposal: Proposal) -> bool:
    """Whether a name would replace one dictionary word, which the recognizer did not write as a name."""
    return (
        proposal.stop == proposal.first + 1
        and sentence.pieces[proposal.first].text.islower()
        and not "".join(proposal.spelling).islower()
        and is_rare(sentence.keys[proposal.first])
    )


def best_apart(candidates: Sequence[Replacement]) -> list[Replacement]:
    """Weighted interval scheduling. totals[k] is the best gain from the k candidates that stop first.

    totals[k + 1] = max(totals[k], totals[those that stop before candidate k begins] + its gain)
    """
    candidates = sorted(candidates, key=lambda each: each.stop)
    ended_before = np.searchsorted(
        [each.stop for each in candidates], [each.first for each in candidates], "right"
    )
    totals = [0.0]
    for each, count in zip(candidates, ended_before):
        totals.append(max(totals[-1], totals[count] + each.gain))
    chosen, count = [], len(candidates)
    while count:
        if totals[count] > totals[count - 1]:
            chosen.append(candidates[count - 1])
            count = ended_before[count - 1]
        else:
            count -= 1
    return chosen[::-1]
