"""An utterance's best words, and a proposal to change them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from secondpass_algorithms.base.words import normalize, trimmed
from secondpass_algorithms.steps.merge.repairs.english import FUNCTION_WORDS, Keys
from secondpass_algorithms.steps.results import RepairKind
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.units import atoms_of, units_of

Features = dict[str, float]


@dataclass(frozen=True, eq=False)
class Utterance:
    words: Sequence[str]
    """As they were printed."""
    doubt: Sequence[float]
    asked: Sequence[float]
    """The share of each word that lies in the stretch that was asked about."""

    @cached_property
    def keys(self) -> Keys:
        return keys_of(self.words)

    @cached_property
    def gists(self) -> Keys:
        """As `keys`, but "$50", "50" and "fifty" are alike."""
        return tuple("".join(filter(str.isdigit, atoms_of([key]))) or key for key in self.keys)

    @cached_property
    def is_name(self) -> list[bool]:
        """By a capital inside a sentence, or by being no common word."""
        return [
            key.isalpha()
            and key not in FUNCTION_WORDS
            and (
                not is_common(key)
                or (word[0].isupper() and index > 0 and self.words[index - 1][-1] not in "!?")
            )
            for index, (word, key) in enumerate(zip(self.words, self.keys))
        ]

    @cached_property
    def pauses(self) -> set[int]:
        """The places between words that punctuation marks, and the two ends."""
        return {0, len(self.words), *(at for at, word in enumerate(self.words, 1) if word[-1] in ".,;:!?—…")}

    @cached_property
    def inside_numbers(self) -> set[int]:
        """The places between the words of one number."""
        return {at for unit in units_of(self.words) for at in range(unit.first + 1, unit.stop)}


class Proposal(NamedTuple):
    """To put `words` in the place of the first utterance's `words[first:stop]`."""

    kind: RepairKind
    first: int
    stop: int
    words: tuple[str, ...]
    features: Features

    def applied(self, heard: Sequence[str]) -> tuple[str, ...]:
        return (*heard[: self.first], *self.words, *heard[self.stop :])


def keys_of(words: Sequence[str]) -> Keys:
    return tuple(normalize(word) or word for word in words)


def cased_like(text: str, model: str) -> str:
    model = trimmed(model)
    if model.isupper() and len(model) > 1:
        return text.upper()
    return text.capitalize() if model[:1].isupper() else text


def prefixed(prefix: str, features: Mapping[str, float]) -> Features:
    return {f"{prefix}: {name}": value for name, value in features.items() if value}
