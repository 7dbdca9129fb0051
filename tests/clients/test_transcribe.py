"""`secondpass transcribe` and `Recognizer`, on real audio files and with stand-ins for the models."""

import fcntl
import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from secondpass_client import InvalidArgumentError
from secondpass_client.adapters import Recognizer
from secondpass_client.adapters.recognition import loading
from secondpass_client.adapters.recognition.evidence import Alternative, Posteriors, Transcript, Word, joined
from secondpass_client.adapters.recognition.pieces import cut_at_pauses
from secondpass_client.adapters.recognition.whisper_tokens import (
    attach_punctuation,
    finished_segments,
    without_cut_short,
)
from secondpass_client.local import LocalClient
from tests.in_process import output_of, run_command

RATE = 16_000


class FakeWhisper:
    """Hears a piece's pitch, as "440 hertz" or else "440 hurts"."""

    def __init__(self):
        self.starts = []

    def hear(self, pieces):
        return joined([self._one(piece) for piece in pieces])

    def _one(self, piece):
        self.starts.append(start := piece.start)
        spectrum = np.abs(np.fft.rfft(piece.samples[: RATE // 2], RATE))
        pitch = Word(str(round(spectrum.argmax(), -1)), start, start + 0.2, (0.9, 0.7))
        alternatives = [
            Alternative(f" {pitch.word} {unit}", score, (pitch, Word(unit, start + 0.2, start + 0.5, (0.6,))))
            for unit, score in (("hertz", -1.0), ("hurts", -2.0))
        ]
        return Transcript(tuple(alternatives), 0.01)


class FakeCtc:
    def hear(self, pieces):
        first, *_ = pieces
        matrix = np.where(np.eye(4)[[0, 2, 3, 1]], 0, -16).astype(np.float16)
        return Posteriors(matrix, ["[PAD]", "|", "h", "i"], 0, 0.02, first.start)


@pytest.fixture(autouse=True)
def whisper(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    models, real = {"whisper:fake": FakeWhisper(), "ctc:fake": FakeCtc()}, loading.load_model

    def load(name, **options):
        return models.get(name) or real(name, **options)

    monkeypatch.setattr(loading, "load_model", load)
    monkeypatch.setattr("secondpass_client.adapters.recognizer.load_model", load)
    return models["whisper:fake"]


def tone(seconds=1.0, pitch=440, rate=RATE):
    return (0.3 * np.sin(2 * np.pi * pitch * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def record(name, seconds=1.0, pitch=440, rate=RATE, channels=1):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, np.tile(tone(seconds, pitch, rate)[:, None], channels), rate)


def write_rows(name, *rows):
    Path(name).write_text("".join(f"{row if isinstance(row, str) else json.dumps(row)}\n" for row in rows))


def transcribe(*arguments, to="out.jsonl", recognizer="whisper:fake", status=0):
    done = run_command("transcribe", *arguments, "--recognizer", recognizer, "-o", to)
    assert done.returncode == status, done.stderr
    lines = Path(to).read_text().splitlines() if Path(to).exists() else []
    return list(map(json.loads, lines)), done.stderr


def decoded(manifest):
    done = run_command("decode", manifest, "--steps", "none", "--jobs", 1)
    assert done.returncode == 0 and "ignores" not in done.stderr, done.stderr
    return list(map(json.loads, done.stdout.splitlines()))


def test_a_folder_of_any_formats_rates_and_channels():
    record("in/a.wav", rate=8000)
    record("in/b.flac", rate=44_100, channels=2)
    record("in/deeper/c.MP3", rate=48_000)
    with av.open("in/d.m4a", "w") as container:
        stream = container.add_stream("aac", rate=44_100, layout="stereo")
        frame = av.AudioFrame.from_ndarray(np.tile(tone(rate=44_100), (2, 1)), "fltp", "stereo")
        frame.sample_rate = 44_100
        container.mux([*stream.encode(frame), *stream.encode(None)])
    Path("in/notes.txt").write_text("not audio")
    rows, _ = transcribe("in")
    assert {row["id"]: row["nbest"][0]["text"] for row in rows} == dict.fromkeys("abcd", "440 hertz")
    assert [row["duration"] for row in rows] == pytest.approx([1] * 4, abs=0.05)


def test_files_of_one_name_are_told_apart():
    record("in/x/a.wav")
    record("in/y/a.wav")
    assert [row["id"] for row in transcribe("in")[0]] == ["in/x/a.wav", "in/y/a.wav"]


def test_rows_keep_their_fields_and_paths_but_not_earlier_output():
    record("in/a.wav")
    answers = [{"audio": "a.wav"}, {"lattice": "b.slf"}]
    given = {"id": "u", "reference": "é", "mine": [1], "audio": "a.wav", "clarification": answers}
    write_rows("in/rows.jsonl", given | {"lattice": "old.slf"})
    (row,), _ = transcribe("in/rows.jsonl", to="far/away/out.jsonl")
    assert (row["reference"], row["mine"], row["audio"]) == ("é", [1], "../../in/a.wav")
    assert "lattice" not in row
    assert row["clarification"][0]["nbest"] == row["nbest"]
    assert row["clarification"][1] == {"lattice": "../../in/b.slf"}


def test_a_manifest_and_live_audio_give_the_same_timed_words():
    record("a.wav")
    transcribe("a.wav")
    (result,) = map(json.loads, output_of("decode", "out.jsonl").splitlines())
    recognizer, client = Recognizer("whisper:fake"), LocalClient()
    pcm = (tone(rate=8000) * 32767).astype("<i2")
    for audio in ("a.wav", pcm.tobytes(), np.stack([pcm, pcm], axis=1), tone(rate=8000)):
        live = client.decode(recognizer.recognize(audio, sample_rate=8000))
        assert live.text == result["text"] == "440 hertz"
        assert live.words[1].end == result["words"][1]["end"] == 0.5
        assert live.confidence == pytest.approx(result["confidence"], abs=1e-3)


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (b"abc", "whole number"),
        (b"RIFF....", "whole file"),
        (np.zeros((2, 900)), "shape"),
        (np.array([0.0, np.nan]), "finite"),
        (np.arange(9), "16-bit"),
    ],
)
def test_bad_live_audio_is_refused(audio, cause):
    with pytest.raises(InvalidArgumentError, match=cause):
        Recognizer("whisper:fake").recognize(audio)


def test_bad_rows_and_recordings_fail_alone():
    record("good.wav")
    Path("junk.wav").write_text("no sound here")
    os.mkfifo("pipe.wav")
    names = ("junk.wav", "gone.wav", "pipe.wav", "nul\0.wav", 7)
    late, good = {"audio": "good.wav", "start": 5}, {"id": "u", "audio": "good.wav"}
    write_rows("in.jsonl", *({"audio": name} for name in names), "{oops", {"id": "v"}, late, good, good)
    rows, errors = transcribe("in.jsonl", status=1)
    assert [row["id"] for row in rows] == ["u"]
    for cause in ("junk.wav cannot be read", "no file", "line 6", "no `audio`", "ends before", "id u too"):
        assert cause in errors
    assert "9 failed" in errors


@pytest.mark.parametrize(("lost", "redone"), [(0, 0), (1, 0), (40, 1)])
def test_it_resumes_even_within_a_recording_and_a_line(whisper, lost, redone):
    record("a.wav")
    record("b.wav", seconds=70)
    transcribe("a.wav", "b.wav")
    whole = Path("out.jsonl").read_bytes()
    Path("out.jsonl").write_bytes(whole[: len(whole) - lost])
    whisper.starts.clear()
    transcribe("a.wav", "b.wav")
    assert Path("out.jsonl").read_bytes() == whole
    assert len(whisper.starts) == redone


def test_it_writes_into_no_file_but_its_own():
    record("a.wav")
    record("other/a.wav")
    Path("mine.jsonl").write_text(mine := '{"id": "a", "audio": "a.wav"}')
    assert "cannot resume" in transcribe("mine.jsonl", to="mine.jsonl", status=2)[1]
    assert Path("mine.jsonl").read_text() == mine
    transcribe("a.wav")
    assert "not written by ctc:fake" in transcribe("a.wav", recognizer="ctc:fake", status=2)[1]
    assert "has this id already" in transcribe("other/a.wav", status=1)[1]
    with Path("out.jsonl").open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another run" in transcribe("a.wav", status=2)[1]


def test_an_hour_is_cut_at_its_pauses_in_little_memory():
    phrase = np.concatenate([tone(11.5, rate=8000), np.zeros(4000, np.float32)])
    with soundfile.SoundFile("talk.wav", "w", 8000, 1, "PCM_U8") as file:
        for _ in range(300):
            file.write(phrase)
    tracemalloc.start()
    rows, _ = transcribe("talk.wav")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 40e6  # The samples are 230 MB.
    assert [row["start"] for row in rows] + [3600] == [0] + [row["end"] for row in rows]
    assert all(row["end"] % 12 > 11.5 for row in rows[:-1])
    assert {row["conversation"] for row in rows} == {"talk"}
    assert [result["words"][0]["start"] for result in decoded("out.jsonl")] == [row["start"] for row in rows]


def test_a_long_recording_with_a_reference_stays_one_row():
    record("a.wav", seconds=70)
    write_rows("in.jsonl", {"id": "u", "audio": "a.wav", "reference": "a hum"})
    (row,), _ = transcribe("in.jsonl")
    assert (row["id"], row["duration"], row["words"][-1]["no_speech"]) == ("u", 70, 0.01)
    assert row["words"][-1]["start"] > 40
    assert decoded("out.jsonl")[0]["text"] == row["text"] == " ".join(word["word"] for word in row["words"])


def test_a_row_may_name_a_stretch_of_its_recording():
    soundfile.write("a.wav", np.concatenate([tone(2, 440), tone(2, 880)]), RATE)
    write_rows("in.jsonl", {"audio": "a.wav", "start": 2.5, "end": 3.5})
    (row,), _ = transcribe("in.jsonl")
    assert (row["nbest"][0]["text"], row["nbest"][0]["words"][0]["start"]) == ("880 hertz", 2.5)
    assert row["duration"] == 1


def test_posteriors_go_beside_the_manifest_and_keep_their_times():
    record("a.wav", seconds=3)
    write_rows("in.jsonl", {"id": "../u", "audio": "a.wav"}, {"id": "v", "audio": "a.wav", "start": 2})
    rows, _ = transcribe("in.jsonl", to="out/ctc.jsonl", recognizer="ctc:fake")
    assert {Path(row["ctc"]["file"]).parent for row in rows} == {Path("ctc.matrices")}
    first, second = decoded("out/ctc.jsonl")
    assert first["text"] == LocalClient().decode(Recognizer("ctc:fake").recognize("a.wav")).text == "hi"
    assert second["words"][0]["start"] == pytest.approx(first["words"][0]["start"] + 2)
    searched = json.loads(output_of("decode", "out/ctc.jsonl").splitlines()[1])
    assert 2 <= searched["words"][0]["start"] < 2.1


def test_a_wrong_recognizer_or_a_missing_extra_says_what_to_do(monkeypatch):
    record("a.wav")
    assert "named like whisper:" in transcribe("a.wav", recognizer="base", status=2)[1]
    assert "no folder ./gone" in transcribe("a.wav", recognizer="ctc:./gone", status=2)[1]
    monkeypatch.setattr(loading, "find_spec", lambda _: None)
    assert "pip install '.[whisper]'" in transcribe("a.wav", recognizer="whisper:tiny", status=1)[1]
    assert not Path("out.jsonl").exists()


def test_importing_the_adapters_loads_no_heavy_library():
    code = "import sys, secondpass_client.adapters; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"av", "faster_whisper", "numba", "soundfile", "torch", "transformers"}.isdisjoint(loaded.split())


def test_cuts_lose_nothing_and_do_not_depend_on_the_blocks():
    noise = np.random.default_rng(0).normal(size=100 * RATE).astype(np.float32)
    at_once, by_blocks = (list(cut_at_pauses(np.array_split(noise, count))) for count in (1, 37))
    assert [piece.start for piece in at_once] == [piece.start for piece in by_blocks]
    assert np.array_equal(np.concatenate([piece.samples for piece in by_blocks]), noise)
    assert all(1 <= piece.duration <= 30 for piece in at_once)


def test_an_alternative_that_stops_early_is_dropped_but_a_loop_displaces_nothing():
    stopped, whole, other, loop = (-5.0, [1]), (-9.0, [1, 2, 3, 4]), (-9.5, [1, 2, 5]), (-12.0, [1, 2] * 20)
    assert without_cut_short([stopped, other, whole]) == [whole, other]
    assert without_cut_short([stopped, whole, loop]) == [whole, loop]


def test_an_open_segment_asks_for_another_pass():
    assert finished_segments([100, 1, 150, 150, 2], 100) == ([100, 1, 150], 1.0)
    assert finished_segments([100, 1, 150, 150, 2, 170], 100)[1] is None


def test_punctuation_joins_its_word_and_leaves_its_probability_out():
    parts = [Word(text, i, i + 1, (i / 10,)) for i, text in enumerate([' "', "Hi", ",", " you"])]
    assert attach_punctuation(parts) == (Word('"Hi,', 1, 2, (0.1,)), Word("you", 3, 4, (0.3,)))
