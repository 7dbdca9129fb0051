"""The flags that the steps declare as their options."""

from argparse import ArgumentParser
from enum import EnumType
from pathlib import Path
from typing import Any

from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import InputFile, NamedFiles, Option, OutputFile, Probability
from secondpass_algorithms.text.hints import Hints
from secondpass_cli.arguments.values import count, existing, named_path, probability

_KEYWORDS_BY_TYPE: dict[object, dict[str, Any]] = {
    bool: {"action": "store_true"},
    int: {"type": count, "metavar": "N"},
    float: {"type": float, "metavar": "X"},
    str: {"metavar": "TEXT"},
    Probability: {"type": probability, "metavar": "P"},
    Hints: {"type": existing, "metavar": "FILE"},
    InputFile: {"type": existing, "metavar": "FILE"},
    OutputFile: {"type": Path, "metavar": "FILE"},
    NamedFiles: {"type": named_path, "action": "append"},
}


def flag_of(option: Option) -> str:
    return f"--{option.name.replace('_', '-')}"


def add_decoding_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the steps' options")
    for step in STEPS.values():
        for option in step.options.declared():
            group.add_argument(flag_of(option), **_keywords(option))


def add_training_flags(parser: ArgumentParser) -> None:
    variants = parser.add_argument_group("with --steps")
    for step in STEPS.values():
        own = parser.add_argument_group(f"for {step.name}")
        for option in step.training_options.declared():
            own.add_argument(flag_of(option), **_keywords(option))
        trained = {option.name for option in step.training_options.declared()}
        for option in step.options.declared():
            if option.is_variant and option.name not in trained:
                variants.add_argument(flag_of(option), **_keywords(option))


def _keywords(option: Option) -> dict[str, Any]:
    text = option.help.replace("%", "%%")
    if isinstance(option.type, EnumType):
        names = list(map(str, option.type))
        return {"choices": names, "metavar": "NAME", "help": f"{text}: {', '.join(names)}"}
    own = {name: value for name in ("metavar", "choices") if (value := getattr(option, name))}
    return {**_KEYWORDS_BY_TYPE[option.type], **own, "help": text}
