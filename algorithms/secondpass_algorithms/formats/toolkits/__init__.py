"""The text formats of Sphinx, SRILM, Moses and NIST."""

from secondpass_algorithms.formats.format import Format

FORMATS: tuple[Format, ...] = ()
