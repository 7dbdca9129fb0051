"""Sentences with slots, as people keep them: CoNLL columns, inline markup, or Rasa's files."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.tags import as_bio
from secondpass_algorithms.formats.text import read_lines

_SLOT = re.compile(
    r"\[(?P<value>[^\[\]]*)\](?:\((?P<type>[^():]+)(?::[^()]*)?\)|(?P<json>\{[^{}]*\}))"
    r"|\[(?P<type_first>[^\[\]:]+):(?P<value_last>[^\[\]]*)\]"
)
_EVENT = re.compile(r"\[\w+\]")
_HEADING = re.compile(r"(?:##|-)\s*(?P<kind>intent|synonym|regex|lookup)\s*:\s*(?P<name>.*?)(?:\s+#.*)?")
_NOT_EXAMPLES = re.compile(r"(?:responses|stories|rules)\s*:|-\s*(?:action|story|rule)\s*:.*")
_HTML_COMMENT = re.compile(r"<!--.*?-->")
_INTENT_COMMENT = re.compile(r"#\s*intent\s*[=:]\s*(.+)")
_COLUMNS = re.compile(r"\S+(\s+\S+)*\s+(O|[A-Z][-_]\S+)")
_SAMPLED_LINES = 200


class TaggedSentence(NamedTuple):
    line: int
    words: tuple[str, ...]
    """Normalized."""
    tags: tuple[str, ...]
    intent: str | None


def read_tagged_text(path: Path) -> Iterator[TaggedSentence]:
    """A sentence with no markup has no slots."""
    lines = list(read_lines(path))
    sample = [text for _, text in lines[:_SAMPLED_LINES] if not text.startswith("#")]
    is_columns = 2 * sum(map(bool, map(_COLUMNS.fullmatch, sample))) > len(sample)
    for number, words, tags, intent in (_columns if is_columns else _marked_up)(lines, str(path)):
        yield TaggedSentence(number, tuple(normalized_words(" ".join(words))), as_bio(words, tags), intent)


_Raw = tuple[int, list[str], list[str], str | None]


def _columns(lines: Sequence[tuple[int, str]], file: str) -> Iterator[_Raw]:
    """The word comes first and the tag last. A blank line ends a sentence."""
    words: list[str] = []
    tags: list[str] = []
    intent, first, previous, width = None, 0, 0, 0
    for number, text in lines:
        if number > previous + 1 and words:
            yield first, words, tags, intent
            words, tags, intent, width = [], [], None, 0
        previous, fields = number, text.split()
        if comment := _INTENT_COMMENT.fullmatch(text):
            intent = comment[1]
        elif fields[0] != "-DOCSTART-" and not (text[0] == "#" and not _COLUMNS.fullmatch(text)):
            try:
                as_bio(fields[:1], fields[1:][-1:])
                if len(fields) != (width := width or len(fields)):
                    raise InvalidInputError(
                        f"there are {len(fields)} columns, but the line before has {width}"
                    )
            except UserError as error:
                raise located(error, file, number) from None
            first = first if words else number
            words.append(fields[0])
            tags.append(fields[-1])
    if words:
        yield first, words, tags, intent


def _marked_up(lines: Sequence[tuple[int, str]], file: str) -> Iterator[_Raw]:
    is_rasa, intent = any(_HEADING.fullmatch(text) for _, text in lines), None
    for number, text in lines:
        if heading := _HEADING.fullmatch(text):
            intent = heading["name"].strip("\"'") if heading["kind"] == "intent" else None
            continue
        if _NOT_EXAMPLES.fullmatch(text):
            intent = None
        if text[0] == "#" or (is_rasa and not (intent and text[0] in "-*+")):
            continue
        own, tab, rest = text.partition("\t")
        own, has_intent = own.strip().strip('"'), bool(tab)
        try:
            if has_intent and not is_rasa and (" " in own or "[" in own or "\t" in rest.strip()):
                raise InvalidInputError("a tab may stand only between a one-word intent and its sentence")
            sentence = text[1:].strip().removeprefix("text:") if is_rasa else rest if has_intent else text
            sentence = _HTML_COMMENT.sub("", sentence)
            yield number, *_without_markup(sentence), own if has_intent and not is_rasa else intent
        except UserError as error:
            raise located(error, file, number) from None


def _without_markup(text: str) -> tuple[list[str], list[str]]:
    words: list[str] = []
    tags: list[str] = []
    position = 0
    for slot in (*_SLOT.finditer(text), None):
        between = text[position : slot.start() if slot else None]
        if re.search(r"[\[\]]", _EVENT.sub("", between)):
            raise InvalidInputError(
                f"{excerpt(between.strip())} is neither `[type : value]` nor `[value](type)`"
            )
        words += between.split()
        tags += ["O"] * len(between.split())
        if slot:
            kind, value = _type_of(slot).strip(), (slot["value"] or slot["value_last"] or "").split()
            if not kind or not value:
                raise InvalidInputError(f"the slot {excerpt(slot[0])} needs a type and a value")
            words += value
            tags += [f"B-{kind}", *[f"I-{kind}"] * (len(value) - 1)]
            position = slot.end()
    return words, tags


def _type_of(slot: re.Match[str]) -> str:
    try:
        return str(json.loads(slot["json"])["entity"] if slot["json"] else slot["type"] or slot["type_first"])
    except (ValueError, KeyError, RecursionError):
        raise InvalidInputError(f'{excerpt(slot["json"])} is not JSON with an "entity"') from None
