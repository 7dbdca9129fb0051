"""Typed access to parsed JSON. A value of the wrong kind is an error that names its field."""

import json
import math
from contextlib import suppress
from itertools import repeat
from types import NoneType
from typing import Any, NoReturn, Self

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt

_KINDS = {
    dict: "an object",
    list: "a list",
    str: "a string",
    int: "a number",
    float: "a number",
    bool: "a boolean",
    NoneType: "null or missing",
}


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
    def is_list(self) -> bool:
        return isinstance(self.value, list)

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

    def strings_at(self, key: str) -> list[str]:
        """From each object of a list. Unless something is odd, no `Field` is made for them."""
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
        if not self.is_list:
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
