"""How a profile searches."""

from dataclasses import asdict, dataclass, field
from typing import ClassVar, Self

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.ctc.guide import Guide, Weights
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.text.hints import Hints


@dataclass(frozen=True)
class SearchSettings:
    kind: ClassVar[str] = "search"

    weights: Weights = field(default_factory=Weights)
    with_english: bool = False
    domain_digest: str = ""
    """Of the model whose language model the weights were tuned with; empty for none."""

    def guide(self, domain: NgramModel | None, hints: Hints = ()) -> Guide:
        return Guide(domain, english_model() if self.with_english else None, hints, self.weights)

    def to_stored(self) -> StoredModel:
        return StoredModel.of(asdict(self), {})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        settings = stored.settings
        try:
            weights = Weights(**settings["weights"])
        except UserError as error:
            raise ValueError(error) from None
        if type(weights.beam) is not int:
            raise TypeError("the beam is not a whole number")
        return cls(weights, bool(settings["with_english"]), str(settings["domain_digest"]))
