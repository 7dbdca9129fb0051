"""Matches several recognizers' outputs by their ids."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from secondpass_algorithms.errors import InvalidInputError
from secondpass_algorithms.formats.utterance import Entry, Truth, Utterance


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
    return replace(next(iter(utterances.values())), lattice=None, outputs=outputs, conversation=conversation)


def _truth(parts: Mapping[str, Entry]) -> Truth:
    truths = (entry.truth() for entry in parts.values())
    return next((truth for truth in truths if truth.reference is not None), Truth())
