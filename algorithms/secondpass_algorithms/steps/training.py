"""What a trainer is given, and what it gives."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.turn import Turn


class Replay:
    """Gives examples, in order, the history that they would have had on a stream."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, History] = defaultdict(History)

    def turn(self, example: Example) -> Turn:
        """All but the truth."""
        history = self._histories[example.conversation].words
        return Turn(example.lattice, example.outputs, example.clarifications, example.prompt, history)

    def record(self, example: Example, words: Iterable[str]) -> None:
        self._histories[example.conversation] = self._histories[example.conversation].after_turn("", words)


@dataclass(frozen=True)
class Trained:
    models: Mapping[str, StoredModel]
    figures: Mapping[str, Mapping[str, float]]
    """On dev: a column of named figures for each system, with the one that was kept last."""
    notes: Sequence[str] = ()
    """Sentences on what training chose, and why."""
