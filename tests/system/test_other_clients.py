"""Clients that share no code with the SDK: Node's generated stubs, and reflection."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import grpc
import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

ROOT = Path(__file__).parents[2]
NODE = ROOT / "clients/node"
LATTICES = ROOT / "clients/cli/secondpass_cli/demo_data/lattices"
STUBS = "generated/secondpass/v1/secondpass.ts"
FORK = b"""VERSION=1.0
N=3 L=3
I=0 t=0.0
I=1 t=0.4
I=2 t=0.9
J=0 S=0 E=1 W=play a=0 l=0
J=1 S=1 E=2 W=chess a=0 l=-3
J=2 S=1 E=2 W=jazz a=0 l=-1
"""

needs_node = pytest.mark.skipif(
    not (shutil.which("npm") and (NODE / "node_modules").is_dir()),
    reason="needs Node, and `npm ci` in clients/node",
)


def in_node_folder(*command):
    return subprocess.run(command, cwd=NODE, capture_output=True, encoding="utf-8", timeout=400)


def stream(*arguments):
    return in_node_folder("npm", "run", "--silent", "stream", "--", *arguments)


def test_a_client_that_knows_only_reflection_decodes_a_file(server):
    with grpc.insecure_channel(server.address) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        [name] = [name for name in database.get_services() if not name.startswith("grpc.")]
        with pytest.raises(KeyError):
            database.FindFileContainingSymbol("secondpass_workers.Batch")
        method = DescriptorPool(database).FindServiceByName(name).FindMethodByName("Decode")
        request, response = GetMessageClass(method.input_type), GetMessageClass(method.output_type)
        decode = channel.unary_unary(f"/{name}/Decode", request.SerializeToString, response.FromString)
        result = decode(request(turn={"recognition": {"file": {"content": FORK}}})).outcome.result
    assert result.text == "play jazz"
    assert 0.5 < result.words[1].confidence < result.words[0].confidence


@pytest.mark.skipif(not shutil.which("grpcurl"), reason="needs grpcurl")
def test_the_manuals_grpcurl_example(server, tmp_path):
    manual = (ROOT / "docs/other-languages.md").read_text().replace("127.0.0.1:50051", server.address)
    (tmp_path / "fork.slf").write_bytes(FORK)
    script = "\n".join(re.findall(r"(?:printf|grpcurl) [-'].*", manual))
    answer = json.loads(subprocess.check_output(script, shell=True, cwd=tmp_path, timeout=60))
    assert answer["outcome"]["result"]["text"] == "play jazz"


@needs_node
def test_the_node_stubs_are_fresh(tmp_path):
    done = in_node_folder(Path(sys.executable).with_name("buf"), "generate", "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / STUBS).read_bytes() == (NODE / STUBS).read_bytes(), "run make stubs"


@needs_node
def test_the_node_client_is_well_typed():
    done = in_node_folder("npm", "run", "--silent", "check")
    assert done.returncode == 0, done.stdout


@needs_node
def test_the_node_example_prints_what_its_readme_shows(server):
    done = stream(server.address, *(LATTICES / f"command-0{number}.slf.gz" for number in (1, 2)))
    assert (done.returncode, done.stderr) == (0, "")
    shown = [line for line in (NODE / "README.md").read_text().splitlines() if line.startswith("command-")]
    assert sorted(done.stdout.splitlines()) == shown != []


@needs_node
def test_a_bad_file_fails_alone_in_the_node_example(server, tmp_path):
    (tmp_path / "bad.slf").write_bytes(FORK.replace(b"E=1", b"E=90"))
    (tmp_path / "good.slf").write_bytes(FORK)
    done = stream(server.address, tmp_path / "bad.slf", *[tmp_path / "good.slf"] * 200)
    assert done.returncode == 1
    assert [line.partition(" (")[0] for line in done.stdout.splitlines()] == ["good.slf: play jazz"] * 200
    [complaint] = done.stderr.splitlines()
    assert complaint.startswith("bad.slf failed:") and "90" in complaint


@needs_node
def test_the_node_example_names_a_missing_file_and_ends(server):
    done = stream(server.address, "absent.slf")
    [complaint] = done.stderr.splitlines()
    assert done.returncode == 1 and "absent.slf" in complaint
