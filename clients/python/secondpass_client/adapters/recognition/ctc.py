"""The log posteriors of a CTC model from Transformers."""

from collections.abc import Iterable

import numpy as np
import torch
from numpy.typing import NDArray
from transformers import AutoModelForCTC, AutoProcessor

from secondpass_client.adapters.recognition.evidence import Posteriors
from secondpass_client.adapters.recognition.pieces import SAMPLE_RATE, Piece, Samples

# Nothing below this matters to a search, and a floor lets the matrices compress.
_LOG_FLOOR = -16.0
# A model's convolutions fail on a few hundredths of a second, which hold no word.
_SHORTEST = SAMPLE_RATE // 10


class Ctc:
    def __init__(self, model: str) -> None:
        self._model = AutoModelForCTC.from_pretrained(model, trust_remote_code=False).eval()
        processor = AutoProcessor.from_pretrained(model, trust_remote_code=False)
        self._extractor, tokenizer = processor.feature_extractor, processor.tokenizer
        one, three = (self._log_posteriors(np.zeros(seconds * SAMPLE_RATE, np.float32)) for seconds in (1, 3))
        self._frame_shift = 2 / (len(three) - len(one))  # Each family of models configures it differently.
        self._tokens: list[str] = tokenizer.convert_ids_to_tokens(list(range(one.shape[1])))
        self._blank: int = tokenizer.pad_token_id
        delimiter = getattr(tokenizer, "word_delimiter_token", None)
        self._break = self._tokens.index(delimiter) if delimiter in self._tokens else self._blank

    def hear(self, pieces: Iterable[Piece]) -> Posteriors:
        """A piece gives slightly too few frames. Word breaks fill the gap, so that times do not drift."""
        parts: list[NDArray[np.float16]] = []
        start, frames = None, 0
        for piece in pieces:
            start = piece.start if start is None else start
            gap = self._breaks(max(round((piece.start - start) / self._frame_shift) - frames, 0))
            parts += [gap, self._log_posteriors(piece.samples)] if len(piece.samples) >= _SHORTEST else [gap]
            frames = sum(map(len, parts))
        return Posteriors(np.concatenate(parts), self._tokens, self._blank, self._frame_shift, start or 0.0)

    def _breaks(self, frames: int) -> NDArray[np.float16]:
        matrix = np.full((frames, len(self._tokens)), _LOG_FLOOR, np.float16)
        matrix[:, self._break] = 0
        return matrix

    def _log_posteriors(self, samples: Samples) -> NDArray[np.float16]:
        inputs = self._extractor(samples, sampling_rate=SAMPLE_RATE, return_tensors="pt")
        with torch.inference_mode():
            logits = self._model(**inputs).logits[0]
        return np.asarray(logits.float().log_softmax(dim=-1).clamp(min=_LOG_FLOOR).numpy(), np.float16)
