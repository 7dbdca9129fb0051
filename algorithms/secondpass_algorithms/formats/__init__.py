"""Readers for what recognizers write, and for manifests. `docs/formats.md` is their manual."""

from secondpass_algorithms.formats.joining import join_recognizers
from secondpass_algorithms.formats.scanning import FORMATS, is_plain_text, scan, scan_bytes
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Truth, Utterance

__all__ = [
    "FORMATS",
    "Entry",
    "ReadOptions",
    "Truth",
    "Utterance",
    "is_plain_text",
    "join_recognizers",
    "read_lines",
    "scan",
    "scan_bytes",
]
