"""Cuts audio of any length into pieces that a model can take, holding only one at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16_000
LONGEST = 30 * SAMPLE_RATE
"""Whisper's window. It also keeps a CTC model's attention, which grows as the square, small."""

Samples = NDArray[np.float32]
"""One channel at `SAMPLE_RATE`, from -1 to 1."""

_FRAME = SAMPLE_RATE // 50
# Longer than the closure of a stop consonant, so that the quietest stretch lies between words.
_PAUSE_FRAMES = 15


class Piece(NamedTuple):
    samples: Samples
    start: float
    """In seconds from the start of the recording."""
    is_whole: bool
    """Whether the audio needed no cut."""

    @property
    def duration(self) -> float:
        return len(self.samples) / SAMPLE_RATE


def cut_at_pauses(blocks: Iterable[Samples], start: float = 0.0) -> Iterator[Piece]:
    """At least one piece. Together they hold every sample once, however the blocks were divided."""
    held, passed = np.zeros(0, np.float32), 0
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) > LONGEST:
            cut = _quietest(held)
            yield Piece(held[:cut], start + passed / SAMPLE_RATE, is_whole=False)
            held, passed = held[cut:], passed + cut
    yield Piece(held, start + passed / SAMPLE_RATE, is_whole=not passed)


def _quietest(samples: Samples) -> int:
    """The middle of the quietest stretch in the second half of the window."""
    first, last = LONGEST // 2, LONGEST - SAMPLE_RATE  # Whisper invents words for a scrap that is left over.
    energies = samples[first:last].reshape(-1, _FRAME).var(axis=1)
    stretches = np.convolve(energies, np.ones(_PAUSE_FRAMES), mode="valid")
    return first + (int(stretches.argmin()) + _PAUSE_FRAMES // 2) * _FRAME
