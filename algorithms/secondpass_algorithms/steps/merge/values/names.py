"""What makes a string a likely name: its letters, English, the sound of what was said, and known names."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product, zip_longest
from math import exp, log, log1p
from string import ascii_lowercase

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.steps.merge.values.automata import Automaton, automaton_of, prefix_tree
from secondpass_algorithms.steps.merge.values.evidence import Evidence
from secondpass_algorithms.steps.merge.values.search import best_values
from secondpass_algorithms.steps.merge.values.symbols import LONGEST_VALUE, ODDS, folded
from secondpass_algorithms.steps.merge.values.units import SAID, carriers, meanings_of
from secondpass_algorithms.text.lexicon import log_frequency, pronounce, sound_distances, storage
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.lexicon.dictionary import LOG_FREQUENCY_FLOOR, listed_phones

PRIOR_WEIGHTS = {
    "letters": 0.5,
    "frequency": 0.2,
    "in the dictionary": 1.0,
    "a common word": -1.0,
    "known in this place": 1.0,
    "times known": 0.5,
    "known": 0.5,
    "share that said it": 1.0,
    "said at all": 0.5,
    "sounds the same": 1.0,
    "distance in sound": -2.0,
    "spelled just so": 1.5,
    "short, and not said": -3.0,
    "distance of the said words": -2.0,
    "one part": 0.0,
    "more than two parts": -0.5,
}
"""The features of a name, with their weights before training, by judgement."""

_LETTERS = ascii_lowercase + " "
_BREAK = len(_LETTERS) - 1
_SEARCHED, _PARTS_KEPT, _ALIKE_KEPT, _SAID_KEPT = 14, 6, 3, 10  # By judgement, for speed.


def name_symbols(text: str) -> str:
    return " ".join(re.sub(r"[^a-z\s]", "", folded(text)).split())


@cache
def _proper_words() -> list[str]:
    """The words of English that are not written in lower case: mostly names."""
    vocabulary = storage.load("english")["vocabulary"].tobytes().decode().split("\n")
    return [word for word in vocabulary if re.fullmatch("[a-z]{3,}", word) and not is_common(word)]


@cache
def _trigrams() -> Floats:
    """The log probability of a letter, or the word's end, after two letters."""
    text = np.array([_LETTERS.index(each) for each in "  " + "  ".join(_proper_words()) + " "])
    counts = np.zeros((len(_LETTERS),) * 3)
    np.add.at(counts, (text[:-2], text[1:-1], text[2:]), 1)
    counts[:, _BREAK, _BREAK] = 0
    shorter = np.full(len(_LETTERS), 1 / len(_LETTERS))
    for table in (counts.sum(axis=(0, 1)), counts.sum(axis=0), counts):
        shorter = (table + len(_LETTERS) * shorter) / (table.sum(axis=-1, keepdims=True) + len(_LETTERS))
    return np.asarray(np.log(shorter))


@cache
def _any_name() -> Automaton:
    """Its states are the last two letters."""
    histories = list(product(reversed(range(len(_LETTERS))), repeat=2))
    number, logs = {history: state for state, history in enumerate(histories)}, _trigrams()
    states = [
        {
            letter: (0 if new == _BREAK else number[last, new], logs[older, last, new])
            for new, letter in enumerate(_LETTERS)
            if (last, new) != (_BREAK, _BREAK)
        }
        for older, last in histories
    ]
    return automaton_of(
        states, [-np.inf if last == _BREAK else logs[old, last, _BREAK] for old, last in histories]
    )


@word_cache
def _in_english(part: str) -> tuple[float, ...]:
    codes = [_BREAK, _BREAK, *map(_LETTERS.index, part), _BREAK]
    letters = _trigrams()[codes[:-2], codes[1:-1], codes[2:]].sum() + len(part) * log(ODDS)
    return letters, log_frequency(part) - LOG_FREQUENCY_FLOOR, bool(listed_phones(part)), is_common(part)


