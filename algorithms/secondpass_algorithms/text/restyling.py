"""Gives new words, and those beside a cut, the case and punctuation that their place calls for."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import regex

from secondpass_algorithms.base.words import normalize, trimmed
from secondpass_algorithms.text.lexicon.common_words import is_common, is_english
from secondpass_algorithms.text.printing import changes, matches
from secondpass_algorithms.text.sentences import has_end_mark, is_abbreviation, sentence_ends

_OPENING = regex.compile(r"[\p{Ps}\p{Pi}\p{Pf}\"¿¡]*")
_CLOSING = regex.compile(r"[\p{Pe}\p{Pf}\p{Pi}\p{Terminal_Punctuation}\"…—]*$", regex.REVERSE)
_PAIRED = regex.compile(r"[\p{Pe}\p{Pf}\p{Pi}\"']")
_PRONOUN_I = regex.compile(r"[Ii](?:['’](?:m|d|ll|ve))?")
_PAUSE = regex.compile(r"[,，、…—]|\.\.\.")
_BEFORE_COMMA = frozenset(
    {"yes", "yeah", "no", "okay", "ok", "well", "oh", "hi", "hello", "sorry", "however"}
)
_AFTER_COMMA = frozenset({"but", "which", "please", "though"})


class Evidence(NamedTuple):
    """What the rest of the turn says about spellings."""

    native: Collection[str] = ()
    """The words that the recognizer wrote anywhere in its output for the utterance."""
    hinted: Collection[str] = ()
    names: Collection[str] = ()
    """As from `names_in`."""


@dataclass
class _Word:
    opening: str
    core: str
    closing: str

    def __str__(self) -> str:
        shares_dot = self.core.endswith((".", "!", "?")) and self.closing.startswith((".", self.core[-1]))
        return self.opening + self.core + self.closing[shares_dot:]


def names_in(words: Sequence[str]) -> set[str]:
    """The words that have a capital though they begin no sentence."""
    inner = (trimmed(word) for word, follows_end in zip(words[1:], sentence_ends(words)) if not follows_end)
    return {word for word in inner if word[:1].isupper()}


def restyled(words: Sequence[str], own: Sequence[str], evidence: Evidence) -> list[str]:
    """`words`, one for one, as if they had been printed by the recognizer whose best string is `own`."""
    if not own or not words:
        return list(words)
    places = {
        index: place
        for index, place in matches(words, own).items()
        if words[index] == own[place] or words[index] not in evidence.hinted
    }
    return _Restyler(words, own, evidence).run(places)


def mended(words: Sequence[str], kept: Sequence[bool], disfluent: Collection[int] = ()) -> list[str]:
    """The kept words, with capitals and marks set right at the cuts. `disfluent` has indices of cut words."""
    places = [place for place, stays in enumerate(kept) if stays]
    left = [words[place] for place in places]
    is_tokenized = not {",", "."}.isdisjoint(words)  # Its marks stay or go like any other token.
    if is_tokenized or len(left) in (0, len(words)):
        return left
    return _Mender(left, words, disfluent).run(dict(enumerate(places)))


class _Restyler:
    def __init__(self, words: Sequence[str], own: Sequence[str], evidence: Evidence) -> None:
        self._words, self._evidence, self._in_english = words, evidence, is_english(own)
        whole = "".join(own)
        self._is_upper, self._is_lower = len(own) > 1 and whole.isupper(), whole.islower()
        self._has_both_cases = not (self._is_upper or self._is_lower)
        self._own, self._ends = list(map(self._parsed, own)), sentence_ends(own)
        if own and self._has_both_cases and self._ends[-1] and not self._own[-1].closing:
            self._own[-1].closing = "."  # That of "p.m." does double duty.
        self._is_bare = not self._has_both_cases and not any(w.opening or w.closing for w in self._own)
        self._starts = [True, *self._ends]
        self._out: list[_Word] = []

    def run(self, places: dict[int, int]) -> list[str]:
        """`places` has the index among the recognizer's words of each word that did not change."""
        self._out = [
            _Word(**vars(self._own[places[index]])) if index in places else self._new(word)
            for index, word in enumerate(self._words)
        ]
        for new, old in changes(places, len(self._words), len(self._own)):
            if self._is_bare:
                continue
            if new and old:
                self._replace(new, old)
            elif new:
                self._insert(new, old.start)
            else:
                self._delete(new.start, old)
        return list(map(str, self._out))

    def _parsed(self, word: str) -> _Word:
        opening, closing = _OPENING.match(word), _CLOSING.search(word)
        assert opening and closing
        if word[0] in "<[" and normalize(word)[-1:] in (">", "]"):  # Such as [noise].
            return _Word("", word, "")
        if not normalize(word):
            return _Word("", "", word)
        first, stop = opening.end(), closing.start()
        first -= word[:first].endswith("’")
        is_letter = self._is_lower and self._in_english and stop - first == 1  # As in CMUdict's "b.".
        stop += word[stop : stop + 1] == "." and (
            is_letter or is_abbreviation(word[first:stop], self._in_english)
        )
        return _Word(word[:first], word[first:stop], word[stop:])

    def _new(self, word: str) -> _Word:
        if word in self._evidence.hinted:
            return _Word("", word.upper() if self._is_upper else word, "")
        new = self._parsed(word)
        if word not in self._evidence.native and new.core:
            if not self._has_both_cases:
                new.core = new.core.upper() if self._is_upper else new.core.lower()
            if self._is_bare:
                new.opening = new.closing = ""
        return new

    def _replace(self, new: range, old: range) -> None:
        """Each mark goes to the new word that lies most nearly where its own word lay."""
        words, gone = self._out[new.start : new.stop], self._own[old.start : old.stop]
        if not any(word.core for word in words):
            return
        if len(words) == len(gone):
            heirs = list(range(len(words)))
        else:
            ends = _end_shares(words)
            middles = [(left + right) / 2 for left, right in pairwise(ends)]
            heirs = [bisect_left(middles, end) for end in _end_shares(gone)]
        for word in words:
            if word.core:
                word.opening = word.closing = ""
        for before, heir, word in zip([-1, *heirs], heirs, gone):
            opener = words[min(before + 1, heir)]
            opener.opening += word.opening * (word.opening not in opener.opening)
            if words[heir].core:
                inner = "".join(
                    mark for mark in _PAIRED.findall(words[heir].closing) if mark not in word.closing
                )
                words[heir].closing = inner + word.closing
        replaced = dict(zip(reversed(heirs), reversed(old))) | {0: old.start}
        for offset, index in enumerate(new):
            place = replaced.get(offset)
            if self._starts[old.start] if offset == 0 else has_end_mark(words[offset - 1].closing):
                self._begin_sentence(index, old.start if place is None else place)
            else:
                self._continue_sentence(index, place)
        if old.stop < len(self._own) and self._starts[old.stop] and not has_end_mark(str(words[-1])):
            words[-1].closing += "."

    def _insert(self, new: range, place: int) -> None:
        """Before the recognizer's word at `place`."""
        words = self._out[new.start : new.stop]
        first, last, is_last = words[0], words[-1], place == len(self._own)
        has_capital = first.core[:1].isupper()
        if not last.core or (self._starts[place] and has_capital and has_end_mark(last.closing)):
            return  # A mark alone, or a sentence of its own.
        for word in words:
            if word.core:
                word.opening = word.closing = ""
        opens = self._starts[place] and not is_last and (place == 0 or has_capital)
        for index in new[opens:]:
            self._continue_sentence(index, None)
        if opens:
            following = self._out[new.stop]
            first.opening, following.opening = following.opening, ""
            self._begin_sentence(new.start, place)
            self._continue_sentence(new.stop, None)
        elif self._starts[place] and (previous := self._out[new.start - 1]).core:
            last.closing, previous.closing = previous.closing, ""

    def _delete(self, index: int, old: range) -> None:
        """From before the word at `index`."""
        gone = self._own[old.start : old.stop]
        opening = "".join(word.opening for word in gone)
        paired = "".join(_PAIRED.findall("".join(word.closing for word in gone)))
        end = next((self._own[at].closing or "." for at in old if self._ends[at]), "")
        if index and not self._starts[old.start] and (previous := self._out[index - 1]).core:
            kept = "".join(_PAIRED.findall(previous.closing))
            if end:
                previous.closing = kept + (_PAIRED.sub("", end) if opening else end)
            elif paired and not opening:
                previous.closing = (
                    kept + gone[-1].closing if _PAIRED.search(gone[-1].closing) else kept + paired
                )
            elif not previous.closing and not opening:
                previous.closing = gone[-1].closing
        if index < len(self._out):
            if not paired and not self._ends[old[-1]]:
                self._out[index].opening = opening + self._out[index].opening
            if starts := [at for at in old if self._starts[at] and not self._starts[old.stop]]:
                self._begin_sentence(index, starts[-1])

    def _begin_sentence(self, index: int, place: int) -> None:
        """It takes a capital if the recognizer's word at `place` has one, or could not have."""
        word = self._out[index]
        if self._has_both_cases and self._own[place].core.islower():
            self._continue_sentence(index, None)
        elif self._has_both_cases and word.core.islower() and word.core[0].isalpha():
            word.core = word.core[0].title() + word.core[1:]

    def _continue_sentence(self, index: int, place: int | None) -> None:
        """`place` is that of the word that it replaces, whose capital would suggest a name."""
        word, evidence = self._out[index], self._evidence
        if not self._has_both_cases or self._words[index] in evidence.hinted:
            return
        core, lower = word.core, word.core.lower()
        is_ordinary = self._in_english and is_common(normalize(core))
        was_name = place is not None and not self._starts[place] and _is_name(self._own[place].core)
        if self._in_english and _PRONOUN_I.fullmatch(core):
            word.core = f"I{core[1:]}"
        elif core.islower():
            word.core = core.capitalize() if was_name and self._in_english and not is_ordinary else core
        elif core == lower.capitalize() and not (was_name or core in evidence.names or core.endswith(".")):
            word.core = lower if is_ordinary or lower in evidence.native else core


