"""How alike two phrases are, and how well words follow one another."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams import BEGIN, END
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.merge.repairs.english import DETERMINERS, FUNCTION_WORDS, Keys, kinds_of
from secondpass_algorithms.steps.merge.repairs.utterance import Features
from secondpass_algorithms.text.lexicon import TYPICAL_LOG_FREQUENCY, embed, log_frequency, pronounce
from secondpass_algorithms.text.lexicon.sounds import paired_distances
from secondpass_algorithms.text.number_words import SMALL
from secondpass_algorithms.text.numerals import has_digits

_MOST_FIT = 5.0  # In nats for one word. Set by judgement, so that no one n-gram decides.
_ANY_NUMBER = SMALL[3]  # The language model knows numbers only as words.


class Phrase:
    def __init__(self, keys: Keys) -> None:
        self.keys, self.letters = keys, "".join(keys)
        self.kinds = kinds_of(keys)
        self.content = [key for key in keys if key not in FUNCTION_WORDS]
        self.phones = b"".join(map(pronounce, keys))
        meaning = sum((embed(key) for key in self.content), np.zeros_like(embed("")))
        self.meaning = meaning / (np.linalg.norm(meaning) or 1.0)
        self.rarity = max((TYPICAL_LOG_FREQUENCY - log_frequency(key) for key in keys), default=0.0) / 5


def sound_likeness(first: Keys, second: Keys) -> float:
    """From 0 to 1, across word boundaries."""
    return _phone_likeness(b"".join(map(pronounce, first)), b"".join(map(pronounce, second)))


def _phone_likeness(first: bytes, second: bytes) -> float:
    bounds = np.array([0, len(first), len(first) + len(second)], np.int32)
    distance = paired_distances(np.frombuffer(bytearray(first + second), np.uint8), bounds)[0]
    return 1 - float(distance) / max(len(first), len(second), 1)


def likeness(old: Phrase, new: Phrase) -> Features:
    """The evidence that `new` was meant in the place of `old`."""
    if not old.keys:
        return {"inserts": 1, "inserted words": len(new.keys), "inserts a kind": bool(new.kinds)}
    if not new.keys:
        return {"deletes": 1, "deleted content": len(old.content), "deleted words": len(old.keys)}
    sound, meaning = _phone_likeness(old.phones, new.phones), float(old.meaning @ new.meaning)
    shared, surplus = old.kinds & new.kinds, len(old.content) - len(new.content)
    return {
        "swaps": 1,
        "sound": sound,
        "close sound": 2 * max(sound - 0.6, 0),
        "letters": Levenshtein.normalized_similarity(old.letters, new.letters),
        "meaning": meaning,
        "close meaning": 2 * max(meaning - 0.5, 0),
        "same kind": bool(shared - {"number"}),
        "both numbers": "number" in shared,
        "kinds lost": len(old.kinds - new.kinds),
        "kinds gained": len(new.kinds - old.kinds),
        "unlike lengths": abs(np.log((len(old.phones) + 1) / (len(new.phones) + 1))),
        "content lost": max(surplus, 0),
        "content gained": max(-surplus, 0),
        "function words lost": len(old.keys) - len(old.content),
        "function words gained": len(new.keys) - len(new.content),
        "function for function": old.keys[0] in FUNCTION_WORDS and new.keys[0] in FUNCTION_WORDS,
        "unlike determiners": (old.keys[0] in DETERMINERS) != (new.keys[0] in DETERMINERS),
        "old rarity": old.rarity,
    }


def rough_likeness(old: Phrase, new: Phrase) -> float:
    """The main signs in `likeness` less half its main losses, cheap enough to ask of every place."""
    if not (old.keys and new.keys):
        return -(len(old.keys) or 1) / 2
    signs = _phone_likeness(old.phones, new.phones) + float(old.meaning.dot(new.meaning))
    if shared := old.kinds & new.kinds:
        signs = signs + bool(shared - {"number"}) + ("number" in shared)
    return signs - (1 + len(old.keys) - min(len(old.content), len(new.content))) / 2


def fluency(sentences: Sequence[Keys]) -> tuple[Floats, Floats]:
    """Each sentence's log probability in English, and how much of that its words owe to their neighbours."""
    model = english_model()
    begin = np.full(model.order - 1, BEGIN)
    parts = (hashes_of(_ANY_NUMBER if has_digits(key) else key for key in each) for each in sentences)
    hashes = np.concatenate([part for words in parts for part in (begin, words, [END])])
    windows = sliding_window_view(hashes, model.order)
    is_word = windows[:, -1] != BEGIN
    logs = model.log_probabilities(windows) * is_word
    fit = (logs - model.log_probabilities(windows[:, -1:])).clip(-_MOST_FIT, _MOST_FIT) * is_word
    firsts = np.cumsum([0, *(len(each) + model.order for each in sentences[:-1])])
    return np.add.reduceat(logs, firsts), np.add.reduceat(fit, firsts)
