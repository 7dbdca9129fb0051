"""What the steps are given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from secondpass_algorithms.lattice import Lattice


@dataclass(frozen=True, eq=False)
class Turn:
    lattice: Lattice | None = None
    outputs: Mapping[str, Lattice] = field(default_factory=dict)
    """In place of `lattice`, several recognizers' outputs by name."""
