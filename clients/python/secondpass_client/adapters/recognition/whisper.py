"""Whisper, keeping the beam's alternatives, token probabilities and the no-speech probability.

Of faster-whisper it uses the loader, the features and the tokenizer; its `transcribe` drops all three.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from ctranslate2 import StorageView
from ctranslate2.models import WhisperGenerationResult
from faster_whisper import WhisperModel
from faster_whisper.tokenizer import Tokenizer

from secondpass_client._errors import error_for
from secondpass_client.adapters.recognition.evidence import SILENCE, Alternative, Transcript, Word, joined
from secondpass_client.adapters.recognition.pieces import SAMPLE_RATE, Piece
from secondpass_client.adapters.recognition.whisper_files import model_folder
from secondpass_client.adapters.recognition.whisper_tokens import (
    SECONDS_PER_POSITION,
    attach_punctuation,
    finished_segments,
    without_cut_short,
)

_DEFAULT_BEAM = 5
_WIDEST_BEAM = 50
_WINDOW_FRAMES = 3000
# Fast English has about 6 tokens a second. Twice that leaves a loop plain to see, and stops it early.
_ENGLISH_TOKENS_PER_SECOND = 12
_SPARE_TOKENS = 32
_MOST_TOKENS = 224


class _Encoded(NamedTuple):
    piece: Piece
    output: StorageView
    frames: int
    """How many of the window's frames the piece fills."""
    tokenizer: Tokenizer


class Whisper:
    """It never falls back to sampling, so the same audio gives the same result."""

    def __init__(self, model: str, language: str | None, beam: int | None) -> None:
        self._language, self._beam = language or "en", _DEFAULT_BEAM if beam is None else beam
        if self._beam not in range(1, _WIDEST_BEAM + 1):
            raise error_for("INVALID_ARGUMENT", f"the beam must be from 1 to {_WIDEST_BEAM}, not {beam}")
        loaded = WhisperModel(str(model_folder(model)), device="cpu", compute_type="int8")
        self._model, self._extractor = loaded.model, loaded.feature_extractor
        self._vocabulary = loaded.hf_tokenizer
        if self._language not in (known := ["auto", *sorted(loaded.supported_languages)]):
            raise error_for(
                "INVALID_ARGUMENT", f"{model} has no language {language!r}: use {' '.join(known)}"
            )

    def hear(self, pieces: Iterable[Piece]) -> Transcript:
        decode = self._greedy if self._beam == 1 else self._search
        return joined([transcript for piece in pieces for transcript in decode(piece)] or [SILENCE])

    def _search(self, piece: Piece) -> Iterator[Transcript]:
        """Without timestamp tokens, which would fill the beam with copies of one text."""
        if (encoded := self._encode(piece)) is None:
            return
        result = self._generate(encoded, timestamps=False)
        alternatives: dict[str, Alternative] = {}
        for score, tokens in without_cut_short(list(zip(result.scores, result.sequences_ids))):
            alternative = self._timed(encoded, tokens, score)
            alternatives.setdefault(alternative.text, alternative)
        yield Transcript(tuple(alternatives.values()), result.no_speech_prob)

    def _greedy(self, piece: Piece) -> Iterator[Transcript]:
        """With timestamp tokens. The model may open a segment and stop, which asks for another pass."""
        while (encoded := self._encode(piece)) is not None:
            result = self._generate(encoded, timestamps=True)
            tokens, resume = finished_segments(result.sequences_ids[0], encoded.tokenizer.timestamp_begin)
            yield Transcript((self._timed(encoded, tokens, result.scores[0]),), result.no_speech_prob)
            if not resume:
                return
            piece = Piece(piece.samples[round(resume * SAMPLE_RATE) :], piece.start + resume, is_whole=False)

    def _encode(self, piece: Piece) -> _Encoded | None:
        """None if the piece is too short for one frame."""
        if len(piece.samples) < self._extractor.n_fft:
            return None
        features = self._extractor(piece.samples)[:, :-1]  # The last frame is the extractor's padding.
        frames = min(features.shape[1], _WINDOW_FRAMES)
        window = np.zeros((1, features.shape[0], _WINDOW_FRAMES), dtype=np.float32)
        window[0, :, :frames] = features[:, :frames]
        output, language = self._model.encode(StorageView.from_array(window)), self._language
        if language == "auto" and self._model.is_multilingual:
            likeliest, _ = self._model.detect_language(output)[0][0]
            language = likeliest.strip("<|>")
        tokenizer = Tokenizer(self._vocabulary, self._model.is_multilingual, "transcribe", language)
        return _Encoded(piece, output, frames, tokenizer)

    def _generate(self, encoded: _Encoded, *, timestamps: bool) -> WhisperGenerationResult:
        tokenizer, most = encoded.tokenizer, _MOST_TOKENS
        if tokenizer.language_code == "en":  # Other scripts may take several tokens a letter.
            most = min(most, _SPARE_TOKENS + math.ceil(_ENGLISH_TOKENS_PER_SECOND * encoded.piece.duration))
        (result,) = self._model.generate(
            encoded.output,
            [[*tokenizer.sot_sequence, *([] if timestamps else [tokenizer.no_timestamps])]],
            beam_size=self._beam,
            num_hypotheses=self._beam,
            length_penalty=0,  # So that scores are log probabilities.
            max_length=2 * most,  # CTranslate2 generates at most half of this.
            suppress_tokens=[-1, tokenizer.transcribe, tokenizer.translate],  # -1 is the model's own list.
            return_scores=True,
            return_no_speech_prob=True,
        )
        return result

    def _timed(self, encoded: _Encoded, tokens: list[int], score: float) -> Alternative:
        tokenizer = encoded.tokenizer
        if not (tokens := [token for token in tokens if token < tokenizer.eot]):
            return Alternative("", score, ())
        (aligned,) = self._model.align(encoded.output, tokenizer.sot_sequence, [tokens], encoded.frames)
        # The path has a row for each token and one for the end. A token starts where its row is entered.
        rows, positions = np.array(aligned.alignments).T
        entered = np.minimum(np.searchsorted(rows, np.arange(len(tokens) + 1)), len(rows) - 1)
        times = (encoded.piece.start + np.maximum(positions[entered], 0) * SECONDS_PER_POSITION).tolist()
        parts, first = [], 0
        for text, group in zip(*tokenizer.split_to_word_tokens(tokens)):
            last = first + len(group)
            parts.append(Word(text, times[first], times[last], tuple(aligned.text_token_probs[first:last])))
            first = last
        return Alternative(tokenizer.decode(tokens), score, attach_punctuation(parts))
