"""Transcripts kept apart from the recognizer's output, and how they find their utterances."""

from secondpass_algorithms.formats.references.matching import with_references
from secondpass_algorithms.formats.references.reading import References, read_references

__all__ = ["References", "read_references", "with_references"]
