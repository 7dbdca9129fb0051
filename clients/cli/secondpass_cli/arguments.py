"""The commands' flags and help. Imports nothing heavy."""

import math
import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

_DEFAULT_SERVER = "127.0.0.1:50051"
_STEPS = ["combine", "merge", "rerank", "tag", "confidence", "compress"]
_COMPRESSORS = ["tree", "lm", "bigram", "beam", "tree-lm", "tree-bigram"]
_MERGERS = ["replace", "insert", "levenshtein", "error-loop", "phonetic", "phonetic-embedding"]


class UsageError(Exception):
    """The command was used wrongly, in a way that its flags alone do not show."""


class NamedPath(NamedTuple):
    name: str
    """The recognizer's name, where that matters."""
    path: Path


class _Parser(ArgumentParser):
    """Reports a mistake in one line, with a suggestion where one is near."""

    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            message += _suggestion(choice[1], choice[2].replace("'", "").split(", "))
        self.exit(2, f"{self.prog}: {message}\nTry '{self.prog} --help'.\n")

    def reject(self, argument: str) -> NoReturn:
        flags = [flag for action in self._actions for flag in action.option_strings]
        self.error(f"unknown argument {argument}{_suggestion(argument, flags)}")


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = _Parser(
        prog="secondpass",
        description="A second pass for any speech recognizer.",
        epilog="example:\n  secondpass demo",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (add_flags, summary, example) in _COMMANDS.items():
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
    for stray in unknown:  # argparse takes files only where they stand together.
        command = commands.choices.get(arguments.command, parser)
        if (stray.startswith("-") and stray != "-") or "files" not in arguments:
            command.reject(stray)
        try:
            arguments.files.append(_named_path(stray))
        except ArgumentTypeError as error:
            command.error(str(error))
    if arguments.version:
        from importlib.metadata import version

        print(f"secondpass {version('secondpass')}")
        parser.exit()
    if arguments.command is None:
        parser.exit(2, parser.format_help())
    return arguments


def _serve(parser: ArgumentParser) -> None:
    def add(flag: str, default: object = None, **keywords: Any) -> None:
        variable = f"SECONDPASS_{flag[2:].upper().replace('-', '_')}"
        parser.add_argument(flag, default=os.environ.get(variable) or default, **keywords)

    parser.description = f"{parser.description} Each --a-flag may also be set as SECONDPASS_A_FLAG."
    add("--listen", _DEFAULT_SERVER, type=_address, metavar="HOST:PORT", help="for gRPC (%(default)s)")
    add(
        "--metrics", "127.0.0.1:9464", type=_address, metavar="HOST:PORT", help="for Prometheus (%(default)s)"
    )
    add("--ray-address", type=_address, metavar="HOST:PORT", help="a cluster's head (Ray is embedded)")
    add("--workers", min(_cores(), 8), type=_count, metavar="N", help="Ray actors, at least (%(default)s)")
    add("--max-workers", type=_count, metavar="N", help="grow up to this many when turns wait (--workers)")
    add("--shrink-after", 60, type=_count, metavar="S", help="of not needing a worker (%(default)s)")
    add("--max-streams", 10_000, type=_count, metavar="N", help="open at once (%(default)s)")
    add("--idle-timeout", 3600, type=_positive, metavar="S", help="for a silent stream (%(default)s)")
    add("--profiles", type=_existing, metavar="DIR", help="a profile, or a folder of them, to serve as well")
    add(
        "--worker-timeout",
        60,
        type=_positive,
        metavar="S",
        help="until a worker counts as hung (%(default)s)",
    )
    add("--tls-cert", type=_existing, metavar="FILE", help="the server's certificate chain, in PEM")
    add("--tls-key", type=_existing, metavar="FILE", help="its key")
    add("--tls-client-ca", type=_existing, metavar="FILE", help="require certificates that this signed")
    add("--token-file", type=_existing, metavar="FILE", help="require one of these bearer tokens")
    is_allowed = os.environ.get("SECONDPASS_ALLOW_INSECURE", "").lower() in ("1", "true", "yes")
    parser.add_argument(
        "--allow-insecure", action="store_true", default=is_allowed, help="beyond loopback too"
    )


def _connecting(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("with --server; a bearer token goes in SECONDPASS_TOKEN").add_argument
    add("--tls", action="store_true", help="use TLS, and trust the public authorities")
    add("--tls-ca", type=_existing, metavar="FILE", help="use TLS, and trust this authority")
    add("--tls-cert", type=_existing, metavar="FILE", help="this client's certificate")
    add("--tls-key", type=_existing, metavar="FILE", help="its key")


def _decode(parser: ArgumentParser) -> None:
    _decoding(parser)
    add = parser.add_argument
    outputs = ["jsonl", "text", "ctm", "srt", "vtt", "table"]
    add("--output", choices=outputs, help="the default is table on a terminal, and jsonl elsewhere")
    add("--alternatives", type=_count, default=0, metavar="N", help="add the N best word strings")
    add("--network", action="store_true", help="add the confusion network")


def _evaluate(parser: ArgumentParser) -> None:
    _decoding(parser)
    add = parser.add_argument
    add("--output", choices=["table", "jsonl"], default="table", help="jsonl is one JSON object")
    add("--json", action="store_const", dest="output", const="jsonl", help="the same as --output jsonl")
    _references(parser)
    add("--diagram", type=Path, metavar="FILE.svg", help="draw the reliability diagram")


def _train(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("step", choices=_STEPS, metavar="STEP", help=f"one of {', '.join(_STEPS)}")
    add("files", nargs="*", type=_named_path, metavar="FILE", help="manifests with references, or text")
    add("--profile", required=True, metavar="DIR", help="the profile to add the model to, made if needed")
    add("--dev", action="append", type=_named_path, metavar="FILE", help="to tune on (a fifth is held out)")
    add("--steps", default="confidence", metavar="A,B", help="fit confidence to the output of these steps")
    choosers = ["consensus", "best-path", "best-mean"]
    add("--chooser", choices=choosers, help="how confidence chooses words (dev decides)")
    add("--carriers", type=_existing, metavar="FILE", help="merge's own phrases like 'I said', one a line")
    add("--arpa", type=_existing, metavar="FILE", help="rerank's language model, ready made")
    add("--order", type=int, choices=range(1, 7), metavar="N", help="of rerank's language model (3)")
    add("--write-arpa", type=Path, metavar="FILE", help="save rerank's language model as well")
    add("--values", action="append", type=_named_path, metavar="TYPE=FILE", help="a slot's values, for tag")
    add("--context", choices=["left", "both"], help="the words that tag looks at (both)")
    _references(parser)
    add("--credit", metavar="TEXT", help="the data's source and licence, for the profile's card")
    _variants(parser)
    _reading(parser)


def _convert(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=_named_path, metavar="FILE", help="manifests or recognizers' files")
    add("--to", required=True, choices=["slf", "kaldi", "openfst", "ctm", "manifest"], help="what to write")
    add("--write-symbols", type=Path, metavar="FILE", help="save the words of OpenFst's labels")
    add("--lattices", type=Path, default="lattices", metavar="DIR", help="for a manifest's (%(default)s)")
    _reading(parser)


def _references(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--references", type=_existing, metavar="FILE", help="Kaldi text, TRN, STM, CSV or TSV"
    )


def _bench(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", nargs="?", type=_existing, metavar="MANIFEST", help="the turns to send (the demo's)")
    add("--server", metavar="HOST:PORT", help="the service to load (one is started for the run)")
    add("--streams", type=_count, default=16, metavar="N", help="each has one turn in flight (%(default)s)")
    add("--seconds", type=_positive, default=5, metavar="S", help="how long to measure (%(default)s)")
    add("--arrival-rate", type=_positive, metavar="R", help="send R turns a second, answered or not")
    add("--json", action="store_true", help="print the figures as JSON")
    _connecting(parser)
    _steps(parser)


def _decoding(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=_named_path, metavar="FILE", help="manifests or recognizers' files")
    _steps(parser)
    add("--server", metavar="HOST:PORT", help="decode on this service, not in this process")
    _connecting(parser)
    add("--doubt-threshold", type=_probability, metavar="P", help="doubt words below P (the profile's)")
    add(
        "--jobs", type=_count, default=_cores(), metavar="N", help="processes for a large input (%(default)s)"
    )
    _reading(parser)


def _steps(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--steps", default=(), metavar="A,B", help=f"of {', '.join(_STEPS)} (confidence); or none")
    add(
        "--hints",
        type=_existing,
        metavar="FILE",
        help="phrases to expect: one a line, maybe a tab and its boost",
    )
    add("--profile", default="", metavar="NAME|DIR", help="the models to use (generic)")
    add("--rate", type=float, metavar="R", help="the share of words that compress keeps (it chooses)")
    add("--length", type=_count, metavar="N", help="in place of --rate, a number of words")
    add("--compressor", choices=_COMPRESSORS, metavar="NAME", help=f"{', '.join(_COMPRESSORS)} (the last)")
    _variants(parser)


def _variants(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--cascade", action="store_true", help="tag only the words chosen before, to compare")
    add("--combiner", choices=["vote", "select"], help="how combine joins outputs (vote)")
    add("--merger", choices=_MERGERS, metavar="NAME", help=f"{', '.join(_MERGERS)} (the profile's)")


def _reading(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", metavar="NAME", help="the files' format (recognised from their content)")
    add("--symbols", metavar="FILE|none", help="the words of integer labels; none keeps the numbers")
    add("--frame-shift", type=_positive, metavar="S", help="seconds to a frame (0.01)")
    add("--acoustic-scale", type=_positive, metavar="X", help="acoustic weight beside an LM weight of 1")


_COMMANDS: dict[str, tuple[Callable[[ArgumentParser], Any], str, str]] = {
    "demo": (lambda _: None, "start the service and stream real lattices through it", ""),
    "serve": (_serve, "run the gRPC service", "--workers 4"),
    "decode": (_decode, "decode recognizer output", "calls.jsonl --output ctm"),
    "train": (_train, "train a step on your transcripts", "confidence calls.jsonl --profile mine"),
    "evaluate": (_evaluate, "score results against references, before and after", "test.jsonl"),
    "convert": (
        _convert,
        "write recognizer output in another format",
        "lat.1.gz --symbols words.txt --to slf",
    ),
    "bench": (_bench, "measure a service's rate and latency", f"--server {_DEFAULT_SERVER} --streams 64"),
}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _suggestion(given: str, known: Sequence[str]) -> str:
    close = get_close_matches(given, known, n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _existing(text: str) -> Path:
    path = Path(text)
    if text != "-" and not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on some names.
        beside = [str(other) for other in path.parent.glob("*")] if len(text) < 255 else []
        raise ArgumentTypeError(f"{text} does not exist{_suggestion(text, beside)}")
    return path


def _named_path(text: str) -> NamedPath:
    name, equals, path = text.partition("=")
    if equals and name and "/" not in name and not os.path.exists(text):  # noqa: PTH110
        return NamedPath(name, _existing(path))
    return NamedPath(Path(os.path.abspath(text)).name.partition(".")[0], _existing(text))  # noqa: PTH100


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise ArgumentTypeError(f"{text} is not HOST:PORT")
    return host.strip("[]"), int(port)


def _number(convert: Callable[[str], float], low: float, high: float, what: str) -> Callable[[str], float]:
    def parse_number(text: str) -> float:
        try:
            if low <= (value := convert(text)) <= high:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text} is not {what}")

    return parse_number


_count = _number(int, 1, 100_000, "a whole number from 1 to 100,000")
_positive = _number(float, math.ulp(0), 1e9, "a positive number")
_probability = _number(float, 0, 1, "a number from 0 to 1")
