"""Where sentences end, in any script."""

from collections.abc import Sequence

import regex

from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.text.lexicon.common_words import is_english

_END = regex.compile(r"(\p{Sentence_Terminal})[\p{Pe}\p{Pf}\p{Pi}\"']*$", regex.REVERSE)
_CLOSERS_ALONE = regex.compile(r"[\p{Pe}\p{Pf}\p{Sentence_Terminal}]+")
_DOTTED = regex.compile(r"(?:\p{L}{1,2}\.)+\p{L}")
_TITLES = frozenset({"dr", "mr", "mrs", "prof", "sr", "sra", "srta", "mme", "mlle", "vs", "e.g", "i.e"})
"""They stand before more, and are no word of any widely spoken language."""
_ENGLISH_TITLES = frozenset(
    {"ms", "mx", "st", "mt", "fr", "rev", "hon", "gen", "col", "capt", "lt", "sgt", "sen", "gov", "pres"}
)
_ENGLISH_SHORT_FORMS = frozenset({"etc", "inc", "ltd", "corp", "co", "jr", "ave", "blvd", "dept", "approx"})
"""These may also end a sentence."""


def has_end_mark(word: str) -> bool:
    return _END.search(word) is not None


def is_abbreviation(word: str, in_english: bool) -> bool:
    """Whether a dot after this word, which has no punctuation at its ends, would be the word's own."""
    is_short_form = in_english and word.lower() in _ENGLISH_SHORT_FORMS
    return is_short_form or _leads_on(word, in_english) or _DOTTED.fullmatch(word) is not None


def bare_phrase(text: str) -> str:
    """Without the punctuation at its ends, but for the last dot of a word such as "p.m."."""
    bare = trimmed(text).strip()
    is_dotted = bare and _DOTTED.fullmatch(bare.split()[-1].lstrip("0123456789:"))
    return f"{bare}." if is_dotted and f"{bare}." in text else bare


def sentence_ends(words: Sequence[str]) -> list[bool]:
    """For each word, whether a sentence ends with it.

    That takes one of Unicode's sentence terminals. A dot does not count after a title or an initial, between
    digits, or before a small letter in text that has capitals.
    """
    marks = list(map(_END.search, words))
    if not any(marks):
        return [False] * len(words)
    in_english, has_capitals = is_english(words), not "".join(words).islower()
    ends = [False] * len(words)
    for index, (word, mark, following) in enumerate(zip(words, marks, [*words[1:], ""])):
        is_end = mark is not None or (index > 0 and ends[index - 1] and _is_closer(word))
        if mark and mark[1] in ".．" and following:
            bare, first = trimmed(word), trimmed(following)[:1]
            is_inside_number = bare[-1:].isdigit() and first.isdigit()
            goes_on = first.islower() and trimmed(following).islower()
            is_short = has_capitals or is_abbreviation(bare, in_english)
            is_end = not (_leads_on(bare, in_english) or is_inside_number or (goes_on and is_short))
        ends[index] = is_end
        if is_end and index and _is_closer(word):  # As in French, where `»` stands apart.
            ends[index - 1] = False
    return ends


def _is_closer(word: str) -> bool:
    return _CLOSERS_ALONE.fullmatch(word) is not None


def _leads_on(word: str, in_english: bool) -> bool:
    if word.lower() in _TITLES or (in_english and word.lower() in _ENGLISH_TITLES):
        return True
    is_initial = word.isupper() and (len(word) == 1 or _DOTTED.fullmatch(word) is not None)
    return is_initial and not (in_english and word == "I")
