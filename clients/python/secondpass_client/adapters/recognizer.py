"""Whisper or a CTC model as a live front end."""

from secondpass_client._full_package import require_full_package

require_full_package("Recognizer")

import os
from pathlib import Path

from numpy.typing import ArrayLike

from secondpass.v1.secondpass_pb2 import Recognition
from secondpass_client.adapters.recognition.loading import load_model
from secondpass_client.adapters.recognition.pieces import SAMPLE_RATE, cut_at_pauses


class Recognizer:
    """Turns audio into a turn's speech, as `secondpass transcribe` does.

    `name` is `whisper:MODEL` or `ctc:MODEL`, where MODEL is a name on the Hugging Face hub or a folder.
    `language` (a code or "auto"; English by default) and `beam` (5 by default) are for Whisper.
    """

    def __init__(self, name: str, *, language: str | None = None, beam: int | None = None) -> None:
        self._model = load_model(name, language=language, beam=beam)

    def recognize(
        self, audio: str | os.PathLike[str] | bytes | ArrayLike, *, sample_rate: int = SAMPLE_RATE
    ) -> Recognition:
        """One utterance of any length: a file's path, 16-bit mono PCM as bytes, or an array.

        An array has floats from -1 to 1 or 16-bit integers, and a column for each channel if there are
        several. `sample_rate` is that of bytes or an array.
        """
        from secondpass_client.adapters.recognition.audio import array_blocks, file_blocks

        if isinstance(audio, str | os.PathLike):
            blocks = file_blocks(Path(audio))
        else:
            blocks = array_blocks(audio, sample_rate)
        return self._model.hear(cut_at_pauses(blocks)).message()
