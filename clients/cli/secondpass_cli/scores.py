"""Scores outcomes against the truth."""

from collections.abc import Iterable

from secondpass_algorithms.formats import Truth
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.slots import slot_values
from secondpass_algorithms.words import normalized_words
from secondpass_client import Failure, Result


def tally_of(truths: Iterable[Truth], outcomes: Iterable[Result | Failure]) -> Tally:
    """A failure counts as an empty result. Slots and intents count only if some result could have them."""
    tally, has_slots, has_intents = Tally(), False, False
    for outcome, truth in zip(outcomes, truths, strict=True):
        result = outcome if isinstance(outcome, Result) else None
        tally.add(truth.reference or "", result.words if result else ())
        guess = result.intent.name if result and result.intent else None
        tally.add_meaning(true_slots(truth), found_slots(result) if result else (), truth.intent, guess)
        has_slots |= result is not None and result.slots is not None
        has_intents |= guess is not None
    if not has_slots:
        tally.slots = 0
    if not has_intents:
        tally.intents.clear()
    return tally


def true_slots(truth: Truth) -> list[tuple[str, str]] | None:
    return None if truth.tags is None else slot_values(normalized_words(truth.reference or ""), truth.tags)


def found_slots(result: Result) -> list[tuple[str, str]]:
    return [(slot.type, " ".join(normalized_words(slot.value))) for slot in result.slots or ()]
