"""Each command's flags, summary and example."""

import os
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.text.expectation import ORDERS, TYPES
from secondpass_cli.arguments.step_flags import add_decoding_flags, add_training_flags
from secondpass_cli.arguments.values import address, cores, count, existing, named_path, positive

_DEFAULT_SERVER = "127.0.0.1:50051"
_STEP_NAMES = ", ".join(STEPS)


def _serve(parser: ArgumentParser) -> None:
    def add(flag: str, default: object = None, **keywords: Any) -> None:
        variable = f"SECONDPASS_{flag[2:].upper().replace('-', '_')}"
        parser.add_argument(flag, default=os.environ.get(variable) or default, **keywords)

    parser.description = f"{parser.description} Each --a-flag may also be set as SECONDPASS_A_FLAG."
    add("--listen", _DEFAULT_SERVER, type=address, metavar="HOST:PORT", help="for gRPC (%(default)s)")
    add("--metrics", "127.0.0.1:9464", type=address, metavar="HOST:PORT", help="for Prometheus (%(default)s)")
    add("--ray-address", type=address, metavar="HOST:PORT", help="a cluster's head (Ray is embedded)")
    add("--workers", min(cores(), 8), type=count, metavar="N", help="Ray actors, at least (%(default)s)")
    add("--max-workers", type=count, metavar="N", help="grow up to this many when turns wait (--workers)")
    add("--shrink-after", 60, type=count, metavar="S", help="of not needing a worker (%(default)s)")
    add("--max-streams", 10_000, type=count, metavar="N", help="open at once (%(default)s)")
    add("--idle-timeout", 3600, type=positive, metavar="S", help="for a silent stream (%(default)s)")
    add("--profiles", type=existing, metavar="DIR", help="a profile, or a folder of them, to serve as well")
    add("--language-model", "", metavar="NAME|DIR,...", help="pretrained networks that requests may name")
    add("--language-model-budget", type=positive, metavar="S", help="the most that one may take for a turn")
    add(
        "--worker-timeout",
        60,
        type=positive,
        metavar="S",
        help="until a worker counts as hung (%(default)s)",
    )
    add("--tls-cert", type=existing, metavar="FILE", help="the server's certificate chain, in PEM")
    add("--tls-key", type=existing, metavar="FILE", help="its key")
    add("--tls-client-ca", type=existing, metavar="FILE", help="require certificates that this signed")
    add("--token-file", type=existing, metavar="FILE", help="require one of these bearer tokens")
    is_allowed = os.environ.get("SECONDPASS_ALLOW_INSECURE", "").lower() in ("1", "true", "yes")
    parser.add_argument(
        "--allow-insecure", action="store_true", default=is_allowed, help="beyond loopback too"
    )


