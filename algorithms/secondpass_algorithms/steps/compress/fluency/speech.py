"""The words of a transcript, and what the model sees of each."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Longs, Singles
from secondpass_algorithms.base.words import hashes_of, normalize, stable_hash, trimmed
from secondpass_algorithms.models.ngrams import BEGIN, END
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.negation import is_negation
from secondpass_algorithms.text.lexicon import embed, log_frequency
from secondpass_algorithms.text.numerals import FIRST_WORDS, has_digits

MARGIN = 3
"""Blank rows on each side of the words, so that a kernel may look past the ends."""

_FILLER = re.compile(r"u+h+m*|u+m+|erm+")
_AFTER_UH = ("huh", "oh")  # "Uh huh" is an answer.
_CUES = """no nope sorry wait mean meant rather actually scratch make correction oops whoops pardon excuse
instead strike cancel nevermind mind forget apologies mistake bad shoot better tell ask rephrase hold
hang"""
_BESIDE_CUES = """i i'm or oh er err ah eh ugh hmm huh well that this it me my not but to say said let
let's us never on yet know want wanted need like so the is was more specifically precisely should just you
can do don't question think guess ok okay second thought make sure please change try how about"""
CUES = frozenset(_CUES.split())
"""Words that may announce a correction. The model decides whether they do."""
_EDITING_WORDS = CUES.union(_BESIDE_CUES.split())
_ALSO_WORDS = frozenset({"i", "a", "oh"})  # A run of only these spells nothing.
_CHATTY = frozenset(
    {"i", "you", "we", "my", "me", "just", "really", "like", "know", "think", "yeah", "please"}
)
_CONTRACTIONS = ("'m", "'re", "'ve", "'ll", "n't", "t's", "e's")
_COMMON = -9.5  # The log frequency above which a word has weights of its own: about 1,000 words do.
_STEM, _LONGEST_RUN = 4, 20  # In letters and in words, by judgement.


class Trait(IntEnum):
    """The columns of `Speech.traits`."""

    WORD = 0
    STEM = 1
    INITIAL = 2
    COMMON_WORD = 3
    """A rare word has its tag here."""
    TAG = 4
    WORD_CLASS = 5
    SHAPE = 6
    PAUSE = 7
    """The punctuation after the word, and whether a filler follows."""
    ENDS_SENTENCE = 8
    IS_EDITING = 9
    IS_CUE = 10
    IS_NEGATION = 11
    IS_IN_CODE = 12
    """In a run of numbers or spelled letters, or in "uh huh"."""
    IS_CUT_SHORT = 13
    """A later word, no more than two on, begins with this one."""
    ASIDE = 14
    """The length of a "you know" or the like that begins here."""
    IS_CHATTY = 15
    """A word that is far commoner in talk than in prose."""
    BEFORE_FILLER = 16


class Speech(NamedTuple):
    """A transcript without its fillers and lone punctuation, which would hide a repetition."""

    places: list[int]
    """Of each word among the tokens."""
    traits: Longs
    """A row for each word, between margins."""
    meanings: Singles
    """Embeddings, in the same rows."""

    @classmethod
    def of(cls, tokens: Sequence[str], parser: Parser) -> "Speech":
        places, pauses = list[int](), list[str]()
        for place, (token, is_filler) in enumerate(zip(tokens, fillers(tokens))):
            if normalize(token) and not is_filler:
                places.append(place)
                pauses.append(_closing_mark(token))
            elif pauses:
                pauses[-1] += "_" if is_filler else _closing_mark(token)
        printed = [tokens[place] for place in places]
        keys = [normalize(token) for token in printed]
        tags, in_code = parser.tag(keys), _in_codes(keys)
        rows = [
            (
                *_spelling(key),
                stable_hash(key if key in _EDITING_WORDS or log_frequency(key) > _COMMON else tag),
                stable_hash(tag),
                stable_hash(tag[:1]),
                _shape(token),
                stable_hash(pause[:2]),
                "." in pause or "?" in pause,
                key in _EDITING_WORDS,
                key in CUES,
                _is_negation(key),
                in_code[at] or "uh" in keys[max(at - 1, 0) : at + 1],
                any(later != key and later.startswith(key) for later in keys[at + 1 : at + 3]),
                2 if keys[at : at + 2] == ["you", "know"] else key in ("well", "like"),
                key in _CHATTY or key.endswith(_CONTRACTIONS),
                "_" in pause,
            )
            for at, (token, key, tag, pause) in enumerate(zip(printed, keys, tags, pauses))
        ]
        blank = (0,) * (len(Trait) - 1)
        traits = np.array([(BEGIN, *blank)] * MARGIN + rows + [(END, *blank)] * MARGIN, np.int64)
        return cls(places, traits, np.array([embed(key) for key in [""] * MARGIN + keys + [""] * MARGIN]))

    def run_ons(self) -> Bools:
        """Which words are in a long run with neither punctuation nor a filler."""
        has_pause = self.traits[MARGIN:-MARGIN, Trait.PAUSE] != stable_hash("")
        runs = has_pause.cumsum() - has_pause
        found: Bools = np.bincount(runs)[runs] > _LONGEST_RUN
        return found


def fillers(tokens: Sequence[str]) -> list[bool]:
    """Which tokens are "uh", "um" and the like. "UM" among words in lower case is a name."""
    keys, is_all_capitals = [*map(normalize, tokens), ""], not any(map(str.islower, "".join(tokens)))
    return [
        bool(_FILLER.fullmatch(key))
        and (is_all_capitals or not token.isupper())
        and not (key == "uh" and following in _AFTER_UH)
        for token, key, following in zip(tokens, keys, keys[1:])
    ]


def _in_codes(keys: Sequence[str]) -> list[bool]:
    found, first = [False] * len(keys), 0
    for last, key in enumerate([*keys, ""]):
        if not (len(key) == 1 or key == "oh" or key in FIRST_WORDS or has_digits(key)):
            if last - first > 1 and not _ALSO_WORDS.issuperset(keys[first:last]):
                found[first:last] = [True] * (last - first)
            first = last + 1
    return found


_is_negation = word_cache(is_negation)


@word_cache
def _spelling(key: str) -> tuple[int, ...]:
    stem = key.removesuffix("n't").partition("'")[0][:_STEM]
    return tuple(hashes_of([key, stem, key[:1]]).tolist())


@word_cache
def _shape(token: str) -> int:
    """Its case, and whether it is a number, short or rare."""
    key = normalize(token)
    case = "0" if has_digits(key) or key in FIRST_WORDS else "A" if trimmed(token).istitle() else "a"
    return stable_hash(f"{case} {min(len(key), 4)} {int(log_frequency(key) / 3)}")


@word_cache
def _closing_mark(token: str) -> str:
    token = token.rstrip("\"'”’)")
    if token.endswith(("...", "…", "-", "–", "—")):
        return "-"
    return {",": ",", ";": ",", ":": ",", ".": ".", "!": ".", "?": "?"}.get(token[-1:], "")
