"""Tiny inputs with which steps warm up their kernels."""

import numpy as np

from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.lattice import Hypothesis, Lattice, TimedWord, from_nbest, from_words
from secondpass_algorithms.models.ctc.inputs import Emissions

_SLF = b"""VERSION=1.0
N=4 L=4
I=0 t=0
I=1 t=0.3
I=2 t=0.6
I=3 t=0.9
J=0 S=0 E=1 W=play a=-1 l=-1
J=1 S=1 E=2 W=jazz a=-1 l=-1
J=2 S=1 E=2 W=chess a=-2 l=-1
J=3 S=2 E=3 W=!NULL a=-1 l=0
"""


def lattice() -> Lattice:
    """Read from a file's bytes, so that the reader's kernels are reached too."""
    (entry,) = scan_bytes(_SLF, "sample", ReadOptions())
    found = entry.load().lattice
    assert found is not None
    return found


def loop() -> Lattice:
    return from_words([TimedWord("so,", 0, 1), *[TimedWord("so,", 1, 1)] * 5])


def unknown_word() -> Lattice:
    return from_words([TimedWord("zqxj", 0, 1)])


def list_with_duplicates() -> Lattice:
    return from_nbest([Hypothesis([TimedWord(word)]) for word in "aab"])


def ctc_output() -> Lattice:
    return Emissions(np.eye(4, dtype=np.float32)[[1, 0, 2, 3, 1]] * 4, ("<pad>", "a", "b", "|")).lattice()
