"""Cuts a recognizer's loops to one copy, and leaves the repetition that people really say.

The thresholds were set by judgement on Whisper's output for learners of English (train and dev).
`benchmarks/hallucinations.py` measures how often they touch real speech.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.spacing import joined, spaces_in
from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.editing import Edit, edited
from secondpass_algorithms.lattice.nbest_lists import hypothesis_paths
from secondpass_algorithms.lattice.repeats import FEWEST_REPEATED, Repeat, has_repeat, repeats_in
from secondpass_algorithms.text.number_words import SMALL, TENS

_CUT_COPIES, _CUT_WORDS = 5, 20  # A card number has up to 19 digits, in whatever language it is read.
_DOUBTED_COPIES, _DOUBTED_WORDS = 4, 14
_LONGEST_NUMBER = 34  # Characters, as in the longest bank account number.
_NO_TIME = 0.011  # Seconds. Whisper's times move in steps of 0.02.
_SQUEEZED_SHARE = 0.4  # Of the repeated words, those that take no time.
_FASTEST_WORD = 0.06  # Seconds on average; a quick "no no no" takes twice that.
_SHORTEST_INNER_LOOP = 24  # Characters.
_INNER_LOOP = re.compile(r"(.{1,24}?)\1{5,}")
_LETTERS = re.compile(r"[^\W\d]+")
# Zero is the digit that numbers repeat most, so it is known in other languages too.
_ZEROS = ("oh", "o", "nought", "cero", "zéro", "null", "nul", "noll", "nolla", "nula", "ноль", "нуль", "صفر")
_DIGITS = frozenset({*SMALL, *TENS, *_ZEROS, "double", "triple"})
_CHARACTER_SHARE = 0.5  # Of a word, in a script without spaces: most Chinese words have two characters.
_CLAUSE_MARKS = ",;:-，、；：،"


def without_loops(lattice: Lattice) -> Lattice:
    """A string or a list with each loop cut, and what is left of it marked in `Lattice.looped`.

    Repetition that is only suspect is marked and stays whole. Any other lattice passes through.
    """
    if max(map(len, lattice.words)) >= _SHORTEST_INNER_LOOP:
        lattice = _without_inner_loops(lattice)
    if not has_repeat(lattice):
        return lattice
    looped, edits, texts = _marks(lattice), list[Edit](), _Texts(lattice)
    for path in hypothesis_paths(lattice):
        places = np.flatnonzero(lattice.word[path])
        arcs, words = path[places], lattice.spell(path)
        kept = list(words)
        for loop, is_certain in _loops(lattice, arcs):
            looped[arcs[loop.first : loop.stop]] = loop.copies
            if is_certain:
                last, stop, spelling = _cut(loop, words)
                edits.append(Edit(path[places[last] : places[stop - 1] + 1].tolist(), [spelling]))
                kept[last:stop] = [spelling, *[""] * (stop - last - 1)]
        texts.rewrite(words, kept)
    if np.isnan(looped).all():
        return lattice
    marked = replace(lattice, looped=looped, texts=texts.all())
    return edited(marked, edits)[0].compacted() if edits else marked


def is_suspect(copies: int, words: Sequence[str]) -> bool:
    """Whether so much repetition is unlike speech, whatever its times."""
    return copies >= _DOUBTED_COPIES and _word_count(words) >= _DOUBTED_WORDS


def _word_count(words: Sequence[str]) -> float:
    return sum(_CHARACTER_SHARE if is_unspaced(word) else 1 for word in words)


def _loops(lattice: Lattice, arcs: Ints) -> Iterator[tuple[Repeat, bool]]:
    """The loops along these spoken arcs, none overlapping, and whether each is certain enough to cut."""
    keys, durations, free = lattice.keys_on(arcs), _durations(lattice, arcs), 0
    for repeat in repeats_in(lattice.label[arcs]):
        loop = repeat._replace(first=max(repeat.first, free))
        if loop.copies < 2:
            continue
        said = keys[loop.first : loop.stop]
        if loop.length <= _LONGEST_NUMBER and all(map(_is_number, said)):
            continue  # Times are no guide here: aligners cannot tell one zero from the next.
        is_certain = (loop.copies >= _CUT_COPIES and _word_count(said) >= _CUT_WORDS) or (
            durations is not None and _is_squeezed(durations[loop.first + loop.period : loop.stop])
        )
        if is_certain or is_suspect(loop.copies, said):
            free = loop.stop
            yield loop, is_certain


def _durations(lattice: Lattice, arcs: Ints) -> Floats | None:
    """None where the times say nothing of pace, as when a recognizer gives each word only an instant."""
    if lattice.start is None or lattice.end is None:
        return None
    durations = lattice.end[arcs] - lattice.start[arcs]
    return durations if (durations > 2 * _FASTEST_WORD).any() else None


def _is_squeezed(durations: Floats) -> bool:
    """Whether there was no time to say these words."""
    if np.count_nonzero(durations < _NO_TIME) >= max(FEWEST_REPEATED, _SQUEEZED_SHARE * len(durations)):
        return True
    return len(durations) >= 2 * FEWEST_REPEATED and bool(durations.mean() < _FASTEST_WORD)


def _is_number(key: str) -> bool:
    """Such as "7", "0.5", "七" and "forty-two". Punctuation alone passes too."""
    return all(part in _DIGITS or part.isnumeric() for part in _LETTERS.findall(key))


def _cut(loop: Repeat, words: Sequence[str]) -> tuple[int, int, str]:
    """The first copy's last word, where the text goes on after it, and how that word is then spelled."""
    last, stop = loop.first + loop.period - 1, loop.stop
    if stop == len(words) - 1 and _is_broken_off(words[stop], words[stop - loop.period]):
        stop += 1
    if stop < len(words):  # An unfinished copy begins what follows.
        stop -= loop.length % loop.period
    (stem, own), (_, final) = _split_ending(words[last]), _split_ending(words[stop - 1])
    if stop < len(words):
        return last, stop, stem + final
    return last, stop, stem + (own.rstrip(_CLAUSE_MARKS) or final.rstrip(_CLAUSE_MARKS))


