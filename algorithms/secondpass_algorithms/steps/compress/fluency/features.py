"""What the model sees of a cut: its edges, its editing phrase, and how like its repair it is."""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, inlined, kernel, wide
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.compress.fluency.cuts import LONGEST_ANNOUNCED
from secondpass_algorithms.steps.compress.fluency.speech import MARGIN, Speech, Trait

_FIRST, _PHRASE, _RESUME = range(3)
_SEEN = (Trait.COMMON_WORD, Trait.TAG)
_EDGES = np.array(
    [
        (anchor, offset, trait)
        for anchor, offset, traits in (
            (_FIRST, -2, (Trait.TAG,)),
            (_FIRST, -1, (*_SEEN, Trait.PAUSE, Trait.SHAPE)),
            (_FIRST, 0, (*_SEEN, Trait.SHAPE)),
            (_FIRST, 1, (Trait.TAG,)),
            (_PHRASE, -2, (Trait.TAG,)),
            (_PHRASE, -1, (*_SEEN, Trait.PAUSE, Trait.SHAPE, Trait.IS_CUT_SHORT)),
            (_RESUME, -1, (Trait.COMMON_WORD, Trait.PAUSE)),
            (_RESUME, 0, (*_SEEN, Trait.PAUSE, Trait.SHAPE)),
            (_RESUME, 1, _SEEN),
            (_RESUME, 2, (Trait.TAG,)),
        )
        for trait in traits
    ],
    np.int64,
)
"""Each is a trait of the word that stands so far from one of the cut's three places."""

_WORD, _STEM, _INITIAL, _COMMON, _TAG, _CLASS, _SHAPE, _PAUSE, _ENDS = map(int, list(Trait)[:9])
_IS_CUE, _ASIDE = int(Trait.IS_CUE), int(Trait.ASIDE)
_IS_CHATTY, _BEFORE_FILLER = int(Trait.IS_CHATTY), int(Trait.BEFORE_FILLER)
_RELATIONS = 35
FEATURES = len(_EDGES) + _RELATIONS
_REACH = 3 * LONGEST_ANNOUNCED  # No two words that are compared stand further apart.
_NEARBY = 12  # How many words on each side tell what kind of speech a cut is in.
_SLACK = 2  # How many more words than were retracted a repair is searched for them.

# How alike two words are. Below these, 0 to 3 grade the cosine of their embeddings.
_SAME_TAG, _SAME_STEM, _SAME = 4, 8, 9


def features_of(speech: Speech, cuts: Ints) -> Ints:
    """A row of hashed features for each cut."""
    words, english = speech.traits[:, _WORD], english_model()
    alone = english.log_probabilities(words[:, None])
    first, resume, every = cuts[:, 0] + MARGIN, cuts[:, 2] + MARGIN, np.arange(len(words))
    trigrams = np.concatenate(
        [[every - 2, every - 1, every], [first - 2, first - 1, resume], [first - 1, resume, resume + 1]],
        axis=1,
    )
    fits = english.log_probabilities(words[trigrams.T]) - alone[trigrams[2]]
    as_said, across = fits[: len(words)], fits[len(words) :].reshape(2, -1)
    return _features(
        speech.traits, _likenesses(speech.traits, speech.meanings), cuts, as_said, across, _EDGES
    )


@kernel
def _likenesses(traits: Longs, meanings: Singles) -> Ints:
    """By word, and by how far on the other word is. The margins are like nothing."""
    found = np.zeros((len(traits), _REACH), np.int32)
    for word in range(MARGIN, len(traits) - MARGIN):
        for other in range(word + 1, min(word + _REACH, len(traits) - MARGIN)):
            if traits[word, _STEM] == traits[other, _STEM]:
                likeness = _SAME if traits[word, _WORD] == traits[other, _WORD] else _SAME_STEM
            else:
                cosine = 0.0
                for axis in range(meanings.shape[1]):
                    cosine += meanings[word, axis] * meanings[other, axis]
                likeness = min(max(int(5 * cosine), 0), 3) + _SAME_TAG * (
                    traits[word, _TAG] == traits[other, _TAG]
                )
            found[word, other - word] = likeness
    return found


@inlined
def _copied(likeness: Ints, first: int, last: int, repair: int) -> tuple[int, int, int, int]:
    """Of the retracted words: how many begin the repair, how many are in it in order, how many have a word
    of their tag in their place, and how far on the last one's best match is, with its likeness.
    """
    prefix = shared = parallel = 0
    following, end = repair, repair + last - first + _SLACK
    for word in range(first, last):
        facing = likeness[word, repair - first]
        prefix += prefix == word - first and facing == _SAME
        parallel += facing >= _SAME_TAG
        for other in range(following, end):
            if likeness[word, other - word] >= _SAME_STEM:
                shared, following = shared + 1, other + 1
                break
    best = repair
    for other in range(repair, end):
        if likeness[last - 1, other - last + 1] > likeness[last - 1, best - last + 1]:
            best = other
    shift = min(max((best - repair) - (last - 1 - first), -3), 3)
    return prefix, shared, parallel, 10 * shift + likeness[last - 1, best - last + 1]


