"""Makes noisier copies of recordings, and clips of noise alone, the same every time.

    noisier.py FOLDER COUNT MANIFEST...

takes COUNT rows of each manifest, and writes FOLDER/train.jsonl and its audio. The noise is white, pink or
brown, or the babble of other rows. A copy is in its source's conversation, and so in its fold.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

_TALKERS = 6
_DECIBELS = 0, 15  # Of the speech over the noise, pauses included.
_NOISE_ALONE_EVERY = 4


def _unit(samples: np.ndarray) -> np.ndarray:
    return samples / max(samples.std(), 1e-9)


def _noise(length: int, rate: int, talkers: Sequence[Path], random: np.random.Generator) -> np.ndarray:
    if talkers:
        voices = (soundfile.read(talkers[index])[0] for index in random.choice(len(talkers), _TALKERS))
        return _unit(sum(_unit(np.resize(np.roll(v, random.integers(len(v))), length)) for v in voices))
    slope = np.maximum(np.fft.rfftfreq(length, 1 / rate), 20) ** (random.integers(3) / 2)
    return _unit(np.fft.irfft(np.fft.rfft(random.standard_normal(length)) / slope, length))


def _clips(manifest: Path, count: int, random: np.random.Generator) -> Iterator[tuple[dict, np.ndarray, int]]:
    rows = list(map(json.loads, manifest.read_text().splitlines()))
    paths = [manifest.parent / row["audio"] for row in rows]
    for number, index in enumerate(random.permutation(len(rows))[:count]):
        row, (speech, rate) = rows[index], soundfile.read(paths[index])
        level = speech.std() * 10 ** (-random.uniform(*_DECIBELS) / 20)
        noisy = speech + level * _noise(len(speech), rate, paths if random.random() < 0.5 else (), random)
        yield {"conversation": row["id"], **row, "id": f"{row['id']}-noisy"}, noisy, rate
        if number % _NOISE_ALONE_EVERY == 0:
            alone = level * _noise(len(speech), rate, (), random)
            yield {"id": f"{row['id']}-noise", "reference": ""}, alone, rate


def main() -> None:
    folder, count, random = Path(sys.argv[1]), int(sys.argv[2]), np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "train.jsonl").open("w") as lines:
        for manifest in sys.argv[3:]:
            for row, samples, rate in _clips(Path(manifest), count, random):
                audio = f"{row['id']}.flac"
                soundfile.write(folder / audio, samples / max(1, np.abs(samples).max() / 0.99), rate)
                print(json.dumps({**row, "audio": audio}), file=lines)


if __name__ == "__main__":
    main()
