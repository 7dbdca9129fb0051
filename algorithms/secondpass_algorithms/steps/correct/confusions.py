"""What this recognizer has written for what, and between which words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from secondpass_algorithms.steps.correct.changes import LONGEST_PHRASE, Change, Words, differences

CONTEXTS = 4
"""A phrase is counted alone, with the word before it, with the word after it, and with both."""

_ANY, _EDGE = "", "</s>"
# Set by judgement. They keep a common word from offering all that it ever stood for.
_MOST_RIVALS, _LEAST_RATE = 4, 0.01

Place = tuple[str, Words, str]
"""A phrase that was heard, between two words. Either may be `_ANY`."""


@dataclass(frozen=True, eq=False)
class Confusions:
    heard: Mapping[Place, int]
    """How often each phrase that was ever wrong was heard."""
    said: Mapping[Place, Mapping[Words, int]]
    """How often other words had been said there."""

    @classmethod
    def of(cls, pairs: Sequence[tuple[Words, Words]]) -> Self:
        """From pairs of what was heard and what was said."""
        said: defaultdict[Place, Counter[Words]] = defaultdict(Counter)
        for sentence, truth in pairs:
            for first, stop, words in dict.fromkeys(differences(sentence, truth)):
                for place in _places(sentence, first, stop):
                    said[place][words] += 1
        phrases = {phrase for _, phrase, _ in said}
        heard = Counter(
            place
            for sentence, _ in pairs
            for first, stop in _stretches(len(sentence))
            if sentence[first:stop] in phrases
            for place in _places(sentence, first, stop)
        )
        return cls(heard, dict(said))

    @cached_property
    def _rivals(self) -> dict[Place, list[Words]]:
        return {
            place: [
                words
                for words in sorted(counts, key=lambda each: (-counts[each], each))[:_MOST_RIVALS]
                if counts[words] >= _LEAST_RATE * self.heard[place]
            ]
            for place, counts in self.said.items()
        }

    def offers(self, sentence: Words) -> Iterator[Change]:
        for first, stop in _stretches(len(sentence)):
            if (_ANY, sentence[first:stop], _ANY) in self.said:
                for place in _places(sentence, first, stop):
                    for words in self._rivals.get(place, ()):
                        yield Change(first, stop, words)

    def counts(self, sentence: Words, change: Change) -> list[int]:
        """For each context: how often the phrase was heard there, and how often this change was right."""
        counts = []
        for place in _places(sentence, change.first, change.stop):
            said = self.said.get(place)
            counts += [self.heard.get(place, 0), said.get(change.words, 0) if said else 0]
        return counts

    def to_json(self) -> list[object]:
        return [
            [*place, count, list(self.said.get(place, {}).items())] for place, count in self.heard.items()
        ]

    @classmethod
    def from_json(cls, rows: Sequence[tuple[str, Words, str, int, Sequence[tuple[Words, int]]]]) -> Self:
        heard, said = {}, {}
        for before, phrase, after, count, rivals in rows:
            place = before, tuple(phrase), after
            heard[place] = int(count)
            if rivals:
                said[place] = {tuple(map(str, words)): int(times) for words, times in rivals}
            if not all(0 <= times <= count for times in (count, *said.get(place, {}).values())):
                raise ValueError("a count is out of range")
        return cls(heard, said)


def _stretches(length: int) -> Iterator[tuple[int, int]]:
    """With the empty ones, where a word may have been lost."""
    for first in range(length + 1):
        for stop in range(first, min(first + LONGEST_PHRASE, length) + 1):
            yield first, stop


def _places(sentence: Words, first: int, stop: int) -> tuple[Place, ...]:
    before = sentence[first - 1] if first else _EDGE
    after = sentence[stop] if stop < len(sentence) else _EDGE
    phrase = sentence[first:stop]
    return (_ANY, phrase, _ANY), (before, phrase, _ANY), (_ANY, phrase, after), (before, phrase, after)
