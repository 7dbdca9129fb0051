"""Record what a release stores and shows, as tests/releases/COMMIT, to which every later commit is held.

    git worktree add ../release COMMIT
    python -m tools.record_release ../release

Run it from the repository's root. A release that adds a model, an option or a JSON field first needs a
line for it in the tables below. Flags and SDK names are found without help. Never record a release twice.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import secondpass_client
from secondpass_client import Client, Options, from_nbest
from secondpass_client.local import LocalClient
from tests.in_process import output_of
from tests.processes import Server
from tests.releases import corpus, observing

RELEASES = Path(__file__).parents[1] / "tests/releases"
SOURCE_FOLDERS = ["proto", "algorithms", "workers", "server", "clients/python", "clients/cli"]
MERGERS = ["replace", "insert", "levenshtein", "error-loop", "phonetic", "phonetic-embedding"]
COMPRESSORS = ["tree", "lm", "bigram", "beam", "tree-lm", "tree-bigram"]
OUTPUTS = " ".join(f"{name}.{{0}}.jsonl" for name in corpus.RECOGNIZERS)
TEST_OUTPUTS = OUTPUTS.format("test")

TRAINING = [
    f"combine {OUTPUTS.format('train')}",
    "merge clarified.train.jsonl",
    "rerank train.jsonl",
    "tag train.jsonl",
    "compress trees.mrg sentences.jsonl",
    "confidence train.jsonl fit.jsonl",
    f"confidence {OUTPUTS.format('fit')} --steps combine",
    f"confidence {OUTPUTS.format('fit')} --steps combine --combiner select",
    "confidence clarified.fit.jsonl --steps merge",
    "confidence clarified.fit.jsonl --steps merge --merger phonetic",
    "confidence fit.jsonl --steps rerank",
    "confidence fit.jsonl --steps rerank,tag",
    "confidence fit.jsonl --steps tag --cascade",
]
# Each line names its steps, and has `confidence` only where the profile has a fit of its own.
# Otherwise a model that a later `generic` profile gains could change the results.
DECODING = [
    "decode turns.jsonl --steps none",
    "decode broken.jsonl --steps none",
    "decode turns.jsonl --steps confidence --alternatives 2 --network",
    "decode turns.jsonl --steps confidence --doubt-threshold 0.99",
    "decode turns.jsonl --steps rerank,confidence",
    "decode turns.jsonl --steps rerank --hints phrases.txt",
    "decode turns.jsonl --steps tag",
    "decode turns.jsonl --steps tag,confidence --cascade",
    "decode turns.jsonl --steps rerank,tag,confidence,compress --length 2",
    f"decode {TEST_OUTPUTS} --steps combine,confidence --combiner vote",
    f"decode {TEST_OUTPUTS} --steps combine,confidence --combiner select",
    "decode clarified.jsonl --steps merge,confidence",
    "decode clarified.jsonl --steps merge,confidence --merger phonetic",
    *(f"decode clarified.jsonl --steps merge --merger {name}" for name in MERGERS),
    "decode sentences.jsonl --steps compress",
    *(f"decode sentences.jsonl --steps compress --rate 0.6 --compressor {name}" for name in COMPRESSORS),
]
EVALUATING = [
    "evaluate turns.jsonl --steps rerank,tag,confidence --json",
    "evaluate sentences.jsonl --steps compress --rate 0.6 --json",
]
OPTIONS: list[dict[str, Any]] = [
    {"steps": "confidence", "alternatives": 2, "network": True, "doubt_threshold": 0.99},
    {"steps": ["combine", "merge"], "combiner": "vote", "merger": "phonetic"},
    {"steps": "rerank,tag", "hints": {"mario": 5.0}, "cascade": True},
    {"steps": "compress", "rate": 0.5, "compressor": "tree"},
    {"steps": "compress", "length": 1},
]

REQUIRED_ARGUMENTS = {
    "decode": "turns.jsonl",
    "evaluate": "turns.jsonl",
    "show": "turns.jsonl -o page.html",
    "convert": "turns.jsonl --to slf",
    "train": "{step} turns.jsonl --profile mine",
}
TRAINED_STEP = {
    "--carriers": "merge",
    **dict.fromkeys(["--arpa", "--order", "--write-arpa"], "rerank"),
    **dict.fromkeys(["--values", "--context"], "tag"),
}
"""The step that a flag of `train` belongs to, if not `confidence`."""
VALUES = {
    **dict.fromkeys(["N", "S"], "2"),
    **dict.fromkeys(["P", "R", "X"], "0.5"),
    **dict.fromkeys(["FILE", "FILE|none"], "phrases.txt"),
    **dict.fromkeys(["DIR", "NAME|DIR"], "profile"),
    "A,B": "rerank,tag",
    "FILE.svg": "diagram.svg",
    "HOST:PORT": "127.0.0.1:0",
    "NAME": "slf",
    "PAGE.html": "page.html",
    "TEXT": "ours",
    "TYPE=FILE": "person=phrases.txt",
}
"""A valid value for each placeholder in `--help`."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path, help="a clean checkout of the release")
    parser.add_argument("--into", type=Path, help=argparse.SUPPRESS)  # For the process that runs the release.
    arguments = parser.parse_args()
    if arguments.into:
        assert Path(secondpass_client.__file__).is_relative_to(arguments.checkout), "this is not the release"
        record(arguments.checkout, arguments.into)
        return
    describe = ["git", "-C", arguments.checkout, "describe", "--always", "--dirty", "--exclude=*"]
    folder = RELEASES / subprocess.check_output(describe, text=True).strip()
    if folder.name.endswith("-dirty"):
        parser.error(f"{arguments.checkout} has uncommitted changes")
    if folder.exists():
        parser.error(f"{folder} is recorded already")
    with TemporaryDirectory() as scratch:
        release, draft = Path(scratch, "release"), Path(scratch, "draft")
        for name in SOURCE_FOLDERS:  # A copy, since its `generic` profile will be emptied.
            shutil.copytree(arguments.checkout / name, release / name)
        path = os.pathsep.join(str(release / name) for name in SOURCE_FOLDERS)
        command = [sys.executable, "-m", "tools.record_release", release, "--into", draft]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)
        shutil.move(draft, folder)
    print(f"Recorded {folder}.")


