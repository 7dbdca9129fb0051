"""Rasa's training data, in Markdown or YAML: lists of marked sentences, each under its intent."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from secondpass_algorithms.errors import InvalidInputError
from secondpass_algorithms.formats.faults import located
from secondpass_algorithms.formats.tagged import inline
from secondpass_algorithms.formats.tagged.sentence import Line, TaggedSentence, faults_at

_MARKDOWN_INTENT = re.compile(r"##\s*intent\s*:\s*(.+)")
_YAML_INTENT = re.compile(r"""-\s+intent\s*:\s*["']?([^"'#]*[^"'#\s]).*""")
_YAML_OTHER = re.compile(r"-\s+(?:synonym|regex|lookup|story|rule)\s*:.*|(?:responses|stories|rules)\s*:")
_YAML_KEY = re.compile(r"(\w+)\s*:(?:\s+(.*))?")
_ITEM = re.compile(r"[-*+]\s+(.*)")
_HTML_COMMENT = re.compile(r"<!--.*?-->")


def recognise(lines: Sequence[Line]) -> bool:
    return _is_yaml(lines) or any(_MARKDOWN_INTENT.match(text) for _, text in lines)


def read(lines: Sequence[Line], path: Path) -> Iterator[TaggedSentence]:
    for number, intent, text in _yaml_examples(lines, path) if _is_yaml(lines) else _markdown_examples(lines):
        with faults_at(path, number):
            words, tags = inline.parse(text)
        yield TaggedSentence(number, words, tags, intent)


def _is_yaml(lines: Sequence[Line]) -> bool:
    return any(_YAML_INTENT.match(text) for _, text in lines)


def _markdown_examples(lines: Sequence[Line]) -> Iterator[tuple[int, str, str]]:
    intent = None
    for number, line in lines:
        text = _HTML_COMMENT.sub("", line).strip()
        if text.startswith("##"):
            intent = heading[1] if (heading := _MARKDOWN_INTENT.fullmatch(text)) else None
        elif intent and (item := _ITEM.fullmatch(text)):
            yield number, intent, item[1]


def _yaml_examples(lines: Sequence[Line], path: Path) -> Iterator[tuple[int, str, str]]:
    intent, is_listing = None, False
    for number, text in lines:
        if (heading := _YAML_INTENT.fullmatch(text)) or _YAML_OTHER.fullmatch(text):
            intent, is_listing = heading[1] if heading else None, False
        elif key := _YAML_KEY.fullmatch(text):
            is_listing = key[1] == "examples"
        elif intent and is_listing and text[0] != "#" and text.strip("-"):
            item = _ITEM.fullmatch(text)
            if item is None or item[1].startswith("text:"):
                cause = "list the examples under `examples: |`, each as `- its words`"
                raise located(InvalidInputError(cause), str(path), number)
            yield number, intent, item[1]
