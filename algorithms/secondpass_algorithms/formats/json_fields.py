"""Typed access to parsed JSON. A value of the wrong kind is an error that names its field."""

import json
import math
import re
from contextlib import suppress
from functools import cache
from itertools import repeat
from types import NoneType
from typing import Any, NoReturn, Self

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.lattice.build import ROUNDING

_KINDS = {
    dict: "an object",
    list: "a list",
    str: "a string",
    int: "a number",
    float: "a number",
    bool: "a boolean",
    NoneType: "null or missing",
}
_NOT_FINITE = ("NaN", "Infinity", "-Infinity")  # As protobuf's JSON spells them.


class Field:
    """A JSON value and the way to it, such as `nbest[2].score`. A missing value counts as null."""

    __slots__ = ("_key", "_parent", "value")

    def __init__(self, value: Any, parent: "Field | None" = None, key: str | int = "") -> None:
        self.value = value
        self._parent = parent
        self._key = key

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            return cls(json.loads(text))
        except json.JSONDecodeError as error:
            cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        except RecursionError:
            cause = "it is nested too deeply"
        except ValueError:
            cause = "a number has too many digits"
        raise InvalidInputError(f"the JSON is not valid: {cause}")

    @property
    def is_given(self) -> bool:
        return self.value is not None

    @property
    def kind(self) -> type:
        return type(self.value)

    def __getitem__(self, key: str) -> "Field":
        if not isinstance(self.value, dict):
            self.expected("an object")
        return Field(self.value.get(key), self, key)

    def members(self) -> list[tuple[str, "Field"]]:
        if not isinstance(self.value, dict):
            self.expected("an object")
        return [(self._unicode(key), Field(value, self, key)) for key, value in self.value.items()]

    def elements(self) -> list["Field"]:
        if not isinstance(self.value, list):
            self.expected("a list")
        return [Field(value, self, index) for index, value in enumerate(self.value)]

    def string(self) -> str:
        if not isinstance(self.value, str):
            self.expected("a string")
        return self._unicode(self.value)

    def number(self) -> float:
        """Any number but NaN. The infinities pass, since a score may be one."""
        if type(self.value) not in (int, float):
            self.expected("a number")
        try:
            number = float(self.value)
        except OverflowError:
            self.refuse("is too large")
        if math.isnan(number):
            self.refuse("is NaN")
        return number

    def index(self) -> int:
        number = self.number()
        if not (0 <= number < 1 << 31 and number == int(number)):
            self.refuse(f"is {number:g}, not a position counted from 0")
        return int(number)

    def optional_string(self) -> str | None:
        return None if self.value is None else self.string()

    def optional_number(self) -> float | None:
        return None if self.value is None else self.number()

    def optional_name(self) -> str | None:
        """An identifier: a string, or a whole number as one. An empty one is absent."""
        return str(self.value) if type(self.value) is int else self.optional_string() or None

    def flag(self) -> bool | None:
        if self.is_given and self.kind is not bool:
            self.expected("a boolean")
        return bool(self.value) if self.is_given else None

    def finite(self, unit: str = "") -> float | None:
        """A finite number, if given. It may be written as a string, and may then end in `unit`."""
        if self.value is None:
            return None
        try:
            value = float(self.string().removesuffix(unit)) if type(self.value) is str else self.number()
        except ValueError:
            self.expected("a number")
        return value if math.isfinite(value) else self.refuse("is not a finite number")

    def measure(self) -> float | None:
        """As `finite`, but NaN and the infinities are absent: recognizers print them where a sum failed."""
        is_lost = not math.isfinite(self.value) if self.kind is float else self.value in _NOT_FINITE
        return None if is_lost else self.finite()

    def milliseconds(self) -> float | None:
        """A `measure` in milliseconds, as seconds."""
        return None if (value := self.measure()) is None else value / 1000

    def probability(self) -> float | None:
        value = self.measure()
        if value is not None and not 0 <= value <= ROUNDING:
            self.refuse(f"is {value:g}; it must be 0 to 1")
        return value

    def get(self, *names: str) -> "Field":
        """The first of these camelCase members that is given, also in PascalCase or snake_case."""
        if self.value is None:
            return self
        for name in names:
            for spelling in _spellings(name):
                if (found := self[spelling]).is_given:
                    return found
        return self[names[0]]

    def listed(self, *names: str) -> list["Field"]:
        """The elements of the list that `get` finds. A missing list is empty."""
        found = self.get(*names)
        return found.elements() if found.is_given else []

    def text(self, *names: str) -> str:
        """The string that `get` finds. A missing string is empty."""
        return self.get(*names).optional_string() or ""

    def unwrapped(self, *wrappers: str) -> "Field":
        """What lies inside whichever of these wrapping objects there are, outermost first."""
        field = self
        for wrapper in wrappers:
            if (inner := field.get(wrapper)).kind is dict:
                field = inner
        return field

    def strings_at(self, key: str) -> list[str]:
        """The string at `key` in each object of a list. For speed, only bad data goes through `Field`."""
        with suppress(TypeError, UnicodeEncodeError):
            "".join(values := self._column(key)).encode()
            return values
        return [each[key].string() for each in self.elements()]

    def optional_numbers_at(self, key: str) -> list[float | None]:
        """As `strings_at`."""
        with suppress(TypeError):
            values = self._column(key)
            if set(map(type, values)) <= {float, NoneType} and not math.isnan(sum(filter(None, values))):
                return values
        return [each[key].optional_number() for each in self.elements()]

    def _column(self, key: str) -> list[Any]:
        """Raises `TypeError` unless all elements are objects."""
        if self.kind is not list:
            self.expected("a list")
        return list(map(dict.get, self.value, repeat(key)))

    def _unicode(self, text: str) -> str:
        try:
            text.encode()
        except UnicodeEncodeError:
            self.refuse(f"holds half of a surrogate pair: {excerpt(text)}")
        return text

    def _path(self) -> str:
        if self._parent is None:
            return ""
        step = f"[{self._key}]" if isinstance(self._key, int) else f".{self._key}"
        return (self._parent._path() + step).removeprefix(".")

    def expected(self, kind: str) -> NoReturn:
        self.refuse(f"must be {kind}, but is {_KINDS[type(self.value)]}")

    def refuse(self, cause: str) -> NoReturn:
        raise InvalidInputError(f"{self._path() or 'the JSON value'} {cause}")


@cache
def _spellings(name: str) -> tuple[str, ...]:
    snake = re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)
    return tuple(dict.fromkeys((name, snake, name[0].upper() + name[1:])))
