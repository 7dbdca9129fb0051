"""Promises that the repository makes about itself."""

import re
import tomllib
from pathlib import Path

from secondpass.v1 import secondpass_pb2, secondpass_pb2_grpc

ROOT = Path(__file__).parents[1]


def test_dependency_ranges_admit_only_versions_that_run_the_stubs():
    ranges = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    generated_by = re.search(
        r"Protobuf Python Version: ((\d+)\S+)", Path(secondpass_pb2.__file__).read_text()
    )
    assert f"protobuf>={generated_by[1]},<{int(generated_by[2]) + 1}" in ranges
    assert f"grpcio>={secondpass_pb2_grpc.GRPC_GENERATED_VERSION},<2" in ranges
