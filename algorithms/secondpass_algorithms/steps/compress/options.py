"""What a request may ask of `compress`."""

import math
from dataclasses import dataclass
from enum import StrEnum

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.steps.declaration import Options, option


class Compressor(StrEnum):
    TREE = "tree"
    LM = "lm"
    BIGRAM = "bigram"
    BEAM = "beam"
    TREE_LM = "tree-lm"
    TREE_BIGRAM = "tree-bigram"
    FLUENT = "fluent"


@dataclass(frozen=True)
class CompressOptions(Options):
    compressor: Compressor = option(Compressor.TREE_BIGRAM, "the models that compress uses (tree-bigram)")
    rate: float | None = option(None, "the share of words that compress keeps (it chooses)", "R")
    length: int | None = option(None, "in place of a rate, the number of words that compress keeps")

    def check(self, is_run: bool) -> None:
        if self.compressor is Compressor.FLUENT:
            if self.rate is not None or self.length is not None:
                raise InvalidInputError(
                    "the compressor fluent takes no rate or length: it cuts only disfluencies"
                )
            if not is_run:
                raise InvalidInputError("the compressor fluent needs the step compress")
        if self.rate is not None and not 0 < self.rate <= 1:
            raise InvalidInputError(f"the rate is {self.rate:g}; it must be above 0 and at most 1")
        if self.length is not None and (self.length < 1 or self.rate is not None):
            raise InvalidInputError("give either a rate, or a length of at least one word")
        if (self.rate or self.length) and not is_run:
            raise InvalidInputError("a rate or length needs the step compress")

    def words_to_keep(self, count: int) -> int | None:
        # Rounded first, since 0.7 * 10 is a little over 7.
        return self.length if self.rate is None else max(math.ceil(round(self.rate * count, 9)), 1)
