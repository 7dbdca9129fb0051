"""`NUMBA_DISABLE_JIT=1` runs every step as plain Python, with the same results."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import COMPILING, write_rows

LATTICE = """VERSION=1.0
N=6 L=7
I=0 t=0
I=1 t=0.3
I=2 t=0.55
I=3 t=0.9
I=4 t=1.1
I=5 t=1.6
J=0 S=0 E=1 W=play a=-312.5 l=-1.5
J=1 S=1 E=2 W=some a=-280.25 l=-2
J=2 S=1 E=2 W=sum a=-280.5 l=-2.25
J=3 S=2 E=3 WORD=chairs a=-401 l=-3
J=4 S=2 E=3 WORD=jazz a=-402 l=-3.5
J=5 S=3 E=4 W=by a=-2.1e2 l=-1
J=6 S=4 E=5 W=zoltan a=-530 l=-4
"""
ROW = {"id": "u", "lattice": "u.slf", "conversation": "c", "clarification": {"text": "no some jazz"}}
SMALL_MODELS = Path(__file__).parents[1] / "releases/88fba8b/profile"
WITH_LITTLE_ENGLISH = """
import sys
from secondpass_algorithms.models.ngrams import english, estimate
from secondpass_cli.main import main
english.english_model = lambda: estimate([["play", "some", "jazz"], ["play", "the", "music"]], 3)
sys.exit(main(sys.argv[1:]))
"""
"""Plain Python takes half a minute to index the million n-grams of the real model."""


def flattened(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [leaf for each in value for leaf in flattened(each)]
    return [value]


@pytest.mark.parametrize(
    ("arguments", "profile"),
    [
        ("first.jsonl second.jsonl --steps combine,merge,confidence", "pocketsphinx"),
        ("first.jsonl --steps rerank,tag,confidence,compress --hints hints.txt --rate 0.6", SMALL_MODELS),
    ],
    ids=["shipped", "small"],
)
def test_kernels_give_the_same_as_plain_python(arguments, profile, tmp_path):
    (tmp_path / "u.slf").write_text(LATTICE)
    (tmp_path / "hints.txt").write_text("some jazz\nSoltahn\n")
    write_rows(tmp_path / "first.jsonl", [ROW])
    write_rows(tmp_path / "second.jsonl", [{"id": "u", "text": "play the jazz by sultan"}])
    command = [
        sys.executable,
        "-c",
        WITH_LITTLE_ENGLISH,
        "decode",
        *arguments.split(),
        "--profile",
        profile,
    ]
    compiled, plain = (
        subprocess.run(
            command,
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
        )
        for flag in "01"
    )
    assert (plain.returncode, plain.stderr) == (0, compiled.stderr.replace(COMPILING, ""))
    expected = pytest.approx(flattened(json.loads(compiled.stdout)), abs=1e-3)
    assert flattened(json.loads(plain.stdout)) == expected
