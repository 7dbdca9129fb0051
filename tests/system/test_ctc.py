"""A CTC model's output, through the SDK, the command and a real server."""

import random

import numpy as np
import pytest

from secondpass_algorithms.models.ctc import search
from secondpass_algorithms.pipeline import searching
from secondpass_algorithms.profiles import ModelKey, read_profile
from secondpass_client import Client, InvalidArgumentError, from_ctc, from_file
from secondpass_client.local import LocalClient
from tests.ctc_outputs import TOKENS, saved, spoken
from tests.in_process import output_of
from tests.processes import rows_of, write_rows

MISHEARD = spoken("play some jazz", "play some jozz")


def test_every_form_gives_the_greedy_words_here_and_there(server, tmp_path):
    saved(tmp_path, "a", MISHEARD)
    last_blank = np.roll(MISHEARD, -1, axis=1)
    forms = [
        from_file(tmp_path / "a.npy"),
        from_ctc(MISHEARD[None], {token: column for column, token in enumerate(TOKENS)}),
        from_ctc(MISHEARD[None].tolist(), TOKENS),
        from_ctc(last_blank, TOKENS[1:]),
        from_ctc(last_blank, TOKENS[1:], top=3),
        *(from_ctc(matrix, TOKENS, top=top) for matrix in (MISHEARD, MISHEARD.tolist()) for top in (None, 3)),
        from_ctc(np.exp(MISHEARD - 3), TOKENS, top=3),
    ]
    with Client(server.address) as client:
        results = [each.decode(form, alternatives=2) for form in forms for each in (client, LocalClient())]
        assert client.decode(forms[0], steps="none").text == "play some jozz"
        assert client.decode(from_ctc([], TOKENS)).text == ""
        assert client.decode(from_ctc(last_blank[:8:2], TOKENS[1:], top=1)).text == "play"
    for result in results:
        assert result.text == "play some jozz" and not result.calibrated
        assert [each.text for each in result.alternatives] == ["play some jozz", "play some jazz"]
        assert result.words[2].confidence == pytest.approx(results[0].words[2].confidence, abs=1e-3)
        assert result.words[2].start == pytest.approx(0.4)


def test_a_hint_brings_out_its_word():
    assert LocalClient().decode(from_ctc(MISHEARD, TOKENS), hints=["jazz"]).text == "play some jazz"


def test_bad_matrices_are_refused(server):
    cut = from_ctc(MISHEARD, TOKENS)
    cut.ctc.frame_count += 1
    with Client(server.address) as client:
        for make, cause in [
            (lambda: cut, "29 frames of 28 tokens"),
            (lambda: from_ctc(MISHEARD[:, :5], TOKENS), "28 by 5"),
            (lambda: from_ctc(MISHEARD[0], TOKENS), "shape"),
            (lambda: from_ctc([[0.0] * 28, [0.0]], TOKENS), "frame 1"),
            (lambda: from_ctc(MISHEARD * np.nan, TOKENS), "NaN"),
            (lambda: from_ctc(MISHEARD * np.nan, TOKENS, top=2), "NaN"),
            (lambda: from_ctc(MISHEARD, ["_", *TOKENS[1:]], top=2), "blank"),
            (lambda: from_ctc(MISHEARD[:8], TOKENS[1:], blank=0, top=1), "only a last column"),
            (lambda: from_ctc(MISHEARD, TOKENS, frame_shift=20), "seconds"),
        ]:
            with pytest.raises(InvalidArgumentError, match=cause):
                client.decode(make())


def test_manifests_give_the_same_through_a_server(server, tmp_path):
    answer = {"ctc": saved(tmp_path, "b", spoken("some jazz"))}
    row = {"id": "u", "ctc": saved(tmp_path, "a", MISHEARD), "clarification": answer}
    write_rows(one := tmp_path / "one.jsonl", [row])
    write_rows(two := tmp_path / "two.jsonl", [{"id": "u", "ctc": row["ctc"]}])
    for arguments, text in [
        ([one], "play some jozz"),
        ([one, "--steps", "merge"], "play some jazz"),
        ([one, two, "--steps", "combine"], "play some jozz"),
        ([tmp_path / "a.npy", "--frame-shift", 0.04], "play some jozz"),
    ]:
        (here,), (there,) = (
            rows_of(output_of("decode", *arguments, *way)) for way in ([], ["--server", server.address])
        )
        assert here["words"] == there["words"] and here["text"] == text
        assert here["words"][0]["end"] == pytest.approx(0.28)


def corpus(folder, count):
    """Each row has a word of its own, which is misheard, and words of no language that all rows share."""
    generator, rows = random.Random(count), []
    for number in range(count):
        own = "".join(generator.choices("bcdfgh", k=8))
        said, heard = f"zuk vim {own} qob", f"{generator.choice(['zuk', 'zok'])} vim x{own[1:]} qob"
        rows.append({"reference": said, "ctc": saved(folder, f"{count}-{number}", spoken(said, heard))})
    write_rows(path := folder / f"rows{count}.jsonl", rows)
    return path


def test_training_tunes_the_search_and_a_fit_holds_only_for_it(tmp_path, monkeypatch):
    data = [corpus(tmp_path, 50), "--dev", corpus(tmp_path, 30), "--profile", profile := tmp_path / "profile"]
    speech, knew = from_ctc(spoken("zuk vim qob", "zok vim qob"), TOKENS), []

    def decode(**options):
        result = LocalClient().decode(speech, profile=profile, **options)
        return result.text, result.calibrated

    def watched(posteriors, guide):
        lattice = search(posteriors, guide)
        if guide.domain:
            knew.extend(word for word in lattice.words if len(word) == 8 and word in guide.domain.vocabulary)
        return lattice

    monkeypatch.setattr(searching, "search", watched)
    assert "which is off" in output_of("train", "confidence", *data)
    assert decode() == ("zok vim qob", True)
    output_of("train", "rerank", *data)
    assert decode() == decode(steps="rerank,confidence") == ("zuk vim qob", False)
    output_of("train", "confidence", *data)
    assert decode() == ("zuk vim qob", True)
    assert decode(steps="none")[0] == "zok vim qob"
    assert not knew and ModelKey("search") in read_profile(profile).models


def test_text_alone_guides_the_search(tmp_path):
    (text := tmp_path / "text.txt").write_text("play some jazz\nplay some rock\nturn the jazz down\n")
    output_of("train", "rerank", text, "--profile", tmp_path / "profile")
    for steps in ("confidence", "rerank"):
        result = LocalClient().decode(from_ctc(MISHEARD, TOKENS), profile=tmp_path / "profile", steps=steps)
        assert result.text == "play some jazz"