@kernel
def _settings(traits: Longs) -> Ints:
    """For each word, graded: how far its sentence runs before and after it, and how chatty and hesitant the
    words nearby are. In prose, and where sentences run together unmarked, likeness is more often chance.
    """
    found = np.zeros((len(traits), 4), np.int32)
    for word in range(MARGIN, len(traits) - MARGIN):
        low, high = max(word - 2 * _NEARBY, MARGIN), min(word + 2 * _NEARBY, len(traits) - MARGIN)
        first = last = word
        while first > low and not traits[first - 1, _ENDS]:
            first -= 1
        while last < high and not traits[last, _ENDS]:
            last += 1
        nearby = traits[max(word - _NEARBY, low) : min(word + _NEARBY, high)]
        found[word, 0], found[word, 1] = int(np.sqrt(word - first)), (last - first) // 6
        found[word, 2] = min(16 * int(nearby[:, _IS_CHATTY].sum()) // len(nearby), 4)
        found[word, 3] = min(int(nearby[:, _BEFORE_FILLER].sum()), 2)
    return found


@inlined
def _graded(fit: float) -> int:
    return wide(np.floor(min(max(fit, -5.0), 6.0)))


@kernel
def _features(
    traits: Longs, likeness: Ints, cuts: Ints, as_said: Floats, across: Floats, edges: Longs
) -> Ints:
    """`as_said` is how much likelier each word is after the two before it than alone.

    `across` is the same for the two words after each cut, once it is made.
    """
    found, settings = np.empty((len(cuts), FEATURES), np.int32), _settings(traits)
    for row in range(len(cuts)):
        first, phrase, resume = cuts[row, 0] + MARGIN, cuts[row, 1] + MARGIN, cuts[row, 2] + MARGIN
        length, repair = wide(phrase - first), resume + traits[resume, _ASIDE]
        if likeness[first, resume - first] == _SAME:
            repair = resume
        editing = cues = stops = inner_cues = pauses = wide(0)
        for word in range(phrase, resume):
            editing, cues = mix(editing, traits[word, _WORD]), cues + traits[word, _IS_CUE]
        for word in range(first, phrase):
            inner_cues += traits[word, _IS_CUE]
            stops += traits[word, _ENDS] if word < phrase - 1 else 0
            pauses += word < phrase - 1 and traits[word, _PAUSE] != traits[word + 1, _PAUSE]
        kind = 3 * min(length, 2) + (2 if cues else min(resume - phrase, 1))
        prefix, shared, parallel, last_match = _copied(likeness, first, phrase, repair)
        opening = wide(likeness[first, repair - first])
        nearer = wide(0)  # The best likeness of a later retracted word to the repair's first.
        for word in range(first + 1, phrase):
            nearer = max(nearer, likeness[word, repair - word])
        earlier = wide(0)
        for word in range(first - MARGIN, first):
            earlier = max(earlier, likeness[word, repair - word])
        before, start, end, after = traits[first - 1], traits[first], traits[phrase - 1], traits[resume]
        unmatched, joined = min(length - prefix, 4), _graded(across[0, row])
        of_stretch = (
            mix(kind, length),
            mix(kind, settings[first, 0]),
            mix(mix(kind, min(unmatched, 1)), settings[first, 1]),
            mix(mix(kind, min(unmatched, 1)), settings[first, 2]),
            mix(kind, settings[first, 3]),
            mix(mix(kind, length if unmatched else 0), mix(prefix, start[_CLASS])),
            mix(editing, min(length, 1)),
            mix(kind, traits[phrase, _COMMON]),
            mix(kind, resume - phrase),
            mix(kind, opening),
            mix(kind, likeness[first + 1, repair - first]),
            mix(mix(kind, opening), mix(nearer // 4, earlier // 4)),
            mix(kind, last_match),
            mix(mix(kind, min(prefix, 4)), unmatched),
            mix(mix(kind, min(shared, 5)), min(length - shared, 5)),
            mix(mix(kind, min(parallel, 4)), min(length - parallel, 4)),
            mix(mix(kind, unmatched), start[_COMMON] if prefix else 0),
            mix(mix(kind, unmatched), end[_COMMON]),
            mix(likeness[first - 1, resume - first + 1], likeness[first, repair - first + 1]),
            mix(min(stops, 2), mix(min(inner_cues, 2), min(pauses, 2))),
            mix(repair - resume, start[_INITIAL] == after[_INITIAL]),
        )
        of_joints = (
            mix(kind, joined),
            mix(kind, _graded(across[1, row])),
            mix(kind, _graded(as_said[first])),
            mix(kind, _graded(as_said[phrase])),
            mix(kind, _graded(as_said[phrase + 1])),
            mix(kind, _graded(as_said[resume])),
            mix(before[_TAG], after[_TAG]),
            mix(mix(kind, start[_TAG]), after[_TAG]),
            mix(mix(kind, end[_TAG]), after[_TAG]),
            mix(start[_COMMON], after[_COMMON]),
            mix(end[_COMMON], traits[phrase, _COMMON]),
            mix(mix(kind, start[_SHAPE]), after[_SHAPE]),
            mix(mix(kind, end[_PAUSE]), traits[resume - 1, _PAUSE]),
            mix(mix(before[_CLASS], start[_CLASS]), mix(end[_CLASS], after[_CLASS])),
        )
        for column in range(len(edges)):
            word = cuts[row, edges[column, 0]] + MARGIN + edges[column, 1]
            found[row, column] = mix(column, traits[word, edges[column, 2]]) >> 33
        for column, relation in enumerate(of_stretch + of_joints, len(edges)):
            found[row, column] = mix(column, relation) >> 33
    return found
