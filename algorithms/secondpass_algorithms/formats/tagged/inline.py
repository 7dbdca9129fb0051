"""A sentence a line, with its slots marked in place, and maybe its intent and a tab in front."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from secondpass_algorithms.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.tagged.sentence import Line, TaggedSentence, faults_at
from secondpass_algorithms.words import normalized_words

_SLOT = re.compile(
    r"""(?: \[ (?P<text>[^\[\]]*) \]
            (?: \( (?P<entity>[^():\[\]]*) (?::[^()\[\]]*)? \)       # [jazz](genre), [jazz](genre:synonym)
              | (?P<json> \{[^{}]*\} | \[\{[^\[\]]*\}\] ) )          # [jazz]{"entity": "genre"}
          | \[ (?P<type>[^\[\]:]*) : (?P<value>[^\[\]]*) \] )        # [genre : jazz]
        (?P<clitic> ['’]\w+ )?""",
    re.VERBOSE,
)
_EVENT = re.compile(r"\[[^\s\[\]]+\](?![({])")  # Such as [noise], which is a word.
_LABELLED = re.compile(r"\S+ *\t[^\t]+")
_RAREST_MARKUP = 100  # One line in this many.


def recognise(lines: Sequence[Line]) -> bool:
    marked = sum(bool(_SLOT.search(text) or _LABELLED.fullmatch(text)) for _, text in lines)
    return marked * _RAREST_MARKUP > len(lines)


def read(lines: Sequence[Line], path: Path) -> Iterator[TaggedSentence]:
    lines = [(number, text) for number, text in lines if not text.startswith("# ")]
    marks_slots = any(_SLOT.search(text) for _, text in lines)
    for number, text in lines:
        with faults_at(path, number):
            intent, _, sentence = text.rpartition("\t")
            if len(intent.split()) > 1 or "[" in intent:
                raise InvalidInputError(f"{excerpt(intent)} is before a tab, where only an intent may stand")
            words, tags = parse(sentence)
        yield TaggedSentence(number, words, tags if marks_slots else None, intent.strip() or None)


def parse(sentence: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Its normalized words and their tags."""
    words: list[str] = []
    tags: list[str] = []

    def add_unmarked(text: str) -> None:
        if re.search(r"[\[\]]", _EVENT.sub("", text)):
            forms = "[type : value] or [value](type)"
            raise InvalidInputError(f"a bracket in {excerpt(text.strip())} marks no slot: write {forms}")
        words.extend(normalized_words(text))
        tags.extend("O" * (len(words) - len(tags)))

    position = 0
    for slot in _SLOT.finditer(sentence):
        add_unmarked(sentence[position : slot.start()])
        kind = (slot["type"] or slot["entity"] or _entity_of(slot["json"])).strip()
        value = normalized_words((slot["value"] or slot["text"] or "").rstrip() + (slot["clitic"] or ""))
        if not kind or not value:
            raise InvalidInputError(f"the slot {excerpt(slot[0])} has no {'words' if kind else 'type'}")
        words += value
        tags += [f"B-{kind}", *[f"I-{kind}"] * (len(value) - 1)]
        position = slot.end()
    add_unmarked(sentence[position:])
    return tuple(words), tuple(tags)


def _entity_of(annotation: str | None) -> str:
    """Of several, the first."""
    try:
        content = json.loads(annotation or "{}")
    except ValueError:
        raise InvalidInputError(f"{excerpt(annotation or '')} is not valid JSON") from None
    entity = (content[0] if isinstance(content, list) else content).get("entity")
    return entity if isinstance(entity, str) else ""
