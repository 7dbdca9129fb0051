"""Parses the command line, and reports a mistake in one line."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import NoReturn

from secondpass_algorithms.steps import STEPS
from secondpass_cli.arguments.flags import COMMANDS
from secondpass_cli.arguments.values import named_path, suggestion


class UsageError(Exception):
    """The command was used wrongly, in a way that its flags alone do not show."""


class _Parser(ArgumentParser):
    """Reports a mistake in one line, with a suggestion where one is near."""

    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            message += suggestion(choice[1], choice[2].replace("'", "").split(", "))
        self.exit(2, f"{self.prog}: {message}\nTry '{self.prog} --help'.\n")

    def reject(self, argument: str) -> NoReturn:
        flags = [flag for action in self._actions for flag in action.option_strings]
        self.error(f"unknown argument {argument}{suggestion(argument, flags)}")


def _take_step_as_file(arguments: Namespace, command: ArgumentParser) -> None:
    """`train` may name no step."""
    first, arguments.step = arguments.step, None
    try:
        arguments.files.insert(0, named_path(first))
    except ArgumentTypeError as error:
        near = suggestion(first, list(STEPS))
        command.error(f"{first} is neither a step nor a file{near}" if near else str(error))


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = _Parser(
        prog="secondpass",
        description="A second pass for any speech recognizer.",
        epilog="example:\n  secondpass demo",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (add_flags, summary, example) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n  secondpass {name} {example}".rstrip(),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,  # A later flag could make an abbreviation ambiguous.
        )
        add_flags(command)
    arguments, unknown = parser.parse_known_args(argv)
    if arguments.command == "train" and arguments.step not in (None, *STEPS):
        _take_step_as_file(arguments, commands.choices["train"])
    for stray in unknown:  # argparse takes files only where they stand together.
        command = commands.choices.get(arguments.command, parser)
        if (stray.startswith("-") and stray != "-") or "files" not in arguments:
            command.reject(stray)
        try:
            arguments.files.append(named_path(stray))
        except ArgumentTypeError as error:
            command.error(str(error))
    if arguments.version:
        from importlib.metadata import version

        print(f"secondpass {version('secondpass')}")
        parser.exit()
    if arguments.command is None:
        parser.exit(2, parser.format_help())
    return arguments
