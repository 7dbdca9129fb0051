"""Cuts a hypothesis into the units that may stand for a value's symbols: words, letters, digits and marks."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from rapidfuzz.fuzz import ratio

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.steps.merge.values.symbols import LONGEST_VALUE, MARKS, MONTH_SYMBOLS, folded
from secondpass_algorithms.text.number_words import MONTHS
from secondpass_algorithms.text.numerals import FIRST_WORDS, read_numeral, token_at
from secondpass_algorithms.text.spelled import Way, symbols_in
from secondpass_algorithms.text.wording import wording

SAID, SPELLED, CODE, DIGITS, EMAIL = STYLES = "said", "spelled", "code", "digits", "email"
_STYLE_OF = {"code": CODE, "number": DIGITS, "date": DIGITS, "email": EMAIL}

_MOST_CHARACTERS = 1000  # Of a hypothesis. It bounds the work; a value is far shorter.
_LONG_WORD = 4  # Letters. Shorter words are often letters misheard.
_LEAST_LIKENESS = 50  # Per cent, of a word and its spelling: "Cade" and K-A-T-E. By judgement.
_LETTERS = r"[A-Za-z]+(?:'[A-Za-z]+)*"
_TOKENS = {
    "name": re.compile(r"[A-Za-z']{2,}(?:-[A-Za-z']{2,})+|" + _LETTERS + "|[0-9]+"),
    "code": re.compile(_LETTERS + "|[0-9]+"),
    "date": re.compile(_LETTERS + r"|[0-9]+(?:(?:st|nd|rd|th)\b)?"),
    "number": re.compile(
        _LETTERS + r"|(?:[0-9]{1,3}(?:,[0-9]{3})+\b|[0-9]+)(?:\.[0-9]+)?|(?<!\S)-(?=\S?[0-9])"
    ),
    "email": re.compile(_LETTERS + r"|[0-9]+|[@_+]|(?<=\w)[.-](?=\w)"),
}
_SPELLED_RUN = re.compile(
    r"(?<![\w'])[A-Za-z](?:(?:-[A-Za-z]\b){2,}|(?:\.[A-Za-z]\b){2,}|(?:[,.]? [A-Za-z]\b(?!['-])){2,})"
)


class Unit(NamedTuple):
    style: str
    """How the whole hypothesis gives the value."""
    shape: str
    """The class of units whose habits it shares until its own are known."""
    text: str
    is_attached: bool = False
    """Whether it goes on with the word before it, as the digits of a number do."""


@cache
def carriers() -> frozenset[str]:
    return frozenset(wording("values")["carriers"].split())


@cache
def _listed_meanings() -> dict[str, str]:
    months = {
        name: symbol for month, symbol in zip(MONTHS, MONTH_SYMBOLS) for name in (month, month[:3], month[:4])
    }
    return months | {word: symbol for symbol, words in wording("values")["symbols"].items() for word in words}


@word_cache
def letter_for(word: str) -> tuple[str, bool]:
    """The letter that a word names, if any, and whether it does so in a spelling alphabet."""
    found = [each for each in symbols_in([word]) if each.way in (Way.ALPHABET, Way.NAME)]
    return (found[0].text, found[0].way is Way.ALPHABET) if found else ("", False)


def meanings_of(word: str, style: str) -> str:
    """The symbols that a word is known to stand for."""
    listed = _listed_meanings().get(word, "")
    if listed in (*MONTH_SYMBOLS, *MARKS) and style != (EMAIL if listed in MARKS else DIGITS):
        listed = listed if style == DIGITS and listed in ".-" else ""
    return listed + (letter_for(word)[0] if style not in (SAID, DIGITS) else "")


def units_of(text: str, kind: str) -> list[Unit]:
    text = _without_rejected(text[:_MOST_CHARACTERS])
    if not text.isascii():
        text = "".join(folded(each).upper() if each.isupper() else folded(each) for each in text)
    if kind in ("name", "email"):
        text = _respelled(text)
    printed = _TOKENS[kind].findall(text)
    tokens = _with_numbers(_with_letters([token.lower() for token in printed], kind), kind)
    tokens = _without_phrases(tokens, _STYLE_OF.get(kind, SAID))
    is_spelled = _is_spelled(tokens)
    style = _STYLE_OF.get(kind, SPELLED if is_spelled else SAID)
    capitals = (
        {token.lower() for token in printed if token.isupper()}
        if not text.isupper() or len(printed) < 4
        else ()
    )
    units: list[Unit] = []
    for index, token in enumerate(tokens):
        before, after = token_at(tokens, index - 1), token_at(tokens, index + 1)
        if token[0].isdigit() or token in MARKS:
            units += _digits(token, after if kind != "number" else "", style)
        elif len(token) == 1:
            units.append(Unit(style, "repeat" if token == before else "letter", token))
        elif style == EMAIL and not {before, after}.isdisjoint(MARKS):
            units.append(Unit(style, "word", token))
        else:
            shape = "capitals" if token in capitals and style != SAID else _shape(token, style, is_spelled)
            units.append(Unit(style, shape, token))
    return units if len(units) <= LONGEST_VALUE else []


def _without_rejected(text: str) -> str:
    """Drops the "not 50" of "15, not 50". With no punctuation, "not" may be a misheard "nought"."""
    clauses = re.split(r"(?<=[,;.]) ", text)
    openers = tuple(f"{word} " for word in wording("values")["rejecters"])
    return " ".join(each for each in clauses if not each.lower().startswith(openers)) or text


def _without_phrases(tokens: list[str], style: str) -> list[str]:
    """Drops "sure, my booking number is" and "thank you". A lone short carrier may be a misheard letter."""

    def is_phrase(words: list[str]) -> bool:
        return len(words) > 1 or any(len(word) >= _LONG_WORD for word in words)

    if style == SAID and tokens != ["i"] and all(token in carriers() or token == "i" for token in tokens):
        return []
    first = 0
    for at, token in enumerate(tokens):
        is_plain = len(token) >= _LONG_WORD and token.isalpha() and not meanings_of(token, style)
        if not (is_plain or token in carriers()) or token_at(tokens, at + 1) in tuple(MARKS):
            break
        goes_on = first == at and token in carriers() and not meanings_of(token, style)
        if goes_on or (token in wording("values")["introducers"] and at + 1 < len(tokens)):
            first = at + 1
    tokens = tokens[first:] if is_phrase(tokens[:first]) else tokens
    stop = len(tokens)
    while stop > 2 and tokens[stop - 1] in carriers() and style != EMAIL:
        stop -= 1
    while stop < len(tokens) and len(tokens[stop]) < _LONG_WORD:
        stop += 1
    return tokens[:stop]


def _is_spelled(tokens: list[str]) -> bool:
    """Some alphabets are made of names, so "John Paul Smith" needs care."""
    words = [token for token in tokens if len(token) <= 2 or token not in carriers()]
    brief = sum(len(word) <= 2 for word in words)
    coded = sum(letter_for(word)[1] and (len(words) > 3 or word in usual_alphabet()) for word in words)
    return 2 * (brief + coded) > len(words) > 2 or all(len(word) == 1 for word in tokens)


@cache
def usual_alphabet() -> list[str]:
    return str(wording("spelling")["alphabets"]["radio"]).split("|")


def _shape(word: str, style: str, is_spelled: bool) -> str:
    if meanings_of(word, style) and (style != EMAIL or is_spelled or word in _listed_meanings()):
        return "named"
    return "carrier" if word in carriers() else "short" if len(word) <= 3 else "word"


def _digits(token: str, after: str, style: str) -> Iterator[Unit]:
    """The zeros of a round number may be the recognizer's own: "1980 9", "2000 and 12"."""
    zeros = len(token) - len(token.rstrip("0"))
    is_round = len(after) <= zeros if after.isdigit() else after == "and" and zeros > 1
    unrounded = len(token) - zeros * is_round
    for place, symbol in enumerate(token):
        shape = "mark" if symbol in MARKS else "round" if place >= unrounded > 0 else "digit"
        yield Unit(style, shape, symbol, place > 0)


