"""What a request may ask of `merge`."""

from dataclasses import dataclass
from enum import StrEnum

from secondpass_algorithms.steps.declaration import InputFile, Options, option


class Merger(StrEnum):
    REPLACE = "replace"
    INSERT = "insert"
    LEVENSHTEIN = "levenshtein"
    ERROR_LOOP = "error-loop"
    PHONETIC = "phonetic"
    PHONETIC_EMBEDDING = "phonetic-embedding"


@dataclass(frozen=True)
class MergeOptions(Options):
    merger: Merger | None = option(None, "how merge aligns (the profile's way)", is_variant=True)


@dataclass(frozen=True)
class MergeTrainingOptions(Options):
    carriers: InputFile | None = option(None, "your own phrases like 'I said', one a line")
