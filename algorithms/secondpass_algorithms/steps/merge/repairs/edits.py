"""Edits inside a word or a number: "without the H", "two Ls", "the last four are 7715"."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.words import hashes_of, trimmed
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.merge.repairs.english import ENGLISH, FUNCTION_WORDS, Phrasebook, kinds_of
from secondpass_algorithms.steps.merge.repairs.likeness import sound_likeness
from secondpass_algorithms.steps.merge.repairs.placing import place_features
from secondpass_algorithms.steps.merge.repairs.readings import Answer
from secondpass_algorithms.steps.merge.repairs.utterance import (
    Features,
    Proposal,
    Utterance,
    cased_like,
    prefixed,
)
from secondpass_algorithms.steps.results import RepairKind
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.number_words import SMALL, ordinal
from secondpass_algorithms.text.numerals import has_digits
from secondpass_algorithms.text.spelled import Way, symbols_in

_ALIKE = [group.split("|") for group in ENGLISH["letters"]["alike"]]
_ORDINALS = {ordinal(word): place for place, word in enumerate(SMALL[1:11])}
_LETTER_PLURAL = re.compile(r"([a-z])'?s")
_MOST_LETTERS = 3  # More are a spelling, and no edit to one.
_MOST_MENTIONS = 4  # Bounds the time.


class _Mention(NamedTuple):
    """Letters or digits that an answer names in its `words[first:stop]`."""

    text: str
    first: int
    stop: int


class _Splice(NamedTuple):
    """`text` in the place of a string's characters from `first` to `stop`."""

    first: int
    stop: int
    text: str
    how: str

    def on(self, string: str) -> str:
        return string[: self.first] + self.text + string[self.stop :]


