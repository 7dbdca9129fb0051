"""What a request may ask of `merge`."""

from enum import StrEnum


class Merger(StrEnum):
    REPLACE = "replace"
    INSERT = "insert"
    LEVENSHTEIN = "levenshtein"
    ERROR_LOOP = "error-loop"
    PHONETIC = "phonetic"
    PHONETIC_EMBEDDING = "phonetic-embedding"
