"""What a request may ask of `confidence`."""

from dataclasses import dataclass
from enum import StrEnum

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.steps.declaration import Options, Probability, option


class Chooser(StrEnum):
    """How the words are chosen when no earlier step has done that."""

    CONSENSUS = "consensus"
    BEST_PATH = "best-path"
    BEST_MEAN = "best-mean"


@dataclass(frozen=True)
class ConfidenceOptions(Options):
    doubt_threshold: Probability | None = option(None, "doubt words of lower confidence (the profile's)")

    def check(self, is_run: bool) -> None:
        if self.doubt_threshold is not None and not 0 <= self.doubt_threshold <= 1:
            raise InvalidInputError(f"the doubt threshold is {self.doubt_threshold}; it must be 0 to 1")


@dataclass(frozen=True)
class ConfidenceTrainingOptions(Options):
    chooser: Chooser | None = option(None, "how to choose the words (dev decides)")
    portable: bool = option(False, "give up a little on this corpus, to hold better on other speech")
    members: int = 4
    """The RNNs whose scores are averaged. More are slower and a little better."""
