"""The kind of value that a speaker was asked for."""

from dataclasses import dataclass

from secondpass_algorithms.base.errors import InvalidInputError, no_such
from secondpass_algorithms.base.limits import MAX_NAME_CHARACTERS, check_count

TYPES = ("name", "code", "number", "date", "email")
ORDERS = ("dmy", "mdy", "ymd")
MAX_VALUES, MAX_VALUE_CHARACTERS = 50_000, 200


@dataclass(frozen=True)
class Expectation:
    """Making a wrong one raises a `UserError`. A pattern's syntax is checked when it is compiled."""

    type: str
    pattern: str = ""
    """For a code, a regular expression."""
    order: str = ""
    """For a date, one of `ORDERS` if it is known."""
    values: tuple[str, ...] = ()
    """The only values that are allowed; empty for any."""

    def __post_init__(self) -> None:
        if self.type not in TYPES:
            raise InvalidInputError(no_such("type of value", self.type, TYPES))
        if self.order and self.order not in ORDERS:
            raise InvalidInputError(no_such("order of a date", self.order, ORDERS))
        for field, owner in (("pattern", "code"), ("order", "date")):
            if getattr(self, field) and self.type != owner:
                raise InvalidInputError(f"`{field}` is for the type {owner}, not {self.type}")
        check_count(len(self.pattern), MAX_NAME_CHARACTERS, "the pattern", "characters")
        check_count(len(self.values), MAX_VALUES, "the list of allowed values", "entries")
        longest = max(map(len, self.values), default=0)
        check_count(longest, MAX_VALUE_CHARACTERS, "an allowed value", "characters")
