"""Make the demo's data: Piper speaks each sentence, noise is added, and PocketSphinx listens.

Needs the `pocketsphinx` extra, piper-tts and two of its voices; see docs/pocketsphinx.md.
"""

import argparse
import gzip
import json
import wave
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnxruntime  # type: ignore[import-not-found]
from numpy.typing import NDArray
from piper import PiperVoice  # type: ignore[import-not-found]
from pocketsphinx import Decoder

from secondpass_algorithms.formats.tagged_text import read_tagged_text
from secondpass_algorithms.lattice import EPSILON, Lattice
from secondpass_client.adapters.pocketsphinx import LM_SCALE, WORD_PENALTY, _lattice_of

SENTENCES = Path(__file__).with_name("sentences.txt")
ANSWERS = Path(__file__).with_name("answers.txt")
DEMO_DATA = Path(__file__).parents[2] / "clients/cli/secondpass_cli/demo_data"
VOICES = ("en_US-ljspeech-medium", "en_US-john-medium")
SAMPLE_RATE = 16_000
PAUSE_SECONDS = 0.2
SIGNAL_TO_NOISE_DB = 30
SEED = 0


class Line(NamedTuple):
    id: str
    file: str
    voice: str
    truth: dict[str, object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", type=Path, help="the folder of the voices' .onnx and .onnx.json files")
    parser.add_argument("--output", type=Path, default=DEMO_DATA, help="where the manifest and lattices go")
    parser.add_argument("--audio", type=Path, help="also keep the WAV files in this folder")
    parser.add_argument("--only", choices=["commands", "answers"], help="leave the other manifest as it is")
    args = parser.parse_args()

    for manifest, script in (("commands", read_commands()), ("answers", read_answers())):
        if args.only in (None, manifest):
            rows = recognize(script, args.voices, args.output, args.audio)
            (args.output / f"{manifest}.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))


def read_commands() -> list[Line]:
    """The voices take turns."""
    commands = []
    for index, (_, words, tags, intent) in enumerate(read_tagged_text(SENTENCES)):
        name = f"command-{index + 1:02}"
        commands.append(
            Line(
                name,
                name,
                VOICES[index % len(VOICES)],
                {"reference": " ".join(words), "tags": tags, "intent": intent},
            )
        )
    return commands


def read_answers() -> list[Line]:
    """Each has the id and the voice of the command that it clarifies."""
    voice_of = {command.id: command.voice for command in read_commands()}
    return [
        Line(key, f"answer-to-{key}", voice_of[key], {"reference": words})
        for key, words in read_pairs(ANSWERS)
    ]


def read_pairs(path: Path) -> list[list[str]]:
    return [line.split(maxsplit=1) for line in path.read_text().splitlines() if line and line[0] != "#"]


def recognize(
    script: list[Line], models: Path, output: Path, wavs: Path | None
) -> Iterator[dict[str, object]]:
    """Write each line's lattice, and give its row of the manifest."""
    onnxruntime.set_seed(SEED)  # Piper samples its prosody inside the model.
    noise = np.random.default_rng(SEED)
    voices = {name: PiperVoice.load(models / f"{name}.onnx") for name in VOICES}
    decoder = Decoder(samprate=SAMPLE_RATE)
    (output / "lattices").mkdir(parents=True, exist_ok=True)

    for line in script:
        audio = record(speak(voices[line.voice], str(line.truth["reference"])), noise)
        if wavs:
            write_wav(wavs / f"{line.file}.wav", audio)
        decoder.start_utt()
        decoder.process_raw(audio, full_utt=True)
        decoder.end_utt()
        path = f"lattices/{line.file}.slf.gz"
        slf = "".join(f"{each}\n" for each in slf_lines(line.file, _lattice_of(decoder)))
        (output / path).write_bytes(gzip.compress(slf.encode(), mtime=0))
        yield {"id": line.id, **line.truth, "lattice": path}


def speak(voice: PiperVoice, sentence: str) -> NDArray[np.float64]:
    """The sentence at `SAMPLE_RATE`, between two pauses."""
    speech = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(sentence)])
    length = len(speech) * SAMPLE_RATE // voice.config.sample_rate
    resampled = np.fft.irfft(np.fft.rfft(speech.astype(np.float64)), length)
    return np.pad(resampled, round(PAUSE_SECONDS * SAMPLE_RATE))


def record(speech: NDArray[np.float64], noise: np.random.Generator) -> bytes:
    """16-bit samples of the speech in white noise, peaking at half of full scale."""
    noisy = speech + noise.normal(0, speech.std() * 10 ** (-SIGNAL_TO_NOISE_DB / 20), len(speech))
    return bytes((noisy / np.abs(noisy).max() * 2**14).astype("<i2"))


def write_wav(path: Path, audio: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(2)
        wav.setframerate(SAMPLE_RATE)
        wav.writeframes(audio)


def slf_lines(name: str, lattice: Lattice) -> Iterator[str]:
    """HTK SLF with words on links and the scores unscaled, as a recognizer would write them."""
    assert lattice.acoustic is not None and lattice.language is not None and lattice.end is not None
    node_times = np.zeros(lattice.node_count)
    np.fmax.at(node_times, lattice.target, lattice.end)
    node_times[-1] = node_times.max()  # The links that end the sentence take no time.

    yield "VERSION=1.0"
    yield f"UTTERANCE={name}"
    yield f"lmscale={LM_SCALE} wdpenalty={WORD_PENALTY}"
    yield f"N={lattice.node_count} L={lattice.arc_count}"
    for node, time in enumerate(node_times):
        yield f"I={node} t={time:.2f}"
    for arc, word in enumerate(lattice.word):
        spelling = "!NULL" if word == EPSILON else lattice.words[word]
        scores = f"a={lattice.acoustic[arc] * LM_SCALE:.2f} l={lattice.language[arc]:.3f}"
        yield f"J={arc} S={lattice.source[arc]} E={lattice.target[arc]} W={spelling} {scores}"


if __name__ == "__main__":
    main()