@contextmanager
def empty_generic(release: Path) -> Iterator[None]:
    """Training starts from `generic`'s models and decoding falls back on them. Here neither may."""
    [index] = release.rglob("generic/profile.json")
    shipped = index.read_text()
    index.write_text(json.dumps(json.loads(shipped) | {"models": {}}))
    try:
        yield
    finally:
        index.write_text(shipped)


def record(release: Path, folder: Path) -> None:
    folder.mkdir()
    corpus.write_inputs(folder)
    (folder / "profile").mkdir()
    lines = [line for command in commands() for line in command_lines(folder, command)]
    records: dict[str, dict[str, Any]] = {
        "commands": {"lines": lines, "variables": variables(folder)},
        "sdk": observing.sdk_surface(),
    }
    with empty_generic(release):
        train(folder / "profile")
        records["decode"] = {line: observing.json_output(folder, line) for line in DECODING}
        records["evaluate"] = {
            line: observing.field_types(observing.json_output(folder, line)) for line in EVALUATING
        }
        records["conversation"] = conversation(folder)
        records["options"] = options(folder)
    records["service"] = service(folder)  # A server needs `generic` to start.
    for name, content in records.items():
        (folder / f"{name}.json").write_text(one_line_each(content))


def train(profile: Path) -> None:
    flags = ["--profile", profile, "--credit", "Made up for the tests."]
    with TemporaryDirectory() as scratch, chdir(scratch):
        corpus.write_training_files(Path(scratch))
        for line in TRAINING:
            print(line, output_of("train", *shlex.split(line), *flags), sep="\n", flush=True)


def one_line_each(content: dict[str, Any]) -> str:
    entries = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def conversation(folder: Path) -> dict[str, Any]:
    begun = LocalClient().conversation(profile=folder / "profile", steps="rerank")
    begun.decode(from_nbest(corpus.FIRST_TURN))
    (folder / "context.bin").write_bytes(begun.context)
    results = observing.resumed_conversation(folder, begun.context, corpus.LATER_TURNS)
    return {"turns": corpus.LATER_TURNS, "results": results}


def options(folder: Path) -> dict[str, Any]:
    untried = Options.__optional_keys__ - {"profile"}.union(*OPTIONS)
    assert not untried, f"OPTIONS lacks {untried}"
    turn = corpus.LATER_TURNS[0]
    results = [LocalClient().decode(from_nbest(turn), profile=folder / "profile", **each) for each in OPTIONS]
    return {"turn": turn, "options": OPTIONS, "results": [result.to_dict() for result in results]}


def service(folder: Path) -> dict[str, Any]:
    with (
        Server("--profiles", folder / "profile", "--workers", "1") as server,
        Client(server.address) as client,
    ):
        [profile] = [each for each in client.profiles() if each.name == "profile"]
        bench = observing.bench_fields(folder, server.address)
    return {"version": profile.version, "models": profile.models, "bench": bench}


def commands() -> list[str]:
    return re.findall(r"^    (\w+)  ", output_of("--help"), re.MULTILINE)


def flags_of(command: str) -> list[tuple[str, str]]:
    """Each flag, with the placeholder of its value if it takes one."""
    found = re.findall(r"^  (-[-\w]+)(?: (\S+))?", output_of(command, "--help"), re.MULTILINE)
    return [(flag, placeholder) for flag, placeholder in found if flag != "-h"]


def choices_after(folder: Path, line: str) -> list[str]:
    """The values that may come next, if the command lists them on being given a wrong one."""
    listed = re.search(r"choose from (.*)\)", observing.parse_error(folder, f"{line} 0") or "")
    return listed[1].replace("'", "").split(", ") if listed else []


def command_lines(folder: Path, command: str) -> list[str]:
    """A line for each flag, and for each of its choices."""
    base = f"{command} {REQUIRED_ARGUMENTS.get(command, '')}".strip()
    steps = choices_after(folder, command) if "{step}" in base else [""]
    lines = [base.format(step=step) for step in steps]
    for flag, placeholder in flags_of(command):
        line = f"{base.format(step=TRAINED_STEP.get(flag, 'confidence'))} {flag}"
        values = (choices_after(folder, line) or [VALUES[placeholder]]) if placeholder else [""]
        lines += [f"{line} {value}".strip() for value in values]
    for line in lines:
        assert (error := observing.parse_error(folder, line)) is None, f"{line}: {error}"
    return lines


def variables(folder: Path) -> list[str]:
    """Those that stand for a flag of `serve`, which shows that it reads one by refusing a bad value."""
    names = [f"SECONDPASS_{flag[2:].upper().replace('-', '_')}" for flag, _ in flags_of("serve")]
    return [name for name in names if observing.parse_error(folder, "serve", {name: "no-such-value"})]


if __name__ == "__main__":
    main()
