"""Fields as services and their client libraries variously spell them."""

import math
import re
from functools import cache

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.json_fields import Field

_CAPITAL = re.compile("[A-Z]")


def member(parent: Field, *names: str) -> Field:
    """The first of these camelCase names that is given, be it in PascalCase or snake_case."""
    if not parent.is_given:
        return parent
    for name in names:
        for spelling in _spellings(name):
            if (found := parent[spelling]).is_given:
                return found
    return parent[names[0]]


def listed(parent: Field, *names: str) -> list[Field]:
    """The elements of a list that is left out when empty."""
    found = member(parent, *names)
    return found.elements() if found.is_given else []


def unwrapped(message: Field, *wrappers: str) -> Field:
    """What lies inside whichever of these wrappers there are, outermost first."""
    for wrapper in wrappers:
        if kind_of(inner := member(message, wrapper)) is dict:
            message = inner
    return message


def kind_of(field: Field) -> type:
    return type(field.value)


def flag(field: Field) -> bool | None:
    if kind_of(field) is bool:
        return bool(field.value)
    return field.expected("a boolean") if field.is_given else None


def number(field: Field, unit: str = "") -> float | None:
    """A finite number, which may be written in a string and there be followed by `unit`."""
    if not field.is_given:
        return None
    try:
        value = float(field.string().removesuffix(unit)) if kind_of(field) is str else field.number()
    except ValueError:
        field.expected("a number")
    return value if math.isfinite(value) else field.refuse("is not a finite number")


def probability(field: Field) -> float | None:
    value = number(field)
    if value is not None and not 0 <= value <= 1.01:  # Recognizers do print 1.0001.
        field.refuse(f"is {value:g}; it must be 0 to 1")
    return value


def text_of(parent: Field, *names: str) -> str:
    return member(parent, *names).optional_string() or ""


def check_count(count: int, things: str, word_count: int) -> None:
    if count != word_count:
        raise InvalidInputError(f"there are {word_count} words but {count} {things}")


@cache
def _spellings(name: str) -> tuple[str, ...]:
    snake = _CAPITAL.sub(lambda capital: "_" + capital[0].lower(), name)
    return tuple(dict.fromkeys((name, snake, name[0].upper() + name[1:])))
