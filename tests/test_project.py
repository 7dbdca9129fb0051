"""Promises that the repository makes about itself."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from secondpass.v1 import secondpass_pb2, secondpass_pb2_grpc
from secondpass_client import Word

ROOT = Path(__file__).parents[1]


def test_the_sdks_word_has_the_protocols_fields_in_order():
    assert [field.name for field in fields(Word)] == list(secondpass_pb2.Word.DESCRIPTOR.fields_by_name)


def test_both_distributions_admit_the_oldest_versions_that_run_the_stubs():
    full, light = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "clients/python")
    )
    protoc = re.search(r"Protobuf Python Version: (\S+)", Path(secondpass_pb2.__file__).read_text())[1]
    plugin = secondpass_pb2_grpc.GRPC_GENERATED_VERSION
    assert light["dependencies"] == [f"grpcio>={plugin},<2", f"protobuf>={protoc},<8"]
    assert set(light["dependencies"]) < set(full["dependencies"])
    assert light["version"] == full["version"]


@pytest.mark.parametrize(
    ("replacement", "complaint"),
    [
        ("", 'field "14" with name "partial" on message "Turn" was deleted'),
        ("string partial = 14;", 'changed type from "bool" to "string"'),
        ("bool partial = 14; bool added = 999;", None),
    ],
)
def test_the_baseline_admits_only_additions_to_the_protocol(replacement, complaint, tmp_path):
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    source = tmp_path / "proto/secondpass/v1/secondpass.proto"
    source.write_text(source.read_text().replace("bool partial = 14;", replacement))
    tools = f"BIN={Path(sys.executable).parent}"
    command = ["make", "--file", ROOT / "Makefile", "--assume-old=.venv/dev", tools, "compatible"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode != 0) == bool(complaint), done
    assert not complaint or complaint in done.stdout


def test_the_node_lock_file_pins_digests_and_names_no_registry():
    packages = json.loads((ROOT / "clients/node/package-lock.json").read_text())["packages"]
    del packages[""]
    assert [name for name, entry in packages.items() if "resolved" in entry or "integrity" not in entry] == []
