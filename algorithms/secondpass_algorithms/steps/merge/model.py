"""What a profile keeps for `merge`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.steps.merge.carriers import Carriers
from secondpass_algorithms.steps.merge.costs import Weights, prior_weights
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.sides import Setting

_LARGEST_WEIGHT = 1000


@dataclass(frozen=True, eq=False)
class MergeModel:
    kind: ClassVar[str] = "merge"

    default: Merger = Merger.PHONETIC_EMBEDDING
    tuned: Mapping[str, Weights] = field(default_factory=dict)
    """By `setting_name`. Any weight that is missing has its prior value."""
    own_carriers: tuple[str, ...] = ()

    @cached_property
    def carriers(self) -> Carriers:
        return Carriers.of(self.own_carriers)

    def weights(self, merger: Merger, setting: Setting) -> Weights:
        tuned = self.tuned.get(setting_name(merger, setting), {})
        return {name: tuned.get(name, prior) for name, prior in prior_weights(merger).items()}

    def to_stored(self) -> StoredModel:
        """The weights are few and have names, so they are stored as JSON, for a person to read."""
        settings = {"default": self.default.value, "weights": self.tuned, "carriers": list(self.own_carriers)}
        return StoredModel.of(settings, {})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "MergeModel":
        settings = stored.settings
        tuned = {
            name: {k: float(v) for k, v in dict(each).items()}
            for name, each in dict(settings["weights"]).items()
        }
        if not all(np.abs(list(each.values())).max(initial=0) <= _LARGEST_WEIGHT for each in tuned.values()):
            raise ValueError("a weight is out of range")
        return cls(Merger(settings["default"]), tuned, tuple(map(str, settings["carriers"])))


def setting_name(merger: Merger, setting: Setting) -> str:
    return f"{merger}, {setting}"
