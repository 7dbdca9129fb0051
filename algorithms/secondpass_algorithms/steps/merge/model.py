"""What a profile keeps for `merge`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import ClassVar

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.steps.merge.carriers import Carriers
from secondpass_algorithms.steps.merge.costs import Weights, prior_weights
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.repairs.english import Phrasebook, cue_book
from secondpass_algorithms.steps.merge.sides import Place, Setting

_LARGEST_WEIGHT = 1000
_RETIRED = {"lead original.spared": 4.0, "trail original.spared": 4.0}
"""Weights that only models from before `choice` have, at the values that those models assume."""


@dataclass(frozen=True, eq=False)
class MergeModel:
    kind: ClassVar[str] = "merge"

    default: Merger = Merger.PHONETIC_EMBEDDING
    tuned: Mapping[str, Weights] = field(default_factory=dict)
    """By `setting_name`. Any weight that is missing has its prior value."""
    own_carriers: tuple[str, ...] = ()
    choice: Weights = field(default_factory=dict)
    """The weights that choose among the readings of an answer. Without any, an answer is only aligned."""

    @cached_property
    def cue_book(self) -> Phrasebook:
        return cue_book(self.own_carriers)

    @cached_property
    def carriers(self) -> Carriers:
        return Carriers.of(self.own_carriers)

    def weights(self, merger: Merger, setting: Setting) -> Weights:
        tuned = self.tuned.get(setting_name(merger, setting), {})
        retired = {name: tuned[name] for name in _RETIRED if name in tuned}
        return {name: tuned.get(name, prior) for name, prior in prior_weights(merger).items()} | retired

    def to_stored(self) -> StoredModel:
        """The weights are few and have names, so they are stored as JSON, for a person to read."""
        settings = {"default": self.default.value, "weights": self.tuned, "carriers": list(self.own_carriers)}
        return StoredModel.of(settings | {"choice": self.choice}, {})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "MergeModel":
        settings = stored.settings
        tuned = {
            name: {k: float(v) for k, v in dict(each).items()}
            for name, each in dict(settings["weights"]).items()
        }
        choice = {str(name): float(value) for name, value in dict(settings.get("choice", {})).items()}
        if "choice" not in settings:
            phonetic = (Merger.PHONETIC, Merger.PHONETIC_EMBEDDING)
            for merger, place, has_rivals in product(phonetic, Place, (False, True)):
                name = setting_name(merger, Setting(place, has_rivals))
                tuned[name] = _RETIRED | tuned.get(name, {})
        if not all(
            abs(value) <= _LARGEST_WEIGHT for each in (choice, *tuned.values()) for value in each.values()
        ):
            raise ValueError("a weight is out of range")
        return cls(Merger(settings["default"]), tuned, tuple(map(str, settings["carriers"])), choice)


def setting_name(merger: Merger, setting: Setting) -> str:
    return f"{merger}, {setting}"
