"""Adds a tiny step and a format to a copy of the source, as `docs/architecture.md` says, and uses them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.processes import Server, rows_of, secondpass, write_rows

ROOT = Path(__file__).parents[2]
SOURCES = ["proto", "algorithms", "workers", "server", "clients/python", "clients/cli"]
MANUAL = (ROOT / "docs/architecture.md").read_text()
SDK_PROGRAM = """
import sys
from secondpass_client import Client, from_nbest
heard = from_nbest([("play chess", -1.0), ("play jazz", -2.0)])
with Client(sys.argv[1]) as client:
    for penalty in (3, 0.5):
        print(client.decode(heard, steps="known", profile="mine", penalty=penalty).text)
"""


def follow_the_manual(copy):
    """Writes its blocks that have a title. In a diff, each added line goes after the line above it."""
    blocks = re.findall(r'^```(\w+) title="(.+?)"\n(.*?)^```', MANUAL, re.MULTILINE | re.DOTALL)
    for language, title, block in blocks:
        path = copy / title
        path.parent.mkdir(exist_ok=True)
        if language == "diff":
            for above, added in re.findall(r"^ (.*\n)((?:\+.*\n)+)", block, re.MULTILINE):
                assert path.read_text().count(above) == 1
                path.write_text(path.read_text().replace(above, above + re.sub(r"(?m)^\+", "", added)))
        else:
            path.write_text(block)
    return {title for _, title, _ in blocks}


def make_stubs(copy):
    tools = f"BIN={Path(sys.executable).parent}"
    command = ["make", "--file", ROOT / "Makefile", "--assume-old=.venv/dev", tools, "python-stubs"]
    (copy / "tools").symlink_to(ROOT / "tools")
    subprocess.run(command, cwd=copy, check=True)


def test_a_new_step_needs_only_its_folder_the_list_and_the_protocol(tmp_path, monkeypatch):
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(str(tmp_path / folder) for folder in SOURCES))
    touched = follow_the_manual(tmp_path)
    assert {Path(each).name for each in touched if not re.search("/known/|/formats/", each)} == {
        "__init__.py",
        "secondpass.proto",
    }
    make_stubs(tmp_path)

    (tmp_path / "acme.json").write_text('{"said": "play jazz", "sure": 0.9}')
    assert (
        rows_of(secondpass("decode", tmp_path / "acme.json", "--steps", "none").stdout)[0]["words"][1][
            "confidence"
        ]
        == 0.9
    )

    nbest = [{"text": "play chess", "score": -1.0}, {"text": "play jazz", "score": -2.0}]
    rows = [{"id": str(number), "nbest": nbest, "reference": "play jazz"} for number in range(10)]
    manifest, profile = write_rows(tmp_path / "calls.jsonl", rows), tmp_path / "mine"
    assert "secondpass train known" in secondpass("decode", manifest, "--steps", "known").stdout
    assert re.search(
        r"WER % +50.00 +0.00", secondpass("train", "known", manifest, "--profile", profile).stdout
    )
    for flags, text in (([], "play jazz"), (["--penalty", 0.5], "play chess")):
        done = secondpass("decode", manifest, "--steps", "known,confidence", "--profile", profile, *flags)
        assert rows_of(done.stdout)[0]["text"] == text
    with Server("--profiles", profile, "--workers", "1") as server:
        said = subprocess.check_output([sys.executable, "-c", SDK_PROGRAM, server.address], text=True)
        assert said == "play jazz\nplay chess\n"
        assert server.metric("secondpass_step_seconds_count", step="known") == 2
