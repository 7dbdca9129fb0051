"""Prints the SDK's `_step_options.py`, so that it knows the steps' options. `make stubs` runs it."""

import textwrap
from enum import EnumType

from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import Option, Probability
from secondpass_algorithms.text.hints import Hints

HEAD = '''"""Written by `make stubs` from the list of steps. Do not edit."""

from typing import TypedDict

from secondpass_client._checks import Hints


class StepOptions(TypedDict, total=False):
    """The keyword arguments that belong to one step. A default is in brackets."""
'''
ANNOTATIONS = {
    bool: "bool",
    int: "int | None",
    float: "float | None",
    Probability: "float | None",
    Hints: "Hints",
}


def declaration(option: Option) -> str:
    choices = f": {', '.join(option.type)}" if isinstance(option.type, EnumType) else ""
    docstring = f'"""{option.help[0].upper()}{option.help[1:]}{choices}."""'
    lines = [f"{option.name}: {ANNOTATIONS.get(option.type, 'str | None')}", *textwrap.wrap(docstring, 100)]
    return textwrap.indent("\n".join(lines), "    ")


if __name__ == "__main__":
    print(HEAD, *(declaration(each) for step in STEPS.values() for each in step.options.declared()), sep="\n")