@dataclass(frozen=True, eq=False)
class Names:
    """Counts of the parts of the names in training."""

    first: Mapping[str, int]
    later: Mapping[str, int]

    @classmethod
    def of(cls, names: Sequence[str]) -> "Names":
        parts = [name_symbols(name).split() for name in names]
        return cls(
            Counter(part for each in parts for part in each[:1]),
            Counter(part for each in parts for part in each[1:]),
        )

    @cached_property
    def _masses(self) -> dict[str, float]:
        """Frequencies are flattened, since the famous are in the news more than on the phone."""
        masses = {word: exp(log_frequency(word) / 2) for word in _proper_words()}
        known = {*self.first, *self.later}
        share = sum(masses.values()) / max(len(known), 1000)
        return masses | {part: masses.get(part, 0) + share for part in sorted(known)}

    @cached_property
    def _lexicon(self) -> Automaton:
        return prefix_tree(self._masses, repeats=True)

    @cached_property
    def _by_sound(self) -> dict[bytes, list[str]]:
        found = defaultdict(list)
        for word in sorted(self._masses, key=self._masses.__getitem__, reverse=True):
            found[listed_phones(word)].append(word)
        return dict(found)

    def candidates(self, evidence: Evidence) -> list[str]:
        """The best of any letters and of the lexicon, and new pairs of their parts and of words said."""
        searched = [
            best_values(evidence, each, _SEARCHED, _SEARCHED) for each in (self._lexicon, _any_name())
        ]
        found = [name for pair in zip_longest(*searched) for name in pair if name]
        said = [" ".join(words) for words, _ in _said(evidence) if words]
        places = []
        for place in (0, -1):
            made = [name.split()[place] for name in found if " " in name]
            heard = [name.split()[place] for name in said]
            heard = [word for word, _ in Counter(heard).most_common(_PARTS_KEPT)]
            alike = [
                word for each in heard[:2] for word in self._by_sound.get(pronounce(each), [])[:_ALIKE_KEPT]
            ]
            places.append(dict.fromkeys([*list(dict.fromkeys(made))[:_PARTS_KEPT], *heard, *alike]))
        names = {*found, *said, *(f"{one} {other}" for one, other in product(*places) if one != other)}
        return sorted(name for name in names if len(name) <= LONGEST_VALUE)

    def features(self, names: Sequence[str], evidence: Evidence) -> Floats:
        """In the order of `PRIOR_WEIGHTS`."""
        shares: defaultdict[str, float] = defaultdict(float)
        for words, share in _said(evidence):
            for word in words:
                shares[word] += share / max(evidence.is_said.sum(), 1)
        said = sorted(shares, key=shares.__getitem__, reverse=True)[:_SAID_KEPT]
        split = [name.split() for name in names]
        number = {part: at for at, part in enumerate(dict.fromkeys(part for each in split for part in each))}
        distances = sound_distances(list(number), said).astype(np.float64)
        nearest = distances.min(axis=1, initial=1.0 if said else 0.0).tolist()
        masses = np.array([shares[word] for word in said])
        same = ((distances == 0) @ masses).tolist()

        spelled = _spelled(evidence)

        @cache
        def of_part(part: str, is_first: bool) -> list[float]:
            here = (self.first if is_first else self.later).get(part, 0)
            known = here > 0, log1p(here), part in self.first or part in self.later
            heard = shares.get(part, 0), part in shares, same[number[part]], nearest[number[part]]
            return [
                *_in_english(part),
                *known,
                *heard,
                spelled.get(part, 0),
                len(part) <= 2 and part not in shares,
            ]

        sizes = np.array([len(each) for each in split])
        firsts = np.cumsum(sizes) - sizes
        parts = np.array(
            [of_part(part, at == 0) for each in split for at, part in enumerate(each)], np.float64
        )
        unexplained = np.minimum.reduceat(
            distances[[number[part] for each in split for part in each]], firsts
        )
        return np.column_stack([np.add.reduceat(parts, firsts), unexplained @ masses, sizes == 1, sizes > 2])


def _said(evidence: Evidence) -> list[tuple[list[str], float]]:
    """The words of the hypotheses that are not spelled, with their shares."""
    return [
        (_parts([unit.text for unit in reading.units]), reading.share)
        for reading in evidence.readings
        if reading.units[0].style == SAID
    ]


def _spelled(evidence: Evidence) -> dict[str, float]:
    """The share of the hypotheses that spell just these letters, and nothing more."""
    shares: defaultdict[str, float] = defaultdict(float)
    for reading in evidence.readings:
        if reading.units[0].style != SAID:
            letters = (
                meanings_of(unit.text, unit.style)[:1] if unit.shape == "named" else unit.text
                for unit in reading.units
            )
            for part in "".join(letters).split():
                shares[part] += reading.share
    return shares


def _parts(words: list[str]) -> list[str]:
    """Up to two words may be a name whatever they are, as in "Anna Wright" heard with "right"."""
    kept = [word for at, word in enumerate(words) if word not in carriers() or (at == 1 == len(words) - 1)]
    return list(filter(None, map(_letters_of, kept)))


_letters_of = word_cache(name_symbols)


def printed_name(symbols: str, heard: Mapping[str, str]) -> str:
    """`heard` has the recognizer's own way of writing a part, such as "O'Brien", by its symbols."""
    return " ".join(heard.get(part) or part.capitalize() for part in symbols.split())
