"""Two promises to the users of each release: what they stored opens whole, and their programs keep working.

Each folder beside this file is named after a release's commit. `python -m tools.record_release CHECKOUT`
made it by running that commit's code, which trained `profile` on the made-up data of `corpus.py` and the
demo's lattices, began the conversation in `context.bin`, and answered the questions of `observing.py` into
the JSON files. Its `generic` profile was emptied first, so no result depends on a shipped profile.

Only additions pass. If a test here fails, mend the code: never edit a record or make it again.
"""

import gzip
import json
import pickle
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from secondpass_client import Client, NotFoundError, UnauthenticatedError, from_nbest
from secondpass_client.local import LocalClient
from tests.in_process import output_of, run_command
from tests.processes import Server
from tests.releases import observing
from tests.releases.comparing import broken_names, changed_values

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/sdk.json"))
TOKEN = "a-token-for-the-tests"


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def server(release, tmp_path_factory):
    """It learns of the old profile and of its tokens from the environment."""
    tokens = tmp_path_factory.mktemp("release") / "tokens"
    tokens.write_text(TOKEN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SECONDPASS_PROFILES", str(release / "profile"))
        patch.setenv("SECONDPASS_TOKEN_FILE", str(tokens))
        starting = Server("--workers", "1")
    with starting as running:
        yield running


def test_the_first_release_is_recorded():
    assert "88fba8b" in [folder.name for folder in RELEASES]


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        pytest.param(folder, line, id=f"{folder.name} {line}")
        for folder in RELEASES
        for line in recorded(folder, "decode")
    ],
)
def test_an_old_profile_gives_the_same_results(folder, line):
    assert list(changed_values(recorded(folder, "decode")[line], observing.json_output(folder, line))) == []


def test_an_old_profile_lists_the_same_models_and_version(release, server):
    then = recorded(release, "service")
    with Client(server.address, token=TOKEN) as client:
        [profile] = [each for each in client.profiles() if each.name == "profile"]
    assert (profile.version, list(profile.models)) == (then["version"], then["models"])
    assert profile.card == (release / "profile/CARD.md").read_text()


def test_an_old_context_resumes_its_conversation(release):
    then, context = recorded(release, "conversation"), (release / "context.bin").read_bytes()
    resumed, afresh = (
        observing.resumed_conversation(release, each, then["turns"]) for each in (context, None)
    )
    assert list(changed_values(then["results"], resumed)) == []
    assert resumed[0]["text"] != afresh[0]["text"]


@pytest.mark.parametrize(
    ("step", "arguments"), [("merge", ["--carriers", "phrases.txt"]), ("rerank", ["phrases.txt"])]
)
def test_training_into_an_old_profile_keeps_its_other_models_and_fits(release, tmp_path, step, arguments):
    profile = shutil.copytree(release / "profile", tmp_path / "profile")
    with chdir(release):
        output_of("train", step, *arguments, "--profile", profile)
    for line, then in recorded(release, "decode").items():
        words = shlex.split(line)
        steps = words[words.index("--steps") + 1].split(",")
        if step not in steps:
            changes = changed_values(then, observing.json_output(release, line, profile))
            assert [change for change in changes if ".profile_version was" not in change] == [], line
        elif "confidence" in steps:  # That fit was made for the model that has just been replaced.
            assert any(row["calibrated"] for row in then["rows"])
            assert not all(row["calibrated"] for row in observing.json_output(release, line, profile)["rows"])


def test_an_old_model_remembers_the_rows_that_it_was_trained_on(release, tmp_path):
    profile = shutil.copytree(release / "profile", tmp_path / "profile")
    rows = release / "trained-on.jsonl"
    line, refusal = ["train", "confidence", rows, "--profile", profile], "too little data: the training data"
    assert refusal in run_command(*line, "--steps", "rerank").stderr
    assert refusal not in run_command(*line).stderr


def test_evaluate_keeps_its_json_fields(release):
    for line, then in recorded(release, "evaluate").items():
        assert list(changed_values(then, observing.field_types(observing.json_output(release, line)))) == []


def test_bench_keeps_its_json_fields_and_takes_its_token_from_the_environment(release, server):
    with Client(server.address) as client, pytest.raises(UnauthenticatedError):
        client.profiles()
    now = observing.bench_fields(release, server.address, {"SECONDPASS_TOKEN": TOKEN})
    assert list(changed_values(recorded(release, "service")["bench"], now)) == []


def test_every_command_flag_and_choice_is_accepted(release):
    errors = {line: observing.parse_error(release, line) for line in recorded(release, "commands")["lines"]}
    assert {line: error for line, error in errors.items() if error} == {}
    assert output_of("--version").startswith("secondpass ")


@pytest.mark.parametrize("line", ["dance", "decode turns.jsonl --dance", "decode turns.jsonl --output dance"])
def test_a_lost_command_flag_or_choice_would_be_noticed(release, line):
    assert "dance" in observing.parse_error(release, line)


def test_serve_reads_its_flags_from_the_environment(release):
    for name in recorded(release, "commands")["variables"]:
        assert "no-such-value" in (observing.parse_error(release, "serve", {name: "no-such-value"}) or ""), (
            name
        )


def test_serve_reads_allow_insecure_from_the_environment(release):
    line = [
        "serve",
        "--listen",
        "0.0.0.0:0",
        "--tls-key",
        release / "phrases.txt",
    ]  # Half of TLS never starts.
    assert "--allow-insecure" in run_command(*line).stderr
    assert "TLS needs both" in run_command(*line, env={"SECONDPASS_ALLOW_INSECURE": "1"}).stderr


def test_no_color_is_obeyed(release):
    line = ["decode", release / "turns.jsonl", "--steps", "none"]
    assert "\033[" in output_of(*line, env={"NO_COLOR": ""}, is_terminal=True)
    assert "\033[" not in output_of(*line, env={"NO_COLOR": "1"}, is_terminal=True)


def test_the_sdk_keeps_its_names_signatures_and_fields(release):
    assert list(broken_names(recorded(release, "sdk"), observing.sdk_surface())) == []


def test_the_sdk_keeps_its_keyword_options(release, server):
    then = recorded(release, "options")
    turn = from_nbest(then["turn"])
    with LocalClient() as local, Client(server.address, token=TOKEN) as remote:
        for client, profile in ((local, release / "profile"), (remote, "profile")):
            now = [client.decode(turn, profile=profile, **options).to_dict() for options in then["options"]]
            assert list(changed_values(then["results"], now)) == []


def test_an_error_keeps_its_code_and_message():
    with pytest.raises(NotFoundError) as caught:
        LocalClient().decode("hello", profile="missing")
    assert caught.value.code == "NOT_FOUND"
    assert "missing" in caught.value.message


def test_scan_works_as_the_first_manual_shows(tmp_path):
    from secondpass_algorithms.formats import scan

    manifest = tmp_path / "calls.jsonl.gz"
    rows = '{"id": "a", "text": "play jazz"}\n{"id": "b", "nbest": 3}\n{"id": "c", "text": "stop"}\n'
    manifest.write_bytes(gzip.compress(rows.encode()))
    first, bad, last = scan(manifest)
    assert [pickle.loads(pickle.dumps(entry.load))().id for entry in (first, last)] == ["a", "c"]
    with pytest.raises(Exception, match="nbest") as caught:
        bad.load()
    assert "UserError" in [
        kind.__name__ for kind in caught.type.__mro__
    ]  # The manual names no module for it.
