"""Splits a sentence into words, and joins words into a sentence, in any script."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

import regex

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.scripts import characters, is_unspaced

_WIDEST_MEAN_WORD = 5
"""In columns. Set by judgement: Chinese words average under 2 characters and Thai ones about 4 letters,
while the phrases that a writer sets apart with spaces are several words long."""
_LONGEST_GAP = 200  # Characters. It keeps the time linear when a text lacks the words.
_MARKS = regex.compile(r"[^\p{L}\p{N}]*")
_OPENING = regex.compile(r"[\p{Ps}\p{Pi}¿¡$€£¥]*", regex.REVERSE)
_WIDE_MARK = regex.compile(r"(?=\p{P})[\p{ea=W}\p{ea=F}]")
_INNER_MARKS = regex.compile(rf"(?<={_WIDE_MARK.pattern})(?<![\p{{Ps}}．：])(?=[\p{{L}}\p{{N}}])")


def width(text: str) -> int:
    """In columns: an East Asian character takes two, and a combining mark none."""
    return len(text) if text.isascii() else sum(map(_columns, text))


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def split_text(text: str) -> list[str]:
    """At white space and, where an unspaced script has not been divided into words, between characters."""
    runs = text.split()
    if not is_unspaced(text) or _is_segmented(runs):
        return runs
    return [word for run in runs for word in split_characters(run)]


def split_characters(run: str) -> list[str]:
    """Punctuation stays with the character that it follows or, if it opens something, precedes."""
    if not is_unspaced(run):
        return [run]
    words, opening = list[str](), ""
    for piece in characters(run):
        if is_unspaced(piece):
            words.append(opening + piece)
            opening = ""
            continue
        marks = _MARKS.match(piece)
        first = _before_opening(piece, marks.end()) if words and marks else 0
        stop = _before_opening(piece, len(piece))
        if first:
            words[-1] += piece[:first]
        if words or any(map(str.isalnum, piece)):
            words += filter(None, _INNER_MARKS.split(piece[first:stop]))
            opening = piece[stop:]
        else:
            opening = piece
    words[-1] += opening
    return words


def _before_opening(text: str, end: int) -> int:
    """Where the opening marks that stop at `end` begin."""
    opening = _OPENING.match(text, 0, end)
    return opening.start() if opening else end


def _is_segmented(runs: Sequence[str]) -> bool:
    unspaced = list(filter(is_unspaced, runs))
    is_divided = any(edges(left)[1] and edges(right)[0] for left, right in pairwise(runs))
    return is_divided and sum(map(width, unspaced)) <= _WIDEST_MEAN_WORD * len(unspaced)


@word_cache
def edges(word: str) -> tuple[bool, bool]:
    """Whether its first letter, and its last, is of an unspaced script."""
    letters = [character for character in word if character.isalnum()] if is_unspaced(word) else ["a"]
    return is_unspaced(letters[0]), is_unspaced(letters[-1])


def usual_spaces(words: Sequence[str]) -> list[str]:
    """What stands before each word where the recognizer's own spacing is unknown."""
    # A Latin word or a number in a Chinese sentence takes no spaces. A Chinese word in an English one does.
    is_close_set = 2 * sum(map(_is_wide, words)) > len(words)
    sides = list(map(_closeness, words))
    spaces = ("" if left + right + is_close_set > 1 else " " for (_, left), (right, _) in pairwise(sides))
    return ["", *spaces][: len(words)]


@word_cache
def _is_wide(word: str) -> bool:
    return is_unspaced(word) and width(word) > len(word)


@word_cache
def _closeness(word: str) -> tuple[int, int]:
    """For each end, 2 if it never takes a space, 1 if it takes none beside its like, and else 0."""
    first, last = edges(word)
    return 2 if _WIDE_MARK.match(word[:1]) else first, 2 if _WIDE_MARK.match(word[-1:]) else last


def joined(words: Sequence[str], spaces: Sequence[str] | None = None) -> str:
    """`spaces` has what stands before each word. The first word's is left out."""
    if spaces is None:
        if (plain := " ".join(words)).isascii():
            return plain
        spaces = usual_spaces(words)
    return "".join([*words[:1], *map(str.__add__, spaces[1:], words[1:])])


def spaces_in(text: str, words: Sequence[str]) -> list[str]:
    """What stands before each word in `text`. Where the two disagree, it is the usual space."""
    spaces, at, is_in_step = usual_spaces(words), 0, False
    may_touch = is_unspaced(text)
    for index, word in enumerate(words):
        found = text.find(word, at, at + _LONGEST_GAP + len(word))
        gap = text[at:found]
        if is_in_step and found >= 0 and (gap.isspace() or (may_touch and not gap)):
            spaces[index] = gap
        is_in_step = found >= 0
        at = found + len(word) if is_in_step else at
    return spaces