class _Mender(_Restyler):
    """For cuts in what was really said, whose commas often mark only the interruption."""

    def __init__(self, words: Sequence[str], own: Sequence[str], disfluent: Collection[int]) -> None:
        super().__init__(words, own, Evidence(names=names_in(own)))
        self._disfluent = disfluent
        has_marks = any(word.closing for word in self._own)
        self._wants_capitals = self._has_both_cases and (has_marks or _is_name(self._own[0].core))

    def _delete(self, index: int, old: range) -> None:
        if self._starts[old.start]:
            super()._delete(index, old)
            return
        previous, is_last = self._out[index - 1], index == len(self._out)
        is_disfluent, has_pause = old[-1] in self._disfluent, bool(_PAUSE.fullmatch(previous.closing))
        # "To Boston, no. Denver" goes on after its stop, but "Book it, uh. Then go" does not.
        may_be_repaired = not self._ends[old[-1]] or (len(old) > 1 and not has_pause)
        has_real_end = any(self._ends[at] and at not in self._disfluent for at in old)
        if is_disfluent and may_be_repaired and not (is_last or has_real_end):
            self._join_sentences(index, old)
        if has_pause and previous.core and (is_last or not self._keeps_comma(index, old)):
            previous.closing = ""
        if has_pause or is_disfluent or is_last:  # Else a comma that closed a clause passes to its new end.
            for at in old:
                if not self._ends[at]:
                    self._own[at].closing = "".join(_PAIRED.findall(self._own[at].closing))
        super()._delete(index, old)

    def _join_sentences(self, index: int, old: range) -> None:
        if self._ends[old[-1]]:
            self._continue_sentence(index, None)
        for at in old:
            if self._ends[at]:
                self._own[at].closing = self._own[at].closing.rstrip(".?!") + ","
                self._ends[at] = self._starts[at + 1] = False

    def _keeps_comma(self, index: int, old: range) -> bool:
        """Whether the comma before a cut would be there without it."""
        first, before, after = self._own[old.start], *map(normalize, self._words[index - 1 : index + 1])
        if first.opening or not _PAUSE.fullmatch(self._own[old[-1]].closing):
            return True
        return normalize(first.core) == after or before in _BEFORE_COMMA or after in _AFTER_COMMA

    def _begin_sentence(self, index: int, place: int) -> None:
        word = self._out[index]
        if self._wants_capitals and word.core.islower() and word.core[0].isalpha():
            word.core = word.core[0].title() + word.core[1:]


def _is_name(core: str) -> bool:
    return core[:1].isupper() and not core.isupper() and not _PRONOUN_I.fullmatch(core)


def _end_shares(words: Sequence[_Word]) -> list[float]:
    ends = list(accumulate(len(word.core) + 1 for word in words))
    return [end / ends[-1] for end in ends]
