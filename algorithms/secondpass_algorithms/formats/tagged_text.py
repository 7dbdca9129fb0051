"""Sentences with slots, as people keep them: CoNLL columns, inline markup, or Rasa's files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.faults import RowError, excerpt, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.rasa import yaml_examples
from secondpass_algorithms.formats.tags import as_bio
from secondpass_algorithms.formats.text import read_blocks, read_lines

_SLOT = re.compile(
    r"""\[(?P<value>[^\[\]]*)\] (?: \( (?P<type>[^():]+) (?::[^()]*)? \)     # [jazz](genre:synonym)
                                 | (?P<json>\{[^{}]*\})                     # [jazz]{"entity": "genre"}
                                 | \[ \s* (?P<first>\{[^{}]*\}) [^\[\]]* \] )  # A list of such objects
      | \[(?P<type_first>[^\[\]:]+):(?P<value_last>[^\[\]]*)\]              # [genre : jazz]""",
    re.VERBOSE,
)
_EVENT = re.compile(r"\[\w+\]")
_YAML_KEY = re.compile(
    r"""["']?nlu["']?\s*:(?:\s*[#&].*)?|-\s+["']?(?:intent|synonym|regex|lookup)["']?\s*:.*"""
)
_HEADING = re.compile(r"##\s*(?P<kind>intent|synonym|regex|lookup)\s*:\s*(?P<name>.*?)(?:\s+#.*|\s*<!--.*)?")
_HTML_COMMENT = re.compile(r"<!--.*?-->")
_INTENT_COMMENT = re.compile(r"#\s*intent\s*[=:]\s*(.+)")
_COLUMNS = re.compile(r"\S+(\s+\S+)*\s+(O|[A-Z][-_]\S+)")
_YAML_ENDINGS = (".yml", ".yaml", ".yml.gz", ".yaml.gz")
_SAMPLED_LINES = 200  # Enough to tell columns from sentences.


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
    if path.name.lower().endswith(_YAML_ENDINGS) or any(_YAML_KEY.fullmatch(text) for _, text in lines):
        sentences = _marked_up(yaml_examples("".join(text for _, text in read_blocks(path))))
    elif 2 * sum(map(bool, map(_COLUMNS.fullmatch, sample))) > len(sample):
        sentences = _columns(lines)
    elif any(_HEADING.fullmatch(text) for _, text in lines):
        sentences = _marked_up(_markdown_examples(lines))
    else:
        sentences = _marked_up(_inline_examples(lines))
    with locating(path):
        for line, words, tags, intent in sentences:
            yield TaggedSentence(line, tuple(normalized_words(" ".join(words))), as_bio(words, tags), intent)


_Lines = Sequence[tuple[int, str]]
_Example = tuple[int, str | None, str]  # Line, intent, and text with its markup.
_Sentence = tuple[int, list[str], list[str], str | None]  # Line, words as written, tags and intent.


def _columns(lines: _Lines) -> Iterator[_Sentence]:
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
            except UserError as error:
                raise RowError(number, str(error)) from None
            if len(fields) != (width := width or len(fields)):
                raise RowError(number, f"there are {len(fields)} columns, but the line before has {width}")
            first = first if words else number
            words.append(fields[0])
            tags.append(fields[-1])
    if words:
        yield first, words, tags, intent


def _markdown_examples(lines: _Lines) -> Iterator[_Example]:
    intent = None
    for number, text in lines:
        if heading := _HEADING.fullmatch(text):
            intent = heading["name"].strip("\"'") if heading["kind"] == "intent" else None
        elif intent and text[0] in "-*+":
            yield number, intent, text[1:]


def _inline_examples(lines: _Lines) -> Iterator[_Example]:
    for number, text in lines:
        if text[0] == "#":
            continue
        intent, tab, sentence = text.partition("\t")
        intent = intent.strip().strip('"')
        if tab and (" " in intent or "[" in intent or "\t" in sentence.strip()):
            raise RowError(number, "a tab may stand only between a one-word intent and its sentence")
        yield (number, intent, sentence) if tab else (number, None, text)


def _marked_up(examples: Iterable[_Example]) -> Iterator[_Sentence]:
    for number, intent, text in examples:
        yield number, *_without_markup(_HTML_COMMENT.sub("", text), number), intent


def _without_markup(text: str, line: int) -> tuple[list[str], list[str]]:
    words: list[str] = []
    tags: list[str] = []
    position = 0
    for slot in (*_SLOT.finditer(text), None):
        between = text[position : slot.start() if slot else None]
        if re.search(r"[\[\]]", _EVENT.sub("", between)):
            raise RowError(
                line, f"{excerpt(between.strip())} is neither `[type : value]` nor `[value](type)`"
            )
        words += between.split()
        tags += ["O"] * len(between.split())
        if slot:
            kind, value = _type_of(slot, line).strip(), (slot["value"] or slot["value_last"] or "").split()
            if not kind or not value:
                raise RowError(line, f"the slot {excerpt(slot[0])} needs a type and a value")
            words += value
            tags += [f"B-{kind}", *[f"I-{kind}"] * (len(value) - 1)]
            position = slot.end()
    return words, tags


def _type_of(slot: re.Match[str], line: int) -> str:
    """A role or a group is ignored. Of several entities on the same words, the first counts."""
    if not (annotation := slot["json"] or slot["first"]):
        return (slot["type"] or slot["type_first"]).strip().strip('"')
    try:
        return Field.parse(annotation)["entity"].optional_name() or ""
    except UserError:
        raise RowError(line, f'{excerpt(annotation)} is not JSON with an "entity"') from None