class Editor:
    def __init__(self, heard: Utterance, answer: Answer) -> None:
        self._heard, self._answer, self._said = heard, answer, answer.said
        self._found = list(Phrasebook.named("edits").find(self._said.keys))
        self._cues = {each.label for each in self._found}
        markers = Phrasebook.named("contrast").find(self._said.keys)
        self._markers = [each.stop for each in markers if each.label == "markers"]

    def proposals(self) -> Iterator[Proposal]:
        letters, digits = self._letters, self._digits
        for at, key in enumerate(self._heard.keys):
            if letters and key.isalpha() and key not in FUNCTION_WORDS:
                yield from self._respellings(at)
        for span, code in self._codes() if letters or digits else ():
            mentions = digits + letters if not code.isdigit() else digits
            for mention, wrong in self._claims(mentions):
                for splice in self._code_splices(code, mention, wrong):
                    yield self._recoded(span, code, mention, splice)

    @cached_property
    def _letters(self) -> list[_Mention]:
        keys, mentions = self._said.keys, list[_Mention]()
        for text, first, stop, way in symbols_in(self._said.words):
            is_plain = way in (Way.LETTER, Way.EXAMPLE) and text.isalpha()
            follows_cue = first > 0 and (
                keys[first - 1] in ENGLISH["articles"].values() or first in self._markers
            )
            if is_plain or (way is Way.NAME and follows_cue):
                mentions.append(_Mention(text, first, stop))
        for at, (word, key) in enumerate(zip(self._said.words, keys)):
            if (plural := _LETTER_PLURAL.fullmatch(key)) and self._follows(at, "twice"):
                mentions.append(_Mention(plural[1] * 2, at, at + 1))
            elif 1 < len(key) <= _MOST_LETTERS and key.isalpha():
                is_group = any(key in group for group in _ALIKE) and not is_common(key)
                if is_group or (trimmed(word).isupper() and not self._answer.cues & {key}):
                    mentions.append(_Mention(key, at, at + 1))
        mentions.sort(key=lambda each: each.first)
        followed = {each.first - 1 for each in mentions}
        words = {at for at, key in enumerate(keys) if key in FUNCTION_WORDS and at not in followed}
        plain = [each for each in mentions if not self._is_word(each, followed, words)]
        return [each for each in _joined(plain) if len(each.text) <= _MOST_LETTERS][:_MOST_MENTIONS]

    def _is_word(self, mention: _Mention, followed: set[int], words: set[int]) -> bool:
        """The "a" of "with a K", and the "I" of "I said"."""
        at, keys = mention.first, self._said.keys
        if keys[at] not in FUNCTION_WORDS or at + 1 in self._said.pauses:
            return False
        if at > 0 and keys[at - 1] in (*ENGLISH["articles"].values(), "the"):
            return False
        is_article = keys[at] in ENGLISH["articles"].values() and at in followed
        return is_article or (at in words and at + 2 not in self._markers and mention.stop == at + 1)

    @cached_property
    def _digits(self) -> list[_Mention]:
        mentions = _joined(_digits_in(self._said))
        for index, (text, first, stop) in enumerate(mentions):
            if self._follows(first, "start") or self._follows(first, "end"):  # "The last four" is a count.
                if text[0] == str(len(text) - 1) and stop - first > 1:
                    mentions[index] = _Mention(text[1:], first + 1, stop)
                elif len(text) == 1 and index + 1 < len(mentions):
                    mentions[index] = _Mention("", first, stop)
        return [each for each in mentions if each.text][:_MOST_MENTIONS]

    def _follows(self, at: int, cue: str) -> bool:
        """Directly, or across an article."""
        keys = self._said.keys
        across = at - (at > 0 and keys[at - 1] in FUNCTION_WORDS and cue == "remove")
        return any(each.label == cue and each.stop in (at, across) for each in self._found)

    def _claims(self, mentions: list[_Mention]) -> list[tuple[_Mention, str]]:
        """Each right one, with the wrong one if the answer names that too: "with a K, not a C"."""
        wrong = [each for each in mentions if any(0 <= each.first - at <= 1 for at in self._markers)][:1]
        right = [each for each in mentions if each not in wrong]
        return [(each, wrong[0].text if wrong else "") for each in right] or [
            (each, each.text) for each in wrong
        ]

    def _respellings(self, at: int) -> Iterator[Proposal]:
        heard, old = self._heard, self._heard.keys[at]
        others = [self._said.keys[each] for each in self._answer.substance]
        echo = max((sound_likeness((old,), (key,)) for key in others if len(key) > 2), default=0.0)
        for mention, wrong in self._claims(self._letters):
            splices = list(self._letter_splices(old, mention, wrong))
            for splice, is_known in zip(
                splices, english_model().knows(hashes_of(s.on(old) for s in splices))
            ):
                new = splice.on(old)
                is_named, is_inner = new in others, splice.how == "inserts" and splice.stop < len(old)
                if new == old or not new or (is_inner and not (is_known or is_named or self._is_placed)):
                    continue
                own = {
                    **self._splice_features(old, splice),
                    "sound": sound_likeness((old,), (new,)),
                    "known": float(is_known),
                    "named": is_named,
                    "old named": max(echo - 0.6, 0),
                    "name": heard.is_name[at],
                    "common": is_common(old),
                    "last word": at == len(heard.keys) - 1,
                    "spelling cue": "spelling" in self._cues,
                    "has it already": bool(splice.text) and splice.text in old and not wrong,
                    "letters": len(mention.text) - 1,
                }
                features = prefixed("letter edit", own) | place_features(heard, {at})
                yield Proposal(
                    RepairKind.SPELLING_EDIT, at, at + 1, (cased_like(new, heard.words[at]),), features
                )

    @cached_property
    def _is_placed(self) -> bool:
        return bool(self._cues & {"start", "end", "insert"})

    def _letter_splices(self, word: str, mention: _Mention, wrong: str) -> Iterator[_Splice]:
        text = mention.text
        if wrong == text or self._follows(mention.first, "remove"):
            yield from _each(word, text, text[0] if text == text[0] * 2 else "", "removes")
        elif wrong:
            yield from _each(word, wrong, text, "contrasts")
        elif self._follows(mention.first, "single"):
            yield from _each(word, text * 2, text, "singles")
            yield from _each(word, text, "", "removes one")
        else:
            if text == text[0] * 2:
                yield from _each(word, text[0], text, "doubles")
            for other in sorted({other for group in _ALIKE if text in group for other in group}):
                yield from _each(word, other, text, "swaps alike")
            yield from (_Splice(at, at, text, "inserts") for at in range(len(word) + 1))
            for at in self._named_places(word, text):
                yield from (_Splice(at, at + size, text, "swaps") for size in {1, len(text)})

    def _named_places(self, string: str, text: str) -> set[int]:
        """Where the answer says that `text` begins."""
        spare = len(string) - len(text)
        keys = (self._said.keys[at] for at in self._answer.substance)  # "One second" names no place.
        places = {_ORDINALS[key] for key in keys if key in _ORDINALS}
        if places and "end" in self._cues:  # "The second to last digit."
            return {spare - place for place in places if place <= spare}
        named = {"start": 0, "end": spare, "middle": spare // 2}
        places.update(place for cue, place in named.items() if cue in self._cues)
        return {place for place in places if 0 <= place <= spare}

    def _splice_features(self, string: str, splice: _Splice) -> Features:
        places = self._named_places(splice.on(string) if splice.text else string, splice.text or " ")
        return {
            "each": 1,
            splice.how: 1,
            f"{splice.how} when told to add": "insert" in self._cues,
            "where told": splice.first in places,
            "not where told": bool(places) and splice.first not in places,
            "at the start": splice.first == 0,
            "at the end": splice.stop == len(string),
        }

    def _codes(self) -> Iterator[tuple[range, str]]:
        """The numbers and codes of the first utterance, with their symbols."""
        heard = self._heard
        for at, (word, key) in enumerate(zip(heard.words, heard.keys)):
            if has_digits(key) or (trimmed(word).isupper() and len(key) > 1 and key.isalpha()):
                is_amount = len(kinds_of([key]) - {"count"}) > 1
                yield range(at, at + 1), "".join(filter(str.isdigit if is_amount else str.isalnum, key))
        for text, first, stop in _joined(_digits_in(heard)):
            if stop - first > 1:
                yield range(first, stop), text

    def _code_splices(self, code: str, mention: _Mention, wrong: str) -> Iterator[_Splice]:
        text = mention.text
        if wrong != text and code.isdigit():
            yield _Splice(0, len(code), text, "is all of it")
        if wrong and wrong != code:
            yield from _each(code, wrong, text if wrong != text else "", "contrasts")
        elif len(text) < len(code):
            for at in range(len(code) - len(text) + 1):
                if len(text) > 1 or at in self._named_places(code, text):
                    yield _Splice(at, at + len(text), text, "is a part")
        if "insert" in self._cues:
            yield from (_Splice(at, at, text, "inserts") for at in (0, len(code)))

    def _recoded(self, span: range, code: str, mention: _Mention, splice: _Splice) -> Proposal:
        heard, said = self._heard, self._said
        printed, new = " ".join(heard.words[span.start : span.stop]), splice.on(code)
        marks = [m.start() for m in re.finditer(r"\d" if code.isdigit() else r"[^\W_]", printed)]
        is_group = False
        if len(marks) != len(code):  # It was in words.
            words = tuple(SMALL[int(each)] if each.isdecimal() else each for each in new)
        else:
            edges = {0, len(code), *(at for at in range(1, len(code)) if marks[at] > marks[at - 1] + 1)}
            is_group = {splice.first, splice.stop} <= edges
            words = tuple(_reprinted(printed, marks, new.upper() if printed.isupper() else new).split())
        old = code[splice.first : splice.stop]
        old_kinds, new_kinds = (
            kinds_of(keys)
            for keys in (heard.keys[span.start : span.stop + 1], said.keys[mention.first : mention.stop + 1])
        )
        cued = {at for first, stop, _ in self._found for at in range(first, stop)}
        others = [
            said.keys[at]
            for at in self._answer.substance
            if not mention.first <= at < mention.stop and at not in cued
        ]
        content = [key for key in others if key not in FUNCTION_WORDS and not has_digits(key)]
        own = {
            **self._splice_features(code, splice),
            "alike": Levenshtein.normalized_similarity(old, splice.text),
            "alike symbols": min(sum(a == b for a, b in zip(old, splice.text)), 4),
            "unlike lengths": min(abs(len(old) - len(splice.text)), 4),
            "short code": len(code) < 4 and splice.how != "is all of it",
            "a whole group": is_group,
            "changes nothing": new == code,
            "was in words": len(marks) != len(code),
            "dictated": mention.stop - mention.first > 2,
            "kinds gained": len(new_kinds - old_kinds - {"count"}),
            "kinds lost": len(old_kinds - new_kinds - {"count"}),
            "new words": min(sum(key not in heard.keys for key in content), 4),
            "same neighbour": heard.keys[span.stop : span.stop + 1]
            == said.keys[mention.stop : mention.stop + 1]
            != (),
            "other numbers": len(self._claims(self._digits)) - 1,
            "rejected": any(span.start in run for each in self._answer.contrasts for run in each.rejected),
            "digit cue": "digit" in self._cues,
            "after a preposition": mention.first > 0
            and self._answer.opening(mention.first - 1) == "preposition"
            and said.keys[mention.first - 1] not in heard.keys
            and not self._cues & {"start", "end"},
            "adding": "adding" in self._answer.cues,
            "spelled": bool(self._answer.spelled),
        }
        features = prefixed("number edit", own) | place_features(heard, set(span))
        return Proposal(RepairKind.NUMBER_EDIT, span.start, span.stop, words, features)


def _reprinted(printed: str, marks: list[int], symbols: str) -> str:
    """With new symbols at `marks`. The marks between them stay if their number does."""
    if len(marks) != len(symbols):
        return printed[: marks[0]] + symbols + printed[marks[-1] + 1 :]
    new = dict(zip(marks, symbols))
    return "".join(new.get(at, character) for at, character in enumerate(printed))


def _digits_in(utterance: Utterance) -> list[_Mention]:
    symbols = symbols_in(utterance.words)
    edges = {at for each in symbols if each.way is Way.DIGITS for at in (each.first, each.stop)}
    return [
        _Mention(text if way is Way.DIGITS else "0" * len(text), first, stop)
        for text, first, stop, way in symbols
        if way is Way.DIGITS or (set(text) == {"o"} and first > 0 and edges & {first, stop})
    ]


def _joined(mentions: list[_Mention]) -> list[_Mention]:
    """Neighbours become one."""
    joined: list[_Mention] = []
    for each in mentions:
        if joined and joined[-1].stop >= each.first:
            last = joined.pop()
            joined.append(_Mention(last.text + each.text, last.first, each.stop))
        else:
            joined.append(each)
    return joined


def _each(string: str, old: str, new: str, how: str) -> Iterator[_Splice]:
    return (_Splice(at, at + len(old), new, how) for at in range(len(string)) if string.startswith(old, at))
