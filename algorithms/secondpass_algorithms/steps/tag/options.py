"""What a request may ask of `tag`."""

from dataclasses import dataclass
from enum import StrEnum

from secondpass_algorithms.steps.declaration import NamedFiles, Options, option


class Context(StrEnum):
    LEFT = "left"
    BOTH = "both"


@dataclass(frozen=True)
class TagOptions(Options):
    cascade: bool = option(False, "tag only the words that were chosen before, to compare", is_variant=True)


@dataclass(frozen=True)
class TagTrainingOptions(Options):
    values: NamedFiles = option((), "a slot's values, one a line, as `canonical` gives them", "TYPE=FILE")
    context: Context = option(Context.BOTH, "on which side of a word the tagger looks (both)")
