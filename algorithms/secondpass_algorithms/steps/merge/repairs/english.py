"""Finds the phrases and kinds of words that `text/english/repairs.toml` lists."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.text.units import units_of
from secondpass_algorithms.text.wording import phrases, wording

Keys = tuple[str, ...]
"""Normalized words."""

ENGLISH = wording("repairs")
FUNCTION_WORDS, DETERMINERS = (
    frozenset(phrases(ENGLISH["words"][name])) for name in ("function", "determiner")
)
_NUMBER_KINDS = {
    **dict.fromkeys(("dollar", "euro", "pound", "cent"), "money"),
    **dict.fromkeys(("am", "pm"), "time"),
    "percent": "share",
}


class Found(NamedTuple):
    first: int
    stop: int
    label: str


class Phrasebook:
    """Phrases, each with the label of the last list that holds it."""

    def __init__(self, lists: Mapping[str, Iterable[str]]) -> None:
        self._labels = {
            tuple(normalized_words(text)): label for label, each in lists.items() for text in each
        }
        self._longest = max(map(len, self._labels))

    @classmethod
    @cache
    def named(cls, section: str) -> "Phrasebook":
        return cls({label: phrases(patterns) for label, patterns in ENGLISH[section].items()})

    def find(self, keys: Keys) -> Iterator[Found]:
        """In order of their first words, the shorter first."""
        for first in range(len(keys)):
            for stop in range(first + 1, min(first + self._longest, len(keys)) + 1):
                if label := self._labels.get(keys[first:stop]):
                    yield Found(first, stop, label)

    def label(self, keys: Keys) -> str:
        return self._labels.get(keys, "")


def cue_book(own_carriers: Iterable[str]) -> Phrasebook:
    carriers = wording("carriers")
    cues = {label: phrases(patterns) for label, patterns in ENGLISH["cues"].items()}
    saying = [*phrases(carriers["openers"] + carriers["closers"]), *cues.pop("saying"), *own_carriers]
    return Phrasebook({"saying": saying, **cues})


def kinds_of(keys: Sequence[str]) -> frozenset[str]:
    """Such as "colour" or "money". Any number is also a "number"."""
    kinds = {kind for key in keys for kind in _kinds().get(key, ())}
    for unit in units_of(keys):
        if unit.is_number:
            written = "time" if ":" in keys[unit.first] else "count"
            last = unit.atoms[-1]
            kinds |= {"number", _NUMBER_KINDS.get(last, written if last.isdigit() else "ordinal")}
    return frozenset(kinds)


@cache
def _kinds() -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for kind, patterns in ENGLISH["kinds"].items():
        for word in phrases(patterns):
            kinds.setdefault(word, []).append(kind)
    return kinds
