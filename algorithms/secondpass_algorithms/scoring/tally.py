"""Adds up a corpus, one utterance at a time."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from secondpass_algorithms.scoring.comparison import Mistake, compare
from secondpass_algorithms.scoring.confidences import ConfidenceFigures, confidence_figures

Slot = tuple[str, str]
"""A type and a value."""


class ScoredWord(Protocol):
    @property
    def word(self) -> str: ...
    @property
    def confidence(self) -> float | None: ...


@dataclass
class Tally:
    """Counts of errors, and the fate of each output word. `compare` says which words are the same."""

    utterances: int = 0
    exact: int = 0
    reference_words: int = 0
    errors: int = 0
    mistakes: Counter[Mistake] = field(default_factory=Counter)
    by_utterance: list[tuple[int, int]] = field(default_factory=list)
    """Errors and reference words."""
    confidences: list[float] = field(default_factory=list)
    correct: list[bool] = field(default_factory=list)
    slots: int = 0
    """The true ones and those that were found."""
    slot_matches: int = 0
    intents: list[bool] = field(default_factory=list)
    slot_sets: list[bool] = field(default_factory=list)
    values: list[bool] = field(default_factory=list)
    value_confidences: list[float] = field(default_factory=list)
    token_f1s: list[float] = field(default_factory=list)
    kept_tokens: int = 0
    tokens: int = 0
    disfluent_words: int = 0
    removed_words: int = 0
    rightly_removed: int = 0

    def add(self, reference: str, words: Sequence[ScoredWord]) -> None:
        found = compare(reference, [word.word for word in words])
        self.utterances += 1
        self.exact += not found.mistakes
        self.reference_words += len(found.said)
        self.errors += len(found.mistakes)
        self.mistakes.update(found.mistakes)
        self.by_utterance.append((len(found.mistakes), len(found.said)))
        confidences = (words[token.position].confidence for token in found.heard)
        self.confidences += [math.nan if confidence is None else confidence for confidence in confidences]
        self.correct += found.correct

    def add_meaning(
        self,
        slots: Sequence[Slot] | None,
        found: Sequence[Slot],
        intent: str | None,
        guess: str | None,
    ) -> None:
        """The truth, where it is known, and what was found."""
        if slots is not None:
            self.slots += len(slots) + len(found)
            self.slot_matches += (Counter(slots) & Counter(_as_in(slots, each) for each in found)).total()
        if intent:
            self.intents.append(intent == guess)

    def add_slot_set(self, truth: Sequence[Slot], found: Sequence[Slot]) -> None:
        """Right only if every slot is, and none is extra. Only letters and digits count."""
        wanted, got = (Counter((kind, _letters(value)) for kind, value in each) for each in (truth, found))
        self.slot_sets.append(wanted == got)

    def add_value(self, truth: str, found: str, confidence: float) -> None:
        """Only letters and digits count."""
        self.values.append(_letters(truth) == _letters(found))
        self.value_confidences.append(confidence)

    def add_compression(self, text: str, truths: Sequence[str], compressed: str) -> None:
        """Every token between spaces counts, punctuation too."""
        kept, *wanted = (Counter(each.lower().split()) for each in (compressed, *truths))
        f1s = [200 * (kept & each).total() / max(kept.total() + each.total(), 1) for each in wanted]
        self.token_f1s.append(sum(f1s) / len(f1s))
        self.kept_tokens += kept.total()
        self.tokens += len(text.split())

    def add_removals(self, text: str, fluent: str, compressed: str) -> None:
        """The fillers "uh" and "um" are too easy to count."""
        said, meant, kept = (
            Counter(word for word in re.findall(r"[\w']+", each.lower()) if word not in ("uh", "um"))
            for each in (text, fluent, compressed)
        )
        self.disfluent_words += (said - meant).total()
        self.removed_words += (said - kept).total()
        self.rightly_removed += ((said - meant) & (said - kept)).total()

    @property
    def wer(self) -> float:
        """In percent."""
        return 100 * self.errors / max(self.reference_words, 1)

    def error_counts(self) -> dict[str, int]:
        deletions = sum(count for mistake, count in self.mistakes.items() if not mistake.heard)
        insertions = sum(count for mistake, count in self.mistakes.items() if not mistake.said)
        substitutions = self.errors - deletions - insertions
        return {"substitutions": substitutions, "deletions": deletions, "insertions": insertions}

    def shortfalls(self) -> dict[str, tuple[float, float]]:
        """For each figure that is a ratio of sums: how much was missed, and out of how much."""
        confidences = (0.5 if math.isnan(each) else each for each in self.confidences)
        squares = [(confidence - is_right) ** 2 for confidence, is_right in zip(confidences, self.correct)]
        removals = self.disfluent_words + self.removed_words
        return {
            "wer": (self.errors, self.reference_words),
            "slot_f1": (self.slots - 2 * self.slot_matches, self.slots),
            "intent_accuracy": (self.intents.count(False), len(self.intents)),
            "value_accuracy": (self.values.count(False), len(self.values)),
            "token_f1": (sum(1 - each / 100 for each in self.token_f1s), len(self.token_f1s)),
            "removed_f1": (removals - 2 * self.rightly_removed, removals),
            "brier": (sum(squares), len(squares)),
        }

    def confidence_figures(self) -> ConfidenceFigures | None:
        return confidence_figures(self.confidences, self.correct)

    def figures(self) -> dict[str, float]:
        """Every figure that the counts allow, by its name in reports."""
        figures = {"wer": self.wer, "accuracy": 100 * self.exact / max(self.utterances, 1)}
        if (self.values or self.slot_sets) and not self.utterances:
            figures = {}
        if self.slot_sets:
            figures["all_slots_right"] = 100 * sum(self.slot_sets) / len(self.slot_sets)
        if self.values:
            figures["value_accuracy"] = 100 * sum(self.values) / len(self.values)
            if any(sure := self.value_confidences) and (of_values := confidence_figures(sure, self.values)):
                figures["value_ece"] = of_values.ece
        if self.slots:
            figures["slot_f1"] = 200 * self.slot_matches / self.slots
        if self.token_f1s:
            figures["token_f1"] = sum(self.token_f1s) / len(self.token_f1s)
            figures["rate"] = 100 * self.kept_tokens / max(self.tokens, 1)
        if removals := self.disfluent_words + self.removed_words:
            figures["removed_f1"] = 200 * self.rightly_removed / removals
            figures["removed_precision"] = 100 * self.rightly_removed / max(self.removed_words, 1)
        if self.intents:
            figures["intent_accuracy"] = 100 * sum(self.intents) / len(self.intents)
        if found := self.confidence_figures():
            figures |= {"nce": found.nce, "ece": found.ece, "auc": found.auc, "eer": found.eer}
        return figures


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _as_in(truths: Sequence[Slot], slot: Slot) -> Slot:
    """The true slot that says the same, if there is one."""
    if slot in truths:
        return slot
    kind, value = slot
    same = (each for each in truths if each[0] == kind and not compare(each[1], value.split()).mistakes)
    return next(same, slot)
