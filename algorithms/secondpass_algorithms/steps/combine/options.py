"""What a request may ask of `combine`."""

from dataclasses import dataclass
from enum import StrEnum

from secondpass_algorithms.steps.declaration import Options, option


class Combiner(StrEnum):
    VOTE = "vote"
    SELECT = "select"


@dataclass(frozen=True)
class CombineOptions(Options):
    combiner: Combiner = option(Combiner.VOTE, "how combine joins outputs (vote)", is_variant=True)
