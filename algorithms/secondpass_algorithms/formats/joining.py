"""Matches several recognizers' outputs by their ids."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.utterance import Entry, Truth, Utterance
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.lattice.clarification import Clarification, WordStretch


def join_recognizers(named: Iterable[tuple[str, Iterable[Entry]]]) -> list[Entry]:
    """One entry for each id that any recognizer has, in the order in which they first appear."""
    by_id: dict[str, dict[str, Entry]] = {}
    for name, entries in named:
        for entry in entries:
            if by_id.setdefault(entry.id, {}).setdefault(name, entry) is not entry:
                raise InvalidInputError(
                    f"the recognizer {name} has two utterances {entry.id!r}; "
                    "if they are two recognizers', name each as NAME=PATH"
                )
    joined = []
    for key, unsorted in by_id.items():
        parts = dict(sorted(unsorted.items()))
        conversation = next(filter(None, (entry.conversation for entry in parts.values())), None)
        joined.append(Entry(key, partial(_load, parts, conversation), conversation, partial(_truth, parts)))
    return joined


def _load(parts: Mapping[str, Entry], conversation: str | None) -> Utterance:
    utterances = {name: entry.load() for name, entry in parts.items()}
    outputs = {name: each.lattice for name, each in utterances.items() if each.lattice is not None}
    clarifications = next(filter(None, map(_clarifications, utterances.values())), [])
    first = next(iter(utterances.values()))
    return replace(
        first, lattice=None, outputs=outputs, conversation=conversation, clarifications=clarifications
    )


def _clarifications(utterance: Utterance) -> list[Clarification]:
    """Records the words that the first clarification's positions count, since combining changes them."""
    answers, lattice = list(utterance.clarifications), utterance.lattice
    stretch = answers[0].error if answers else None
    if lattice is not None and isinstance(stretch, WordStretch) and stretch.heard is None:
        heard = " ".join(lattice.spell(best_path(lattice)))
        answers[0] = replace(answers[0], error=stretch._replace(heard=heard))
    return answers


def _truth(parts: Mapping[str, Entry]) -> Truth:
    truths = (entry.truth() for entry in parts.values())
    return next((truth for truth in truths if truth.reference is not None or truth.value), Truth())
