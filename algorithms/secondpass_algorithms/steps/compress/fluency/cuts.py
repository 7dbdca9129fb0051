"""The cuts that may be made, and how probable each is among all ways to cut a transcript.

A cut is a row of three places: where the retracted words begin, where the editing phrase begins, and where
speech resumes. Either part may be empty. In "to [cancel] [no wait] change", they are 1, 2 and 4.
"""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, inlined, kernel
from secondpass_algorithms.steps.compress.fluency.speech import MARGIN, Trait

# In words, by judgement. They keep time linear, and longer disfluencies are several cuts in a row.
LONGEST_ANNOUNCED, _LONGEST_SILENT, _LONGEST_PHRASE = 16, 7, 7
_NEGATION_REACH = 3  # How much later than in the retracted words a repair may have its negation.


@kernel
def possible_cuts(traits: Longs) -> Ints:
    """In order of where they resume. The last word always stays, since nothing repairs it."""
    words = traits[MARGIN:-MARGIN]
    found = []
    for resume in range(1, len(words)):
        has_cue = False
        for phrase in range(resume, max(resume - _LONGEST_PHRASE, 0) - 1, -1):
            if phrase < resume:
                if not words[phrase, Trait.IS_EDITING.value]:
                    break
                has_cue |= words[phrase, Trait.IS_CUE.value] != 0
            longest = LONGEST_ANNOUNCED if has_cue else _LONGEST_SILENT
            for first in range(max(phrase - longest, 0), min(phrase + 1, resume)):
                # A "no" with nothing before it to retract is an answer.
                if (has_cue and first < phrase) or _is_harmless(words, first, resume):
                    found.append((first, phrase, resume))
    cuts = np.empty((len(found), 3), np.int32)
    for row, cut in enumerate(found):
        cuts[row, 0], cuts[row, 1], cuts[row, 2] = cut
    return cuts


@inlined
def _is_harmless(words: Longs, first: int, resume: int) -> bool:
    """Whether the stretch has no part of a number or code, and no negation that is not said again."""
    negates = False
    for word in range(first, resume):
        if words[word, Trait.IS_IN_CODE.value]:
            return False
        negates |= words[word, Trait.IS_NEGATION.value] != 0
    if negates:
        for word in range(resume, min(2 * resume - first + _NEGATION_REACH, len(words))):
            if words[word, Trait.IS_NEGATION.value]:
                return True
    return not negates


@kernel
def cut_probabilities(cuts: Ints, scores: Floats, keeping: Floats) -> tuple[Floats, Floats, float]:
    """Forward-backward over all ways to cover the words with cuts and kept words, which score `keeping`.

    Gives the probability of each cut, that of keeping each word, and the log of the ways' total weight.
    """
    count = len(keeping)
    forward, backward = np.full(count + 1, -np.inf), np.full(count + 1, -np.inf)
    forward[0] = backward[count] = 0.0
    row = 0
    for place in range(1, count + 1):
        forward[place] = forward[place - 1] + keeping[place - 1]
        while row < len(cuts) and cuts[row, 2] == place:
            forward[place] = np.logaddexp(forward[place], forward[cuts[row, 0]] + scores[row])
            row += 1
    total, made, kept = forward[count], np.zeros(len(cuts)), np.zeros(count)
    for place in range(count, 0, -1):
        onward = backward[place] + keeping[place - 1]
        kept[place - 1] = np.exp(forward[place - 1] + onward - total)
        backward[place - 1] = np.logaddexp(backward[place - 1], onward)
        while row > 0 and cuts[row - 1, 2] == place:
            row -= 1
            first, onward = cuts[row, 0], backward[place] + scores[row]
            made[row] = np.exp(forward[first] + onward - total)
            backward[first] = np.logaddexp(backward[first], onward)
    return made, kept, total
