"""Files and arrays as blocks of `Samples`, read as they are needed."""

import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import av
import numpy as np
import soundfile
import soxr
from numpy.typing import ArrayLike

from secondpass_client._errors import SecondPassError, error_for
from secondpass_client.adapters.recognition.pieces import SAMPLE_RATE, Samples

_BLOCK = 1 << 16
_RATES = range(1_000, 768_001)


def file_blocks(path: Path, start: float = 0.0, end: float = math.inf) -> Iterator[Samples]:
    """The recording between two times, with its channels averaged.

    libsndfile is tried first: FFmpeg decodes Opus with another offset, which would shift the times.
    """
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on some names.
        raise error_for("NOT_FOUND", f"there is no file {path}")
    try:
        try:
            file = soundfile.SoundFile(os.fsencode(path))
        except (soundfile.LibsndfileError, TypeError):  # The second is for a name that ends in .raw.
            yield from _between(_ffmpeg_blocks(path), start, end)
            return
        with file:
            file.seek(min(round(start * file.samplerate), file.frames))
            yield from _between(_resampled(_read(file), file.samplerate), 0.0, end - start)
    except soundfile.LibsndfileError as error:
        raise _invalid(f"{path} is damaged: {error.error_string}") from None
    except (av.FFmpegError, OSError) as error:
        raise _invalid(f"{path} cannot be read as audio: {error.strerror}") from None


def array_blocks(audio: bytes | ArrayLike, rate: int) -> Iterator[Samples]:
    if isinstance(audio, bytes | bytearray):
        if audio.startswith((b"RIFF", b"OggS", b"fLaC")):
            raise _invalid("these bytes are a whole file, not bare samples: give its path")
        if len(audio) % 2:
            raise _invalid(f"{len(audio)} bytes are not a whole number of 16-bit samples")
        audio = np.frombuffer(audio, "<i2")
    array = np.asarray(audio)
    if array.dtype == np.int16:
        array = array / np.float32(1 << 15)
    if array.dtype.kind != "f":
        raise _invalid(f"samples must be floats or 16-bit integers, not {array.dtype}")
    if array.ndim == 2 and array.shape[1] and not 0 < len(array) < array.shape[1]:
        array = array.mean(axis=1)
    if array.ndim != 1:
        raise _invalid(f"audio must have the shape (samples,) or (samples, channels), not {array.shape}")
    return _resampled([array.astype(np.float32)], rate)


def _read(file: soundfile.SoundFile) -> Iterator[Samples]:
    while len(block := file.read(_BLOCK, dtype="float32", always_2d=True)):
        yield block.mean(axis=1)


def _ffmpeg_blocks(path: Path) -> Iterator[Samples]:
    # A playlist could otherwise make FFmpeg fetch from the network.
    with av.open(str(path.absolute()), options={"protocol_whitelist": "file"}) as container:
        if not container.streams.audio:
            raise _invalid(f"{path} has no sound")
        resampler = av.AudioResampler("fltp", rate=SAMPLE_RATE, frame_size=_BLOCK)
        for frame in container.decode(audio=0):
            frame.pts = None  # Gaps in the times would be refused.
            yield from map(_mono, resampler.resample(frame))
        yield from map(_mono, resampler.resample(None))


def _mono(frame: av.AudioFrame) -> Samples:
    return _checked(np.asarray(frame.to_ndarray().mean(axis=0), np.float32))


def _resampled(blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    if rate not in _RATES:
        raise _invalid(f"the sample rate must be from {_RATES[0]:,} to {_RATES[-1]:,} Hz, not {rate}")
    if rate == SAMPLE_RATE:
        yield from map(_checked, blocks)
        return
    resampler = soxr.ResampleStream(rate, SAMPLE_RATE, num_channels=1)
    yield from map(resampler.resample_chunk, map(_checked, blocks))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _between(blocks: Iterable[Samples], start: float, end: float) -> Iterator[Samples]:
    first, last = start * SAMPLE_RATE, end * SAMPLE_RATE
    for block in blocks:
        yield block[round(max(first, 0)) : round(min(last, len(block)))]
        first, last = first - len(block), last - len(block)
        if last <= 0:
            return


def _checked(samples: Samples) -> Samples:
    if not np.isfinite(samples).all():
        raise _invalid("the audio has samples that are not finite numbers")
    return samples


def _invalid(message: str) -> SecondPassError:
    return error_for("INVALID_ARGUMENT", message)
