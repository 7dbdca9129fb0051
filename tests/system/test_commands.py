import gzip
import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from secondpass_cli.arguments.flags import COMMANDS
from secondpass_cli.service_process import DEMO_MANIFEST
from tests.processes import (
    ANY_PORT,
    COMMAND,
    COMPILING,
    Server,
    is_gone,
    rows_of,
    secondpass,
    wait_until,
    write_rows,
)

README = Path(__file__).parents[2] / "README.md"
ROWS = [
    {"id": "plain", "text": "Café, please", "reference": "café please", "speaker": "Ada"},
    {"id": "broken", "lattice": "missing.slf", "reference": "two words"},
    {
        "id": "timed",
        "words": [{"word": "lamp", "start": 0.5, "end": 1, "confidence": 0.25}],
        "reference": "ramp",
    },
    {"id": "silent", "network": [], "reference": ""},
]


@pytest.fixture
def manifest(tmp_path):
    return write_rows(tmp_path / "rows.jsonl", ROWS)


def test_one_process_several_and_the_server_write_the_same(server, manifest):
    files = [DEMO_MANIFEST, manifest] * 5
    runs = [
        secondpass("decode", *files, *way)
        for way in (["--jobs", 1], ["--jobs", 2], ["--server", server.address])
    ]
    assert runs[0].stdout == runs[1].stdout == runs[2].stdout
    assert [run.returncode for run in runs] == [1, 1, 1]
    plain, broken, timed, silent = rows_of(runs[0].stdout)[-4:]
    assert (plain["text"], plain["speaker"], silent["text"]) == ("Café, please", "Ada", "")
    assert "missing.slf" in broken["error"]["message"]
    assert timed["doubts"] == [{"first_word": 0, "last_word": 0, "start": 0.5, "end": 1, "text": "lamp"}]


@pytest.mark.parametrize(
    ("output", "line"),
    [("text", "timed lamp"), ("ctm", "timed A 0.500 0.500 lamp 0.2500"), ("table", "timed  lamp(0.25)")],
)
def test_other_outputs(manifest, output, line):
    assert line in secondpass("decode", manifest, "--steps", "none", "--output", output).stdout.splitlines()


def test_evaluate_ignores_case_and_counts_a_failure_as_empty(manifest):
    report = json.loads(secondpass("evaluate", manifest, "--json").stdout)
    figures = report["after"]
    assert (report["count"], report["failed"], figures["wer"], figures["accuracy"]) == (4, 1, 60, 50)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["decod"], "did you mean decode?"),
        (["decode", "nowhere.slf"], "nowhere.slf does not exist"),
        (["decode", DEMO_MANIFEST, "--step", "none"], "did you mean --steps?"),
        (["decode", DEMO_MANIFEST, "--steps", "confidense"], "did you mean confidence?"),
        (["decode", DEMO_MANIFEST, "--profile", "generik"], "did you mean generic?"),
        (["decode", DEMO_MANIFEST, "--jobs", "0"], "0 is not a whole number"),
        (["evaluate", DEMO_MANIFEST.parent / "lattices/command-01.slf.gz"], "`reference`"),
        (["serve", "--listen", "50051"], "not HOST:PORT"),
    ],
)
def test_wrong_usage_gets_advice(arguments, advice):
    done = secondpass(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert advice in done.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_loads_nothing_heavy(command):
    done = secondpass(command, "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert f"example:\n  secondpass {command}" in done.stdout
    assert "argparse" in done.stderr
    assert not re.search(r"\| +(numpy|grpc|google|ray)$", done.stderr, re.MULTILINE)


def test_a_port_in_use_and_a_missing_server_get_one_line():
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        runs = [secondpass(command, DEMO_MANIFEST, "--server", address) for command in ("decode", "bench")]
        taken.listen()
        runs.append(secondpass("serve", "--listen", address, "--metrics", ANY_PORT))
    for done in runs:
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert address in done.stderr


def test_a_first_run_says_that_it_compiles_and_the_next_loads_no_compiler(tmp_path):
    script = """
import sys, numpy
from secondpass_cli.terminal import announce_compilation
from secondpass_algorithms.lattice.topology import group_by
announce_compilation()
print(*group_by(numpy.int32([1, 0]), 2), "numba.np.arraymath" in sys.modules)
"""
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True, "text": True}
    first, second = (subprocess.run([sys.executable, "-c", script], **options) for _ in range(2))
    assert (first.stdout, first.stderr) == ("[0 1 2] [1 0] True\n", COMPILING)
    assert (second.stdout, second.stderr) == ("[0 1 2] [1 0] False\n", "")


def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "decode", *[DEMO_MANIFEST] * 20]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read().decode() in ("", COMPILING)


@pytest.mark.parametrize("pace", [[], ["--arrival-rate", 100]])
def test_bench_reports_what_the_client_saw(server, pace):
    done = secondpass("bench", "--server", server.address, "--streams", 4, "--seconds", 0.3, "--json", *pace)
    report = json.loads(done.stdout)
    assert report.keys() == {"per_second", "p50_ms", "p99_ms", "failed"}
    assert report["failed"] == 0 < report["p50_ms"] <= report["p99_ms"]


def test_the_service_listens_on_loopback_alone(server):
    processes = [psutil.Process(server.process.pid), *server.descendants()]
    sockets = [each for process in processes if not is_gone(process) for each in process.net_connections()]
    assert {each.laddr.ip.removeprefix("::ffff:") for each in sockets} <= {"127.0.0.1", "::1"}


@pytest.mark.parametrize("stop", ["ctrl-c", "sigterm"])
def test_stopping_leaves_no_process(stop):
    with Server("--workers", "1", is_lazy=True) as server:
        started = server.descendants()
        if stop == "ctrl-c":
            os.killpg(server.process.pid, signal.SIGINT)
        else:
            server.process.terminate()
        assert server.process.wait(60) == 0
    wait_until(lambda: all(map(is_gone, started)), seconds=5)


def test_a_signal_during_start_up_leaves_no_process():
    server = Server()
    wait_until(lambda: any("raylet" in each.name() for each in server.descendants() if not is_gone(each)))
    started = server.descendants()
    server.__exit__()
    assert server.process.returncode == 0
    wait_until(lambda: all(map(is_gone, started)), seconds=5)


def test_the_demo_runs():
    done = secondpass("demo")
    assert done.returncode == 0
    assert re.search(r"```text\n(.*?)```", README.read_text(), re.DOTALL)[1] in done.stdout
    assert "median round trip" in done.stdout
    assert re.search(r"asked .*WHAT.*\n  answered .*\n  repaired .*\*\w", done.stdout)


@pytest.mark.parametrize("corpus", ["assistant/dev", "dstc2/repeats.dev"])
def test_evaluate_agrees_with_the_referee(shared, tmp_path, corpus):
    manifest = shared / f"corpora/{corpus}.jsonl.gz"
    (results := tmp_path / "results.jsonl.gz").write_bytes(
        gzip.compress(secondpass("decode", manifest).stdout.encode())
    )
    expected = json.loads(
        subprocess.check_output([sys.executable, shared / "tools/score.py", manifest, results])
    )
    figures = json.loads(secondpass("evaluate", manifest, "--json").stdout)["after"]
    for name in ("wer", "accuracy", "nce", "ece", "auc"):
        assert figures[name] == pytest.approx(expected[name], abs=1e-3)
