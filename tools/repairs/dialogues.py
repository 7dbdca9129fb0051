"""Generates written dialogues of each kind of repair from tagged commands. Nothing here is spoken."""

import math
import random
import re
import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import Hypothesis, Lattice, TimedWord, from_nbest, from_text, from_words
from secondpass_algorithms.lattice.clarification import Clarification, WordStretch
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.merge.repairs.english import ENGLISH, FUNCTION_WORDS
from secondpass_algorithms.text.lexicon import log_frequency, packed_phones, phone_distances, sounds
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.number_words import MONTHS, SMALL, TENS, ordinal
from secondpass_algorithms.text.wording import phrases, wording

_SAYS = {
    name: text.split("|")
    for name, text in tomllib.loads(Path(__file__).with_name("wording.toml").read_text()).items()
}
_NAMED = ("person", "place_name", "business_name", "artist_name", "app_name", "transport_agency")
_KINDS = [phrases(patterns) for patterns in ENGLISH["kinds"].values()]
_PREPOSITIONS = phrases(ENGLISH["openings"]["preposition"])
_DIGITS = {
    word: str(value) for value, word in (*enumerate(SMALL), *zip(range(20, 100, 10), TENS)) if value > 1
}
_VOCABULARY = 12_000


class Sentence(NamedTuple):
    words: list[str]
    slots: list[tuple[str, int, int]]


class Dialogue(NamedTuple):
    first: list[str]
    answer: str
    meant: list[str]
    wrong: range = range(0)


def sentence_of(example: Example) -> Sentence:
    """With capitals and digits, as a recognizer that formats would print it."""
    words, slots = list(example.reference), list[tuple[str, int, int]]()
    for at, (word, tag) in enumerate(zip(example.reference, example.tags or ())):
        if (
            tag[2:] in _NAMED
            or word in (*MONTHS, "i")
            or re.fullmatch(r"\w{3,6}(?<!birth)(?<!holi)day", word)
        ):
            words[at] = word.capitalize()
        elif word in _DIGITS and _DIGITS.keys().isdisjoint(example.reference[at - 1 : at + 2 : 2]):
            words[at] = _DIGITS[word]
        if tag != "O":
            slots.append((tag[2:], slots.pop()[1] if tag[0] == "I" else at, at + 1))
    return Sentence(words, slots)


@cache
def _vocabulary() -> list[str]:
    words = (word for word in english_model().vocabulary if word.isalpha() and len(word) > 1)
    return sorted(words, key=lambda word: -log_frequency(word))[:_VOCABULARY]


@cache
def _sound_alikes(key: str) -> list[str]:
    near = _vocabulary()
    distances = sounds._all_pairs(*packed_phones([key]), *_packed_vocabulary(), phone_distances())[0]
    return [near[at] for at in np.argsort(distances, kind="stable")[:12] if near[at] != key]


_packed_vocabulary = cache(lambda: packed_phones(_vocabulary()))


