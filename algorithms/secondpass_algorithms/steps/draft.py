"""A turn on its way through the steps."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.lattice import (
    ConfusionNetwork,
    Lattice,
    best_path,
    entry_confidences,
    forward_backward,
    network_around,
    words_on,
)
from secondpass_algorithms.steps.declaration import Options, Step
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.results import Meaning, Repair, Result, Value
from secondpass_algorithms.steps.turn import Turn


@dataclass
class Draft:
    """A step that chooses words sets `lattice` and `path`. A later one adds to `result()`."""

    turn: Turn
    request: Request
    models: Models
    lattice: Lattice
    path: Ints | None = None
    """The arcs that the last step chose; None until one has."""
    chain: dict[Step, Options] = field(default_factory=dict)
    """The steps that have chosen words so far, with the one that is running."""
    seconds: dict[str, float] = field(default_factory=dict)
    recognizer: str | None = None
    """Whose output the lattice is, if a step picked one of several."""
    is_reranked: bool = False
    """Whether a trained model has replaced the recognizer's scores."""
    reads_text: bool = False
    """Whether a step wants the conversation's text, which is otherwise not kept."""
    is_out_of_time: bool = False
    value: Value | None = None
    repair: Repair | None = None
    meaning: Meaning | None = None
    heard: Lattice = field(init=False)
    """The lattice whose best string sets how the result is printed: the input, or several joined in one."""
    _result: Result | None = None

    def __post_init__(self) -> None:
        self.heard = self.lattice

    def step_aside(self) -> None:
        """The running step found nothing to do, so the turn goes on as if it had not been named."""
        self.chain.popitem()

    @property
    def widened_by(self) -> list[str]:
        """The steps so far that add words."""
        return [step.name for step in self.chain if step.adds_words]

    @property
    def chosen_path(self) -> Ints:
        return best_path(self.lattice) if self.path is None else self.path

    @cached_property
    def posterior(self) -> Floats:
        """Of each arc. Ask only once the words are chosen, when the lattice no longer changes."""
        return forward_backward(self.lattice).arcs

    def result(self) -> Result:
        """The final words. Unless a step has settled them, their confidences are the posteriors."""
        if self._result is None:
            network = network_around(self.lattice, self.chosen_path, self.posterior)
            return self.settle(posterior_result(self.lattice, network))
        return self._result

    def settle(self, result: Result) -> Result:
        """Make these the final words."""
        if self.lattice.ceiling is not None:
            _cap(result, self.lattice.ceiling[result.arcs])
        result.meaning, self._result = self.meaning, result
        return result


def posterior_result(lattice: Lattice, network: ConfusionNetwork) -> Result:
    """The network's chosen words with their posteriors, and the product of all its choices."""
    confidences = entry_confidences(lattice, network).take(network.chosen)
    factors = network.silence.copy()
    factors.put(network.slot.take(network.chosen), confidences)
    whole = math.prod(factors.tolist())
    has_evidence = not math.isnan(whole) and (lattice.scored or len(confidences) > 0)
    arcs = network.chosen_arcs
    return Result(words_on(lattice, arcs, confidences), arcs, network, whole if has_evidence else None)


def _cap(result: Result, ceilings: Floats) -> None:
    """A hint's boost must not pass for confidence."""
    for index in np.flatnonzero(~np.isnan(ceilings)).tolist():
        word, ceiling = result.words[index], float(ceilings[index])
        if word.confidence is None or word.confidence > ceiling:
            result.words[index], result.calibrated = word._replace(confidence=ceiling), False
            result.confidence = result.confidence and min(result.confidence, ceiling)