def _is_broken_off(word: str, whole: str) -> bool:
    """A loop ends where the recognizer runs out of tokens, which may be inside a word."""
    return whole.lower().startswith(word.lower())


def _split_ending(word: str) -> tuple[str, str]:
    """The word, and the punctuation after it."""
    stop = word.find(inner) + len(inner) if (inner := trimmed(word)) else len(word)
    return word[:stop], word[stop:]


def _without_inner_loops(lattice: Lattice) -> Lattice:
    """Loops with no spaces in them, such as "ha-ha-ha-…", which arrive as one word."""
    words = tuple(map(_shortened, lattice.words))
    if words == lattice.words:
        return lattice
    looped = _marks(lattice)
    lengths = np.array([len(old) / max(len(new), 1) for old, new in zip(lattice.words, words)])[lattice.word]
    looped[lengths > 1] = lengths[lengths > 1].round()
    texts = _Texts(lattice)
    for path in hypothesis_paths(lattice):
        texts.rewrite(lattice.spell(path), [words[word] for word in lattice.word[lattice.spoken(path)]])
    return replace(lattice, words=words, looped=looped, texts=texts.all()).compacted()


def _shortened(word: str) -> str:
    def one_copy(match: re.Match[str]) -> str:
        copy = match[1]
        if not any(map(str.isalpha, copy)) or is_number:
            is_short = len(_LETTERS.sub("0", match[0])) < 2 * _LONGEST_NUMBER  # Each digit, and its hyphen.
        else:
            is_short = len(match[0]) < _SHORTEST_INNER_LOOP
        if is_short:
            return match[0]
        rest = word[match.end() : match.end() + len(copy) + 1]
        return "" if trimmed(rest) and trimmed(rest).lower() == trimmed(copy).lower() else copy

    if len(word) < _SHORTEST_INNER_LOOP:
        return word
    is_number = _is_number(word.lower())
    return _INNER_LOOP.sub(one_copy, word)


def _marks(lattice: Lattice) -> Floats:
    return np.full(lattice.arc_count, np.nan) if lattice.looped is None else lattice.looped.copy()


class _Texts:
    """Keeps the printed sentences in step with the words."""

    def __init__(self, lattice: Lattice) -> None:
        self._texts, self._is_one = lattice.texts, lattice.is_one_path
        self._by_letters = {"".join(text.split()): text for text in reversed(lattice.texts)}
        self._new: dict[str, str] = {}

    def rewrite(self, words: Sequence[str], kept: Sequence[str]) -> None:
        """`kept` has each word's new spelling, which is empty for one that goes."""
        text = self._texts[0] if self._is_one and self._texts else self._by_letters.get("".join(words))
        if text and kept != words:
            spaces = [space for space, word in zip(spaces_in(text, words), kept) if word]
            self._new[text] = joined(list(filter(None, kept)), spaces)

    def all(self) -> tuple[str, ...]:
        return tuple(self._new.get(text, text) for text in self._texts)
