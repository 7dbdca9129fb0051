"""The protocol's enums in the words that users write: MERGER_ERROR_LOOP is "error-loop"."""

from functools import cache

from google.protobuf.descriptor import EnumDescriptor


@cache
def numbers_by_name(enum: EnumDescriptor) -> dict[str, int]:
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {
        value.name.removeprefix(prefix).lower().replace("_", "-"): value.number
        for value in enum.values
        if value.number
    }


@cache
def names_by_number(enum: EnumDescriptor) -> dict[int, str]:
    return {number: name for name, number in numbers_by_name(enum).items()}
