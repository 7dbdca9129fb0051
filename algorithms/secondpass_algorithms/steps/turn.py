"""What the steps are given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.models.ctc.inputs import Searched
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.text.expectation import Expectation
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
    said: Sequence[str] = ()
    """The last turns of `history` as text, if that was kept."""
    expect: Expectation | None = None


_Heard = TypeVar("_Heard", Turn, Example)


def lattices_of(heard: Turn | Example) -> list[Lattice]:
    own = heard.outputs.values() if heard.lattice is None else [heard.lattice]
    return [*own, *(each.lattice for each in heard.clarifications)]


def searches_in(heard: Turn | Example) -> list[Searched]:
    """The lattices that were made from a CTC model's output."""
    return [lattice for lattice in lattices_of(heard) if isinstance(lattice, Searched)]


def with_lattices(heard: _Heard, change: Callable[[Lattice], Lattice]) -> _Heard:
    return replace(
        heard,
        lattice=heard.lattice and change(heard.lattice),
        outputs={name: change(lattice) for name, lattice in heard.outputs.items()},
        clarifications=[replace(each, lattice=change(each.lattice)) for each in heard.clarifications],
    )