def _respelled(text: str) -> str:
    """In "Kate Smith, that's K-A-T-E", the letters take the place of the word that they spell."""
    for run in reversed(list(_SPELLED_RUN.finditer(text))[:8]):
        text = text[: run.start()] + " ".join(re.findall("[A-Za-z]", run[0])) + text[run.end() :]
        letters = re.sub("[^a-z]", "", run[0].lower())
        stop = run.start() + 2 * len(letters) - 1
        words = [
            w for w in re.finditer(r"[A-Za-z']{3,}", text[: run.start()]) if w[0].lower() not in carriers()
        ]
        spans = [(first.start(), last.end()) for at, first in enumerate(words) for last in words[at : at + 2]]
        likeness = {span: ratio(letters, text[span[0] : span[1]].lower()) for span in spans}
        if likeness and max(likeness.values()) >= _LEAST_LIKENESS:
            first, last = max(likeness, key=likeness.__getitem__)
            text = text[:first] + letters.upper() + text[last : run.start()] + text[stop:]
            return _respelled(text)
    return text


def _with_letters(tokens: list[str], kind: str) -> list[str]:
    """Reads "B for Bravo" and "double L". In a code, the "for" of "B for Lima" is likelier a 4."""
    if _openers().isdisjoint(tokens):
        return tokens
    for symbol in reversed(symbols_in(tokens)):
        is_phrase = symbol.stop - symbol.first > 1 and not _openers().isdisjoint(
            tokens[symbol.first : symbol.stop]
        )
        opener = tokens[symbol.first]
        is_doubtful = (
            symbol.way is Way.EXAMPLE
            and kind != "name"
            and symbol.text not in opener[0] + letter_for(opener)[0]
        )
        if is_phrase and not is_doubtful:
            tokens[symbol.first : symbol.stop] = [symbol.text]
    return tokens


@cache
def _openers() -> frozenset[str]:
    data = wording("spelling")
    return frozenset([*data["repeats"], *(link.split()[0] for link in data["links"].split("|"))])


def _with_numbers(tokens: list[str], kind: str) -> list[str]:
    """Numbers in digits. An "oh" stays, since it may be the letter."""
    written, at = [], 0
    while at < len(tokens):
        token = tokens[at]
        may_be_number = token[0].isdigit() or (
            token in FIRST_WORDS and (kind == "number" or token not in ("a", "o", "oh"))
        )
        if may_be_number and (numeral := read_numeral(tokens, at)) and numeral.stop > at:
            written.append(numeral.whole + "." * bool(numeral.decimals) + numeral.decimals)
            at = numeral.stop
        else:
            written.append(re.sub("[^0-9.]", "", token) if token[0].isdigit() else token)
            at += 1
    return written
