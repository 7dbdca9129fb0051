"""Lets a CTC model's output go wherever a lattice does, until a profile is at hand to guide its search."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from secondpass_algorithms.base.compiled import Ints, Singles
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.ctc.greedy import greedy
from secondpass_algorithms.models.ctc.posteriors import Posteriors
from secondpass_algorithms.models.ctc.vocabulary import Vocabulary

USUAL_FRAME_SHIFT = 0.02
"""That of wav2vec2 and its kin."""
_LATEST_START = 1e7


@dataclass(frozen=True, eq=False)
class Emissions:
    """The output as it was given, and not yet checked."""

    values: Singles
    tokens: Sequence[str]
    blank: int | None = None
    frame_shift: float | None = None
    ids: Ints | None = None
    """The token of each value, if those are only the top few of each frame."""
    start: float = 0.0
    """The time of the first frame."""

    def lattice(self) -> "Unsearched":
        if not 0 <= self.start <= _LATEST_START:
            raise InvalidInputError(
                f"the CTC matrix's start is {self.start:g}; give it in seconds, from 0 on"
            )
        vocabulary = Vocabulary.of(self.tokens, self.blank)
        shift = USUAL_FRAME_SHIFT if self.frame_shift is None else self.frame_shift
        if self.ids is None:
            posteriors = Posteriors.dense(self.values, vocabulary, shift)
        else:
            posteriors = Posteriors.sparse(self.ids, self.values, vocabulary, shift)
            if self.blank is None and self.ids.max() < min(vocabulary.widths) - 1 == len(self.tokens):
                raise InvalidInputError("no token of the vocabulary is known as the blank; say which it is")
        return Unsearched(**_parts(self.placed(greedy(posteriors))), emissions=self, posteriors=posteriors)

    def placed(self, lattice: Lattice) -> Lattice:
        """A lattice whose times count from the first frame, moved to that frame's time."""
        if not self.start or lattice.start is None or lattice.end is None:
            return lattice
        return replace(lattice, start=lattice.start + self.start, end=lattice.end + self.start)


@dataclass(frozen=True, eq=False, kw_only=True)
class Unsearched(Lattice):
    """The greedy string. The pipeline puts a `Searched` in its place before any step runs."""

    emissions: Emissions
    posteriors: Posteriors


@dataclass(frozen=True, eq=False, kw_only=True)
class Searched(Lattice):
    signature: str
    """Names the models that shaped the search."""
    has_domain_model: bool
    """Whether the profile's own language model is in the scores."""
    kept: Ints | None
    """Where nothing guided the search, the path of the greedy words, which then stand."""
    posteriors: Posteriors | None = None

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        signature: str,
        has_domain_model: bool,
        kept: Ints | None,
        posteriors: Posteriors | None = None,
    ) -> "Searched":
        return cls(
            **_parts(lattice),
            signature=signature,
            has_domain_model=has_domain_model,
            kept=kept,
            posteriors=posteriors,
        )


def _parts(lattice: Lattice) -> dict[str, Any]:
    return {field.name: getattr(lattice, field.name) for field in fields(Lattice)}
