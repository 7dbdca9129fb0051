"""The real libraries and the smallest models, on the example recordings. `make test-models` runs these."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from faster_whisper import WhisperModel
from huggingface_hub import snapshot_download

from secondpass_client import InvalidArgumentError, NotFoundError
from secondpass_client.adapters import Recognizer
from secondpass_client.adapters.recognition import whisper_files
from secondpass_client.local import LocalClient
from tests.in_process import output_of

AUDIO = Path(__file__).parents[2] / "examples" / "audio"
JAZZ, LIGHTS = AUDIO / "play-jazz.wav", AUDIO / "lights-off.wav"
TINY, WAV2VEC2 = "openai/whisper-tiny", "facebook/wav2vec2-base-960h"


def downloaded(name):
    try:
        return snapshot_download(name, allow_patterns=["*.json", "*.txt", "model.safetensors"])
    except Exception as error:
        pytest.skip(f"{name} cannot be had from the hub: {error}")


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """Its folder in Transformers' format. The cache of conversions starts empty."""
    with pytest.MonkeyPatch.context() as patch:
        folder = downloaded(TINY)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield folder


@pytest.fixture(scope="module")
def wav2vec2():
    return downloaded(WAV2VEC2)


def words(text):
    return re.findall(r"\w+", text.lower())


def heard(speech):
    return LocalClient().decode(speech, steps="none")


def transcribed(path, recognizer, manifest, *options):
    output_of("transcribe", path, "--recognizer", recognizer, "-o", manifest, *options)
    results = output_of("decode", manifest, "--steps", "none")
    return [list(map(json.loads, text.splitlines())) for text in (manifest.read_text(), results)]


def test_whisper_keeps_its_evidence_and_is_converted_once(tiny, tmp_path, monkeypatch):
    (row,), (result,) = transcribed(JAZZ, f"whisper:{TINY}", tmp_path / "out.jsonl")
    assert "jazz" in words(result["text"]) and row["no_speech"] < 0.5
    scores = [entry["score"] for entry in row["nbest"]]
    assert len(scores) > 1 and scores == sorted(scores, reverse=True)
    for entry in row["nbest"]:
        assert words(" ".join(word["word"] for word in entry["words"])) == words(entry["text"])
        for word in entry["words"]:
            assert 0 <= word["start"] <= word["end"] <= row["duration"]
            assert word["confidence"] == pytest.approx(np.mean(word["token_probabilities"]), abs=1e-3)
    monkeypatch.delattr(whisper_files, "_convert")
    assert heard(Recognizer(f"whisper:{TINY}").recognize(JAZZ)).text == result["text"]


def test_faster_whispers_own_segments_are_read_and_agree_with_ours(tiny):
    folder = whisper_files.model_folder(TINY)
    model = WhisperModel(str(folder), device="cpu", compute_type="int8")
    theirs = heard(model.transcribe(soundfile.read(LIGHTS, dtype="float32")[0], "en", word_timestamps=True))
    ours = heard(Recognizer(f"whisper:{folder}").recognize(LIGHTS))
    assert "lights" in words(ours.text) and words(ours.text) == words(theirs.text)
    assert [word.end for word in ours.words] == pytest.approx([word.end for word in theirs.words], abs=0.2)


def test_a_folder_a_detected_language_and_a_beam_of_one(tiny, tmp_path):
    options = ("--language", "auto", "--beam", 1)
    (row,), (result,) = transcribed(LIGHTS, f"whisper:{tiny}", tmp_path / "out.jsonl", *options)
    assert "lights" in words(result["text"]) and len(row["words"]) == len(result["words"])


def test_whisper_on_no_audio_and_with_wrong_names(tiny, wav2vec2):
    assert heard(Recognizer(f"whisper:{TINY}").recognize(b"")).text == ""
    with pytest.raises(InvalidArgumentError, match="no language 'english'"):
        Recognizer(f"whisper:{TINY}", language="english")
    with pytest.raises(NotFoundError, match="it is a wav2vec2 model"):
        Recognizer(f"whisper:{wav2vec2}")


def test_ctc_posteriors_become_words(wav2vec2, tmp_path):
    (row,), (result,) = transcribed(LIGHTS, f"ctc:{WAV2VEC2}", tmp_path / "out.jsonl")
    matrix = np.load(tmp_path / row["ctc"]["file"]).astype(float)
    assert row["ctc"]["frame_shift"] == 0.02 and len(matrix) == pytest.approx(row["duration"] * 50, abs=2)
    assert np.exp(matrix).sum(axis=1) == pytest.approx(1, abs=0.01)
    assert "lights" in words(result["text"])


def test_ctc_pieces_are_joined_without_drift(wav2vec2, monkeypatch):
    monkeypatch.setattr("secondpass_client.adapters.recognition.pieces.LONGEST", 4 * 16_000)
    clip = np.pad(soundfile.read(LIGHTS)[0], (0, 16_000))[:44_800]
    recognizer = Recognizer(f"ctc:{wav2vec2}")
    found = heard(recognizer.recognize(np.tile(clip, 2))).words
    first, second = (word.start for word in found if word.word.lower() == "lights")
    assert second - first == pytest.approx(2.8, abs=0.05)
    assert heard(recognizer.recognize(b"\0\0")).text == ""
