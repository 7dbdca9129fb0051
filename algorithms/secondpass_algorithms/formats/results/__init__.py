"""The JSON that recognizers and cloud services return."""

from secondpass_algorithms.formats.format import Format

FORMATS: tuple[Format, ...] = ()
