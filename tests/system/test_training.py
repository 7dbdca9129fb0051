"""`train confidence` and `train combine`, and their profiles in use."""

import json
import random
from xml.etree import ElementTree

import pytest

from examples import simulated
from secondpass_client import Client, InvalidArgumentError, SecondPassError, Turn, from_network, from_words
from secondpass_client.local import LocalClient
from tests.in_process import run_command
from tests.processes import Server, rows_of, write_rows


def evaluate(*arguments):
    return json.loads(run_command("evaluate", *arguments, "--json").stdout)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    write_rows(folder / "test.jsonl", simulated.rows(200, seed=1))
    train = write_rows(folder / "train.jsonl", simulated.rows(300))
    done = run_command("train", "confidence", train, "--profile", folder / "calls", "--credit", "Made up.")
    assert done.returncode == 0, done.stderr
    return folder


def test_training_gives_calibrated_confidences_and_a_card(folder):
    report = evaluate(folder / "test.jsonl", "--profile", folder / "calls", "--diagram", folder / "d.svg")
    assert report["after"]["nce"] > 0.8 > 0 > report["before"]["nce"]
    assert report["after"]["ece"] < 0.03
    assert "Made up." in (folder / "calls/CARD.md").read_text()
    assert "after: ECE" in "".join(ElementTree.parse(folder / "d.svg").getroot().itertext())


def test_the_path_of_best_mean_confidence_mends_words(folder):
    run_command(
        "train", "confidence", folder / "train.jsonl", "--profile", folder / "mean", "--chooser", "best-mean"
    )
    report = evaluate(folder / "test.jsonl", "--profile", folder / "mean")
    assert report["after"]["wer"] < report["before"]["wer"] / 2


def test_training_is_seeded_and_ignores_case_and_punctuation(folder):
    rows = [
        row | {"reference": row["reference"].upper().replace(" ", "—", 1).replace(" ", ", ") + "."}
        for row in simulated.rows(300)
    ]
    run_command("train", "confidence", write_rows(folder / "loud.jsonl", rows), "--profile", folder / "loud")
    assert [file.name for file in folder.glob("loud/*.safetensors")] == [
        file.name for file in folder.glob("calls/*.safetensors")
    ]


def test_a_trained_profile_gives_the_same_on_a_server(folder):
    with Server("--profiles", folder / "calls", "--workers", "1", is_lazy=True) as server:
        remote = run_command(
            "decode", folder / "test.jsonl", "--profile", "calls", "--server", server.address
        )
    assert remote.stdout == run_command("decode", folder / "test.jsonl", "--profile", folder / "calls").stdout
    assert all(row["calibrated"] and 0 < row["confidence"] < 1 for row in rows_of(remote.stdout))


def test_a_fit_holds_only_for_its_kind_of_input_and_its_steps(folder):
    client, profile = LocalClient(), folder / "calls"
    network = from_network(simulated.rows(1)[0]["network"])
    assert client.decode(network, profile=profile).calibrated
    assert not client.decode(network, profile=profile, steps="combine,confidence").calibrated
    plain = client.decode("play some jazz", profile=profile)
    assert not plain.calibrated
    assert plain.words == client.decode("play some jazz").words


def test_a_stray_row_does_not_make_its_kind_calibrated_and_dev_rows_are_not_trained_on(tmp_path):
    rows, stray = simulated.rows(300), {"id": "odd", "text": "play jazz", "reference": "play jazz"}
    train, dev = write_rows(tmp_path / "a.jsonl", [*rows, stray]), write_rows(tmp_path / "b.jsonl", rows[:60])
    done = run_command("train", "confidence", train, "--dev", dev, "--profile", tmp_path / "p")
    assert "60 rows are also in --dev" in done.stderr
    assert "words alone stays uncalibrated" in done.stdout
    done = run_command("decode", train, "--profile", tmp_path / "p")
    assert "1 of the results are uncalibrated" in done.stderr


def test_silence_gets_no_confidence_that_training_did_not_see(folder):
    assert LocalClient().decode(from_network([]), profile=folder / "calls").confidence is None


def test_posteriors_are_kept_when_the_network_cannot_beat_them(tmp_path):
    generator, rows = random.Random(0), []
    for number in range(60):
        words = [
            {"word": f"w{generator.random()}", "confidence": generator.choice([0.6, 0.9])} for _ in range(9)
        ]
        said = [word["word"] if word["confidence"] > 0.7 else "other" for word in words]
        rows.append({"id": str(number), "words": words, "reference": " ".join(said)})
    done = run_command(
        "train", "confidence", write_rows(tmp_path / "a.jsonl", rows), "--profile", tmp_path / "p"
    )
    assert "did not beat plain calibrated posteriors" in done.stdout
    assert evaluate(tmp_path / "a.jsonl", "--profile", tmp_path / "p")["after"]["ece"] < 0.03


@pytest.mark.parametrize(
    ("rows", "need"),
    [
        ([{"id": "a", "text": "hello"}], "rows need a `reference`"),
        ([{"id": "a", "reference": "hello"}], "both a `reference` and recognizer output"),
        (simulated.rows(10), "too little data"),
        (simulated.rows(300, error_rate=0), "too few errors"),
    ],
)
def test_unfit_data_says_what_is_needed(tmp_path, rows, need):
    done = run_command(
        "train", "confidence", write_rows(tmp_path / "a.jsonl", rows), "--profile", tmp_path / "p"
    )
    assert done.returncode != 0
    assert need in done.stderr
    assert not (tmp_path / "p").exists()


def test_combining_learns_whom_to_trust_in_any_order(tmp_path):
    def files(part, seed):
        rates = {"good": 0.25, "poor": 0.6, "worse": 0.7}
        rows = {name: simulated.rows(600, seed, "words", name, rate) for name, rate in rates.items()}
        return [
            write_rows(tmp_path / f"{name}.{part}.jsonl", each[name == "poor" :])
            for name, each in rows.items()
        ]

    test, profile = files("test", 1), ["--profile", tmp_path / "p"]
    assert run_command("train", "combine", *files("train", 0), *profile).returncode == 0
    untrained, voted, selected = (
        evaluate(*test, "--steps", "combine", *flags)
        for flags in ([], profile, [*profile, "--combiner", "select"])
    )
    assert (
        max(voted["after"]["wer"], selected["after"]["wer"])
        <= voted["before"]["wer"]
        < untrained["after"]["wer"]
    )
    outputs = [
        run_command("decode", *order, "--steps", "combine", *profile).stdout for order in (test, test[::-1])
    ]
    assert outputs[0] == outputs[1]

    done = run_command("decode", *test, "--steps", "combine,confidence", "--combiner", "select", *profile)
    assert all("confidence" in row["words"][0] and not row["calibrated"] for row in rows_of(done.stdout))

    run_command("train", "confidence", *files("more", 2), "--steps", "combine", *profile)
    done = run_command("decode", *test, "--steps", "combine,confidence", *profile)
    assert all(row["calibrated"] for row in rows_of(done.stdout))


def test_combining_over_the_wire(server):
    turn = Turn(
        {"a": "play some chess", "b": "play sum jazz", "c": from_words([{"word": "some"}, {"word": "jazz"}])}
    )
    with Client(server.address) as client:
        assert client.decode(turn, steps="combine").text == "play some jazz"
        with pytest.raises(InvalidArgumentError, match="add the step combine"):
            client.decode(turn)
        with pytest.raises(SecondPassError, match="train combine"):
            client.decode(turn, steps="combine", combiner="select")
