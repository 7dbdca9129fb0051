"""The text formats of Sphinx, SRILM, Moses and NIST."""

from secondpass_algorithms.formats.format import Format
from secondpass_algorithms.formats.toolkits import ctm

FORMATS: tuple[Format, ...] = (Format("ctm", ctm.recognise, ctm.scan),)
