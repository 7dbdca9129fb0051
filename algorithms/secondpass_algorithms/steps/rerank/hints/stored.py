"""Hints that a profile keeps, so that no request need carry them."""

import json
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.sound_alikes.trie import Strings
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet
from secondpass_algorithms.text.hints import STORED_KIND, Hint, Hints, checked_hints
from secondpass_algorithms.text.lexicon import PHONES


@dataclass(frozen=True, eq=False)
class StoredHints:
    """The phones are stored too, since guessing them is most of the work."""

    kind: ClassVar[str] = STORED_KIND
    hints: Hints
    prepared: HintSet

    @classmethod
    def of(cls, hints: Hints) -> Self:
        return cls(hints, HintSet.of(hints))

    def to_stored(self) -> StoredModel:
        text = np.frombuffer(json.dumps(self.hints).encode(), np.uint8)
        phones, bounds = self.prepared.sounds.phones
        return StoredModel.of({}, {"hints": text, "phones": phones, "lengths": np.diff(bounds)})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        arrays = stored.arrays()
        rows = json.loads(arrays.get("hints", np.uint8, (None,)).tobytes())
        try:
            hints = checked_hints([Hint(phrase, boost, tuple(sounds)) for phrase, boost, sounds in rows])
        except (UserError, AttributeError) as error:
            raise ValueError(error) from None
        phones = arrays.get("phones", np.uint8, (None,), within=range(len(PHONES)))
        lengths = arrays.get("lengths", np.int64, (None,), within=range(len(phones) + 1))
        if lengths.sum() != len(phones):
            raise ValueError("the phones and their lengths disagree")
        return cls(hints, HintSet.of(hints, Strings(phones, np.cumsum([0, *lengths], dtype=np.int32))))
