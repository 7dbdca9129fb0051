"""Kaldi's archives, OpenFst and k2."""

from secondpass_algorithms.formats.format import Format

FORMATS: tuple[Format, ...] = ()
