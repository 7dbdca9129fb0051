"""What the steps are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.text.hints import Hint


@dataclass(frozen=True, eq=False)
class Turn:
    lattice: Lattice | None = None
    outputs: Mapping[str, Lattice] = field(default_factory=dict)
    """In place of `lattice`, several recognizers' outputs by name."""
    clarifications: Sequence[Clarification] = ()
    prompt: str = ""
    """What the speaker was just asked."""
    history: Longs = field(default_factory=lambda: History().words)
    hints: tuple[Hint, ...] = ()
