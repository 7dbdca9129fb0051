"""Accuracy figures, and tables of them."""

from collections.abc import Mapping, Sequence

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import Truth
from secondpass_algorithms.scoring import Mistake, Tally
from secondpass_algorithms.scoring.gain import ENOUGH_CONVERSATIONS, FEWEST_CONVERSATIONS, Gain
from secondpass_algorithms.text.tags import slot_values
from secondpass_cli.terminal import table
from secondpass_client import Failure, Result

_ROWS = {
    "wer": ("WER %", ".2f"),
    "substitutions": ("Substitutions", ","),
    "deletions": ("Deletions", ","),
    "insertions": ("Insertions", ","),
    "accuracy": ("Sentence accuracy %", ".2f"),
    "slot_f1": ("Slot F1", ".2f"),
    "all_slots_right": ("All slots right %", ".2f"),
    "intent_accuracy": ("Intent accuracy %", ".2f"),
    "value_accuracy": ("Value accuracy %", ".2f"),
    "value_ece": ("Values' ECE", ".3f"),
    "token_f1": ("Token F1", ".2f"),
    "rate": ("Tokens kept %", ".2f"),
    "removed_f1": ("Removed words' F1", ".2f"),
    "removed_precision": ("Rightly removed %", ".2f"),
    "brier": ("Brier score %", ".2f"),
    "nce": ("NCE", ".3f"),
    "ece": ("ECE", ".3f"),
    "auc": ("AUC", ".3f"),
    "eer": ("EER %", ".2f"),
}


def add_outcome(tally: Tally, truth: Truth, outcome: Result | Failure, was_tagged: bool) -> None:
    """A failure counts as an empty transcript."""
    result = outcome if isinstance(outcome, Result) else None
    if truth.value is not None:
        if result and result.value:
            tally.add_value(truth.value, result.value.text, result.value.confidence)
        else:
            tally.add_value(truth.value, result.text if result else "", 0.0)
    if truth.slots is not None and was_tagged:
        named = (result and result.slots) or ()
        tally.add_slot_set(truth.slots, [(slot.type, slot.canonical or slot.value) for slot in named])
    if truth.reference is None and (truth.value is not None or truth.slots is not None):
        return
    words = result.words if result else ()
    reference = truth.closest_to(normalized_words(result.text if result else ""))
    tally.add(reference, words)
    shorter = "" if result is None else result.text if result.compressed is None else result.compressed
    if truth.compressions:
        tally.add_compression(reference, truth.compressions, shorter)
    if truth.fluent is not None:
        tally.add_removals(reference, truth.fluent, shorter)
    if was_tagged:
        slots = None if truth.tags is None else slot_values(normalized_words(reference), truth.tags)
        found = slot_values([word.word for word in words], [word.tag or "O" for word in words])
        tally.add_meaning(
            slots, found, truth.intent, result.intent.name if result and result.intent else None
        )


def title_of(figure: str) -> str:
    return _ROWS[figure][0].removesuffix(" %")


def figure_rows(columns: Mapping[str, Mapping[str, float]]) -> list[list[str]]:
    """One column for each system, and one row for each figure that any of them has."""
    return [
        [title, *(format(figures[name], spec) if name in figures else "-" for figures in columns.values())]
        for name, (title, spec) in _ROWS.items()
        if any(name in figures for figures in columns.values())
    ]


def figure_table(columns: Mapping[str, Mapping[str, float]], plain: bool = False) -> str:
    return table([["", *columns], *figure_rows(columns)], plain)


def gain_sentence(gain: Gain) -> str:
    opening = f"Gain in WER: {gain.wer:.2f} points"
    if gain.interval is None:
        needed = f"{FEWEST_CONVERSATIONS} are needed, and there are {gain.conversations}"
        return f"{opening}. Too few conversations for an interval: {needed}."
    low, high = gain.interval
    caveat = " With so few, it is too narrow." if gain.conversations < ENOUGH_CONVERSATIONS else ""
    return (
        f"{opening}, 95% interval {low:.2f} to {high:.2f} over {gain.conversations:,} conversations.{caveat}"
    )


def confusion_table(mistakes: Sequence[Mistake], tallies: Mapping[str, Tally]) -> str:
    rows = [
        [
            " -> ".join(word or "(nothing)" for word in each),
            *(f"{t.mistakes[each]:,}" for t in tallies.values()),
        ]
        for each in mistakes
    ]
    return table([["Said -> heard", *tallies], *rows])
