"""The recognizer's own words: the likeliest token of each frame."""

import math

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, kernel
from secondpass_algorithms.lattice import Lattice, from_word_columns
from secondpass_algorithms.models.ctc.posteriors import Frames, Posteriors
from secondpass_algorithms.models.ctc.vocabulary import BLANK, SPACE, TokenTable, begins_word, is_delimiter


def greedy(posteriors: Posteriors) -> Lattice:
    """One path. A word's confidence is the product of its tokens' probabilities, each at its peak."""
    text, spans = _greedy(posteriors.frames, posteriors.vocabulary.table)
    starts, ends = (spans[:, :2] * posteriors.frame_shift).T.tolist()
    return from_word_columns(words_in(text), starts, ends, np.exp(spans[:, 2].clip(max=0)).tolist())


def words_in(text: Bytes) -> list[str]:
    """Each word has a space before it. Byte pieces may spell no character, and then give U+FFFD."""
    return text.tobytes().decode(errors="replace").split(" ")[1:]


@kernel
def _greedy(frames: Frames, tokens: TokenTable) -> tuple[Bytes, Floats]:
    """The text, and for each word its first frame, the frame after its last, and its log confidence."""
    frame_count, room = len(frames.offsets) - 1, 0
    for frame in range(frame_count):
        token = frames.tokens[frames.offsets[frame]]
        if token != BLANK:
            room += 1 + tokens.text_offsets[token + 1] - tokens.text_offsets[token]
    text, spans = np.empty(room, np.uint8), np.zeros((frame_count, 3))
    size, word, previous, held, peak = 0, -1, BLANK, BLANK, -math.inf
    for frame in range(frame_count):
        token, log = frames.tokens[frames.offsets[frame]], frames.logs[frames.offsets[frame]]
        if token != BLANK and not is_delimiter(tokens, token):
            if token != held:
                if begins_word(tokens, previous, token):
                    text[size] = SPACE
                    size, word = size + 1, word + 1
                    spans[word, 0] = frame
                for place in range(tokens.text_offsets[token], tokens.text_offsets[token + 1]):
                    text[size] = tokens.text[place]
                    size += 1
                spans[word, 2] += log
                peak = log
            elif log > peak:
                spans[word, 2] += log - peak
                peak = log
            spans[word, 1] = frame + 1
        held = token
        if token != BLANK:
            previous = token
    return text[:size], spans[: word + 1]
