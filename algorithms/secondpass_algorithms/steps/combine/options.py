"""What a request may ask of `combine`."""

from enum import StrEnum


class Combiner(StrEnum):
    VOTE = "vote"
    SELECT = "select"