def _connecting(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("with --server; a bearer token goes in SECONDPASS_TOKEN").add_argument
    add("--tls", action="store_true", help="use TLS, and trust the public authorities")
    add("--tls-ca", type=existing, metavar="FILE", help="use TLS, and trust this authority")
    add("--tls-cert", type=existing, metavar="FILE", help="this client's certificate")
    add("--tls-key", type=existing, metavar="FILE", help="its key")


def _decode(parser: ArgumentParser) -> None:
    _decoding(parser)
    add = parser.add_argument
    outputs = ["jsonl", "text", "ctm", "srt", "vtt", "table"]
    add("--output", choices=outputs, help="the default is table on a terminal, and jsonl elsewhere")
    add("--alternatives", type=count, default=0, metavar="N", help="add the N best word strings")
    add("--network", action="store_true", help="add the confusion network")


def _evaluate(parser: ArgumentParser) -> None:
    _decoding(parser)
    add = parser.add_argument
    add("--output", choices=["table", "jsonl"], default="table", help="jsonl is one JSON object")
    add("--json", action="store_const", dest="output", const="jsonl", help="the same as --output jsonl")
    _references(parser)
    add("--diagram", type=Path, metavar="FILE.svg", help="draw the reliability diagram")


def _show(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", dest="page", required=True, type=Path, metavar="PAGE.html", help="where to write; - is stdout")
    _decoding(parser)
    _references(parser)
    add("--alternatives", type=count, default=0, metavar="N", help="list the N best word strings too")


def _transcribe(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=named_path, metavar="AUDIO|MANIFEST", help="recordings, folders, manifests")
    add("--recognizer", required=True, metavar="whisper:MODEL|ctc:MODEL", help="a hub's name, or a folder")
    add("-o", dest="manifest", required=True, type=Path, metavar="MANIFEST", help="to write, or to resume")
    add("--language", metavar="CODE|auto", help="the language that Whisper should hear (en)")
    add("--beam", type=count, metavar="N", help="how many alternatives Whisper searches for (5)")


def _train(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("step", nargs="?", metavar="STEP", help=f"one of {_STEP_NAMES} (all that help)")
    add("files", nargs="*", type=named_path, metavar="FILE", help="manifests with references, or text")
    add("--profile", required=True, metavar="DIR", help="the profile to add the models to, made if needed")
    add("--dev", action="append", type=named_path, metavar="FILE", help="to tune on (a fifth is held out)")
    add("--steps", default=(), metavar="A,B", help="fit confidence to the output of these steps")
    _references(parser)
    add("--credit", metavar="TEXT", help="the data's source and licence, for the profile's card")
    add_training_flags(parser)
    _expecting(parser)
    _reading(parser)


def _convert(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=named_path, metavar="FILE", help="manifests or recognizers' files")
    add("--to", required=True, choices=["slf", "kaldi", "openfst", "ctm", "manifest"], help="what to write")
    add("--write-symbols", type=Path, metavar="FILE", help="save the words of OpenFst's labels")
    add("--lattices", type=Path, default="lattices", metavar="DIR", help="for a manifest's (%(default)s)")
    _reading(parser)


def _references(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--references", type=existing, metavar="FILE", help="Kaldi text, TRN, STM, CSV or TSV"
    )


def _bench(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", nargs="?", type=existing, metavar="MANIFEST", help="the turns to send (the demo's)")
    add("--server", metavar="HOST:PORT", help="the service to load (one is started for the run)")
    add("--streams", type=count, default=16, metavar="N", help="each has one turn in flight (%(default)s)")
    add("--seconds", type=positive, default=5, metavar="S", help="how long to measure (%(default)s)")
    add("--arrival-rate", type=positive, metavar="R", help="send R turns a second, answered or not")
    add("--json", action="store_true", help="print the figures as JSON")
    _connecting(parser)
    _steps(parser)


def _decoding(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=named_path, metavar="FILE", help="manifests or recognizers' files")
    _steps(parser)
    _expecting(parser)
    add("--server", metavar="HOST:PORT", help="decode on this service, not in this process")
    _connecting(parser)
    add("--jobs", type=count, default=cores(), metavar="N", help="processes for a large input (%(default)s)")
    _reading(parser)


def _steps(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--steps",
        default=(),
        metavar="A,B",
        help=f"of {_STEP_NAMES} (the profile's own, or confidence); or none",
    )
    add("--profile", default="", metavar="NAME|DIR", help="the models to use (generic)")
    add_decoding_flags(parser)


def _expecting(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("to capture a value, in rows with no `expect` of their own").add_argument
    add("--expect", choices=TYPES, metavar="TYPE", help=f"one of {', '.join(TYPES)}")
    add("--pattern", metavar="REGEX", help="that all of a code matches")
    add("--date-order", choices=ORDERS, help="in which a date's numbers are said")
    add("--allowed", type=existing, metavar="FILE", help="the only possible values, one a line")


def _reading(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", metavar="NAME", help="the files' format (recognised from their content)")
    add(
        "--symbols", metavar="FILE|none", help="a .npy's tokens, or integer labels' words; none keeps numbers"
    )
    add("--frame-shift", type=positive, metavar="S", help="seconds to a frame (0.01; in a .npy, 0.02)")
    add("--acoustic-scale", type=positive, metavar="X", help="acoustic weight beside an LM weight of 1")


COMMANDS: dict[str, tuple[Callable[[ArgumentParser], Any], str, str]] = {
    "demo": (lambda _: None, "start the service and stream real lattices through it", ""),
    "serve": (_serve, "run the gRPC service", "--workers 4"),
    "decode": (_decode, "decode recognizer output", "calls.jsonl --output ctm"),
    "transcribe": (
        _transcribe,
        "run Whisper or a CTC model on recordings",
        "calls/ --recognizer whisper:openai/whisper-base -o calls.jsonl",
    ),
    "train": (_train, "train a profile on your transcripts", "calls.jsonl --profile mine"),
    "evaluate": (_evaluate, "score results against references, before and after", "test.jsonl"),
    "show": (_show, "draw results on one HTML page", "test.jsonl --profile mine -o page.html"),
    "convert": (
        _convert,
        "write recognizer output in another format",
        "lat.1.gz --symbols words.txt --to slf",
    ),
    "bench": (_bench, "measure a service's rate and latency", f"--server {_DEFAULT_SERVER} --streams 64"),
}