class Writer:
    def __init__(self, examples: Sequence[Example], seed: int) -> None:
        self._random = random.Random(seed)
        self._pick, self._chance = self._random.choice, lambda share: self._random.random() < share
        self._sentences = [each for each in map(sentence_of, examples) if 3 <= len(each.words) <= 12]
        self._values = defaultdict[str, list[list[str]]](list)
        for words, slots in self._sentences:
            for kind, first, stop in slots:
                self._values[kind].append(words[first:stop])

    def repairs(self, count: int) -> Iterator[Example]:
        kinds: list[Callable[[Sentence], Dialogue | None]] = [
            *(self._replacement, self._replacement, self._contrast, self._spelling, self._spelling_edit),
            *(self._number_edit, self._change, self._change, self._addition, self._repetition),
            *(self._no_repair, self._no_repair),
        ]
        for number in range(count):
            while not (dialogue := kinds[number % len(kinds)](self._pick(self._sentences))):
                pass
            yield self._example(f"repair-{number}", dialogue)

    def repeats(self, count: int) -> Iterator[Example]:
        """A short request said twice, and heard each time as a scored list with errors of its own."""
        for number in range(count):
            words = [
                word.lower() for word in self._pick(self._sentences).words[-self._random.randint(1, 6) :]
            ]
            answer = Clarification(self._noisy_list(words))
            yield Example(
                f"repeat-{number}", f"repeat-{number}", tuple(words), self._noisy_list(words), {}, [answer]
            )

    def _noisy_list(self, words: list[str]) -> Lattice:
        noise, scored = self._pick((0.05, 0.2, 0.4, 0.7)), dict[tuple[str, ...], float]()
        base = self._garbled(words, noise / 2)
        for _ in range(14):
            start = self._pick((base, base, words if noise < 0.5 else base))
            guess = self._garbled(start, 0.3)
            errors = len(set(guess) ^ set(words))
            scored.setdefault(tuple(guess), -errors * 0.15 / noise + self._random.gauss(0, 0.8))
        best = sorted(scored.items(), key=lambda each: -each[1])[:10]
        return from_nbest([Hypothesis(list(map(TimedWord, guess)), score) for guess, score in best])

    def _garbled(self, words: list[str], rate: float) -> list[str]:
        def slip(word: str) -> list[str]:
            alike, small = self._pick(_sound_alikes(word)), self._pick(_vocabulary()[:30])
            return self._pick(([alike], [alike], [], [small], [small, word], [word, small]))

        return [new for word in words for new in (slip(word) if self._chance(rate) else [word])] or ["uh"]

    def _example(self, name: str, dialogue: Dialogue) -> Example:
        first, answer, meant, wrong = dialogue
        text = _sentence(first)
        if self._chance(0.25):  # Bare text.
            text, answer = (" ".join(normalized_words(each)) for each in (text, answer))
        answer = answer[0].upper() + answer[1:] if text[0].isupper() else answer
        heard, said = from_text(text), from_text(answer)
        if self._chance(0.35):
            is_low = self._chance(0.7)
            sure = [
                self._random.uniform(*(0.3, 0.8) if is_low and at in wrong else (0.7, 1))
                for at in range(len(first))
            ]
            heard = from_words([TimedWord(word, confidence=each) for word, each in zip(text.split(), sure)])
        if self._chance(0.1):
            said = from_words(
                [TimedWord(word, confidence=self._random.uniform(0.75, 1)) for word in answer.split()]
            )
        elif self._chance(0.1):
            guesses = (answer.split(), self._garbled(answer.split(), 0.3))
            said = from_nbest(
                [Hypothesis(list(map(TimedWord, each)), -2.0 * rank) for rank, each in enumerate(guesses)]
            )
        stretch = None
        if self._chance(0.25 if wrong else 0.1):  # A real doubt often takes in a right word.
            at = self._random.randrange(len(first))
            begin, last = (wrong.start, wrong.stop - 1) if wrong else (at, at)
            stretch = WordStretch(
                max(begin - self._chance(0.35), 0), min(last + self._chance(0.2), len(first) - 1)
            )
        reference = tuple(normalized_words(" ".join(meant)))
        return Example(name, name, reference, heard, {}, [Clarification(said, stretch)])

    def _content(self, words: list[str]) -> int | None:
        places = [at for at, word in enumerate(words) if word.lower() not in FUNCTION_WORDS and len(word) > 1]
        return self._pick(places + places[1:] * 2) if places else None

    def _misheard(self, word: str) -> list[str]:
        if word.isdigit():
            return [
                str(self._pick((int(word) % 10 * 10 + 10, int(word) // 10 + 10, self._random.randint(2, 60))))
            ]
        if len(word) > 6 and self._chance(0.45):
            halves = word.lower()[: len(word) // 2], word.lower()[len(word) // 2 :]
            return [self._pick(_sound_alikes(half)[:4]) for half in halves]
        alike = self._pick(_sound_alikes(word.lower())[: self._pick((3, 6, 12))])
        return [alike.capitalize() if word[0].isupper() else alike]

    def _swapped(
        self, words: list[str], new: range, old: list[str], says: str, context: float = 0.3
    ) -> Dialogue:
        """`old` was heard in the place of `words[new]`. The answer may repeat their neighbours."""
        before, after = (self._pick((1, 1, 2)) * self._chance(context) for _ in range(2))
        left, right = words[max(new.start - before, 0) : new.start], words[new.stop : new.stop + after]
        right = right if right and right[-1].lower() not in FUNCTION_WORDS else []
        named = [*left, *old, *right] if self._chance(0.3) else old
        answer = self._pick(_SAYS[says]).format(
            new=" ".join([*left, *words[new.start : new.stop], *right]), old=" ".join(named)
        )
        first = [*words[: new.start], *old, *words[new.stop :]]
        return Dialogue(first, answer, words, range(new.start, new.start + len(old)))

    def _replacement(self, sentence: Sentence, says: str = "replacement") -> Dialogue | None:
        if (at := self._content(words := sentence.words)) is None:
            return None
        # Some mishearings are far off, and then only the place and the meaning are left to go by.
        old = (
            [self._pick(_sound_alikes(self._misheard(words[at])[0].lower()))] if self._chance(0.15) else None
        )
        return self._swapped(words, range(at, at + 1), old or self._misheard(words[at]), says)

    def _contrast(self, sentence: Sentence) -> Dialogue | None:
        return self._pick((self._replacement, self._replacement, self._change))(sentence, "contrast")

    def _change(self, sentence: Sentence, says: str = "change") -> Dialogue | None:
        words, slots = sentence
        if slots and self._chance(0.45):
            kind, first, stop = self._pick(slots)
            old = self._pick(self._values[kind])
            return self._swapped(words, range(first, stop), old, says) if old != words[first:stop] else None
        at = self._random.randrange(len(words))
        kinds = [kind for kind in _KINDS if words[at].lower() in kind]
        if words[at].isdigit():
            form = self._pick(("{}", "{}", "${}")) if words[at + 1 : at + 2] not in (["am"], ["pm"]) else "{}"
            words, other = (
                [*words[:at], form.format(words[at]), *words[at + 1 :]],
                form.format(self._random.randint(2, 12)),
            )
        elif kinds:
            other = self._pick(self._pick(kinds))
        else:
            return None
        other = other.capitalize() if words[at][0].isupper() else other
        return self._swapped(words, range(at, at + 1), [other], says) if other != words[at] else None

    def _name(self, words: list[str]) -> int | None:
        names = [
            at for at, word in enumerate(words) if word.isalpha() and len(word) > 2 and word[0].isupper()
        ]
        names = [at for at in names if not words[at].endswith("day") or not is_common(words[at].lower())]
        at = self._pick(names) if names else self._content(words) if self._chance(0.04) else None
        return at if at is not None and words[at].isalpha() else None

    def _spelling(self, sentence: Sentence) -> Dialogue | None:
        if (at := self._name(words := sentence.words)) is None:
            return None
        alphabet = {
            word[0]: word for word in self._pick(list(wording("spelling")["alphabets"].values())).split("|")
        }
        form, joint = self._pick(
            [("{0}", "-")] * 3
            + [("{0}", " "), ("{0}", ", "), ("{0} as in {1}", ", "), ("{0} for {1}", ", "), ("{1}", " ")]
        )
        letters = joint.join(
            form.format(each.upper(), alphabet.get(each, each.upper())) for each in words[at].lower()
        )
        old = self._misheard(words[at])
        answer = self._pick(_SAYS["spelling"]).format(letters=letters, new=words[at], old=" ".join(old))
        return Dialogue([*words[:at], *old, *words[at + 1 :]], answer, words, range(at, at + len(old)))

    def _spelling_edit(self, sentence: Sentence) -> Dialogue | None:
        if (place := self._name(words := sentence.words)) is None:
            return None
        new = words[place].lower()
        at = self._pick((0, len(new) - 1, self._random.randrange(len(new))))
        letter, where = new[at], "_first" if at == 0 else "_last" if at == len(new) - 1 else ""
        alike = [
            other
            for group in ENGLISH["letters"]["alike"]
            if letter in group.split("|")
            for other in group.split("|")
        ]
        other, extra = self._pick(alike or [letter]), self._pick("hhee")
        options = [("swaps", other, letter)] * 3 + [("removes", letter + extra, extra)] * (extra != letter)
        options += [("inserts", "", letter)] * (at > 0 and letter in "ehysu") * 2
        options += (
            [("doubles", "", letter)] * 12
            if letter * 2 in new
            else [("singles", letter * 2, letter)] * (letter in "lntsrm")
        )
        how, text, named = self._pick(options)
        old = new[:at] + text + new[at + 1 :]
        if old == new:
            return None
        old = old.capitalize() if words[place][0].isupper() else old
        edit = self._pick(_SAYS.get(how + where, _SAYS[how])).format(a=named.upper(), b=other.upper())
        answer = self._pick(_SAYS["named"]).format(edit=edit, new=words[place], old=old)
        return Dialogue([*words[:place], old, *words[place + 1 :]], answer, words, range(place, place + 1))

    def _number_edit(self, _: Sentence) -> Dialogue | None:
        shape = self._pick(("###", "####", "#####", "######", "###-####", "###-###-####", "########"))
        meant = "".join(self._pick("1234567890"[: 10 if at else 9]) for at in range(shape.count("#")))
        size = self._pick((1, 2, 3, 4, len(meant), len(meant)))
        says, first = self._pick((("digits_end", len(meant) - size),) * 2 + (("digits_start", 0),))
        if size >= len(meant):
            says, first, size = "digits_all", 0, len(meant)
        elif size == 1:
            says, first = self._pick((("digit_last", len(meant) - 1), ("digit", self._random.randrange(3))))
        heard = list(meant)
        for _each in range(self._pick((1, 1, 2))):
            heard[first + self._random.randrange(size)] = self._pick("123456789")
        new, old, is_spoken = (
            meant[first : first + size],
            "".join(heard[first : first + size]),
            self._chance(0.15),
        )
        if is_spoken or self._chance(0.3):
            new, old = (" ".join(SMALL[int(digit)] for digit in each) for each in (new, old))
        answer = self._pick(_SAYS[says]).format(
            new=new, old=old, count=SMALL[size], place=ordinal(SMALL[first + 1])
        )
        frame = self._pick(_SAYS["code"])
        wrong, right = (
            frame.format(
                " ".join(SMALL[int(d)] for d in each) if is_spoken else shape.replace("#", "{}").format(*each)
            )
            for each in (heard, meant)
        )
        return Dialogue(wrong.split(), answer, right.split()) if wrong != right else None

    def _addition(self, sentence: Sentence) -> Dialogue | None:
        words, slots = sentence
        if not slots or slots[-1][2] != len(words):
            return None
        kind, first, _ = slots[-1]
        if self._chance(0.3):
            new = self._pick((["a"], ["the"], ["some"], [], [])) + self._pick(self._values[kind])
            answer = self._pick(_SAYS["another"]).format(new=" ".join(new))
            return Dialogue(words, answer, [*words, "and", *new])
        first = next((at for at in (first - 1, first - 2) if at > 1 and words[at] in _PREPOSITIONS), first)
        is_adjunct = words[first] in _PREPOSITIONS or kind in ("date", "time", "timeofday")
        if first < 3 or not is_adjunct or words[first - 1] in FUNCTION_WORDS:
            return None
        return Dialogue(
            words[:first], self._pick(_SAYS["addition"]).format(new=" ".join(words[first:])), words
        )

    def _repetition(self, sentence: Sentence) -> Dialogue | None:
        if not (dialogue := self._replacement(sentence)):
            return None
        again, at = list(sentence.words), self._content(sentence.words)
        if at is not None and abs(at - dialogue.wrong.start) > 1 and self._chance(0.2):
            again[at : at + 1] = self._misheard(again[at])
        return dialogue._replace(answer=self._pick(_SAYS["repetition"]).format(new=_sentence(again)))

    def _no_repair(self, sentence: Sentence) -> Dialogue | None:
        other = self._pick(self._sentences).words
        if len(set(other) & set(sentence.words)) > math.ceil(len(other) / 4):
            return None
        answer = self._pick(_SAYS["no_repair"]) if self._chance(0.55) else _sentence(other)
        return Dialogue(sentence.words, answer, sentence.words)


def _sentence(words: list[str]) -> str:
    text = " ".join(words)
    return text[0].upper() + text[1:] + ("?" if words[0] in phrases(ENGLISH["openings"]["question"]) else ".")
