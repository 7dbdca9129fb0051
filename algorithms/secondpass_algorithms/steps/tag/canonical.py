"""Which entry of a closed list a slot's words name."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.text.said import as_said
from secondpass_algorithms.text.tags import slot_values

# Set by judgement. The share of values seen just once estimates how often the next will be new.
_LEAST_MENTIONS, _MOST_NEW = 20, 0.05
_ENDING = re.compile(r"(?<=[a-z]{3})(?:ed|es|e|(?<!s)s)$|(?<=[a-z]{2}e)d$")
_Key = Callable[[Sequence[str]], str]


@dataclass(frozen=True, eq=False)
class ClosedLists:
    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By slot type, as their author wrote them. Of two that are said alike, the first counts."""

    @classmethod
    def of(cls, examples: Iterable[Example], given: Mapping[str, Sequence[str]]) -> Self:
        """The given lists, and those of the other types whose values keep coming back."""
        mentions: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for words, tags in dict.fromkeys((each.reference, each.tags) for each in examples):
            for kind, value in slot_values(words, tags or ()):
                mentions[kind][value] += 1
        evident = {
            kind: [value for value, _ in counts.most_common()]
            for kind, counts in mentions.items()
            if counts.total() >= _LEAST_MENTIONS
            and list(counts.values()).count(1) <= _MOST_NEW * counts.total()
        }
        return cls({**evident, **given})

    def canonical(self, kind: str, value: str) -> str | None:
        """The entry that is said the same, or else the only one that differs just in its words' endings.

        Mere likeness is not enough: "fifteen ounce" is near "sixteen ounce", and is another thing.
        """
        if kind not in self.entries:
            return None
        said = as_said(normalized_words(value))
        if same := self._by_letters[kind].get(_letters(said)):
            return same[0]
        alike = self._by_stems[kind].get(_stems(said), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_letters(self) -> dict[str, dict[str, list[str]]]:
        return {kind: _grouped(entries, _letters) for kind, entries in self.entries.items()}

    @cached_property
    def _by_stems(self) -> dict[str, dict[str, list[str]]]:
        return {
            kind: _grouped((same[0] for same in groups.values()), _stems)
            for kind, groups in self._by_letters.items()
        }


def _grouped(entries: Iterable[str], key: _Key) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for entry in entries:
        groups.setdefault(key(as_said(normalized_words(entry))), []).append(entry)
    return groups


def _letters(words: Sequence[str]) -> str:
    return re.sub(r"[.'’-]", "", "".join(words))


def _stems(words: Sequence[str]) -> str:
    return _letters([_ENDING.sub("", word) for word in words])
