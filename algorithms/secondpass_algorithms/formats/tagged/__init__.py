"""Sentences with slots and intents, in the forms that people keep them in."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from secondpass_algorithms.formats.tagged import conll, inline, rasa
from secondpass_algorithms.formats.tagged.sentence import Line, TaggedSentence

__all__ = ["TaggedSentence", "is_tagged", "tagged_sentences"]


def is_tagged(lines: Sequence[Line]) -> bool:
    """As opposed to prose, in which a bracket or a tab means nothing."""
    return rasa.recognise(lines) or conll.recognise(lines) or inline.recognise(lines)


def tagged_sentences(lines: Sequence[Line], path: Path) -> Iterator[TaggedSentence]:
    """Of the `read_lines` of `path`. A fault names the file and the line."""
    read = rasa.read if rasa.recognise(lines) else conll.read if conll.recognise(lines) else inline.read
    return (sentence for sentence in read(lines, path) if sentence.words)
