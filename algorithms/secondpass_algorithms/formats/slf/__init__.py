"""HTK's Standard Lattice Format, as HTK, the Sphinxes, SRILM, Kaldi and RASR each write it."""

from secondpass_algorithms.formats.slf.stream import recognise, scan

__all__ = ["recognise", "scan"]
