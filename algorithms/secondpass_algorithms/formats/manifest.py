"""Manifests: JSON Lines or a JSON array, with one utterance a row."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from os.path import exists, isfile  # Unlike Path's, these never raise.
from pathlib import Path
from typing import Any

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.ctc import npy
from secondpass_algorithms.formats.faults import excerpt, failed, located, locating
from secondpass_algorithms.formats.format import choose
from secondpass_algorithms.formats.hints import hints_in
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.printed_python import as_json
from secondpass_algorithms.formats.recognizers import RECOGNIZER_FORMATS
from secondpass_algorithms.formats.responses.outline import any_outline
from secondpass_algorithms.formats.rows import is_array, rows
from secondpass_algorithms.formats.source import Source, open_file, stem
from secondpass_algorithms.formats.tags import as_bio
from secondpass_algorithms.formats.text import decode, preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Truth, Utterance
from secondpass_algorithms.lattice import (
    Hypothesis,
    Lattice,
    NetworkSlot,
    TimedWord,
    from_nbest,
    from_network,
    from_text,
    from_word_columns,
)
from secondpass_algorithms.lattice.clarification import Clarification, TimeStretch, WordStretch
from secondpass_algorithms.text.expectation import Expectation

# Any row will do, since the first may be the bad one. Indented JSON has no key on a brace's line.
_ROW = re.compile(rb'\n\{[ \t]*["}]')
_CONTENT_KEYS = frozenset({"ctc", "lattice", "nbest", "network", "words", "text", "reference"})
_WORD_NUMBERS = ("start", "end", "confidence", "no_speech")
_TIME_KEY = re.compile(r"(?:start|begin|end|stop)(?:_?(?:times?|ms|sec|s))?|offsets?|from|to", re.I)
_OUTPUT_KEY = re.compile(
    r".*(?:text.|.text|transcript|token|timestamp|hypothes[ie]s|segments|chunks|words|alternatives).*"
    r"|hyps?|pred(?:iction|icted)?s?|sentences?|results?|asr|output|times|timings?|audio_filepath",
    re.I,
)
_WORD_KEY = re.compile(rf"{_TIME_KEY.pattern}|conf|prob(?:ability)?|score|logprob", re.I)


def recognise(head: bytes) -> bool:
    if is_array(head) and (outline := any_outline(head)) and outline.top_keys & _CONTENT_KEYS:
        return True
    return b"{" in head and _ROW.search(b"\n" + preview(head).lstrip()) is not None


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    file_id, warn = stem(source.name), options.warn
    for number, line, text, row in rows(source):
        row_id, conversation = f"{file_id}-{number}", None
        if isinstance(row, UserError):
            yield failed(row_id, row)
            continue
        if warn and row.kind is dict and (ignored := _ignored_output(row.value)):
            names = ", ".join(map(excerpt, ignored[:5]))
            cause = f"read as a manifest, which ignores {names}; if a recognizer wrote it, try --format"
            warn(str(located(cause, source.name, line)))
            warn = None
        try:
            row_id = row["id"].optional_name() or row_id
            conversation = row["conversation"].optional_name()
        except UserError as error:
            yield failed(row_id, located(error, source.name, line), conversation)
        else:
            # The row travels as bytes, which cost less to parse again than its objects do to pickle.
            load = partial(_load, text, row_id, source.name, line, source.folder, options)
            recognizer = "whisper" if b'"no_speech"' in text else None
            yield Entry(row_id, load, conversation, partial(_truth, text, source.name, line), recognizer)


def _ignored_output(row: dict[str, Any]) -> list[str]:
    """The fields that look like a recognizer's, and are not read."""
    ignored = list(_foreign_keys(tuple(row)))
    if type(words := row.get("words")) is list:
        if not words and row.get("text"):
            ignored.append("text")
        elif words and type(words[0]) is dict:
            unread = words[0].keys() - {"word", "start", "end", "confidence"}
            ignored += sorted(f"words[].{key}" for key in unread if _WORD_KEY.fullmatch(key))
    return ignored


@lru_cache(maxsize=1)  # Rows mostly have the same keys.
def _foreign_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    is_timed = not {"ctc", "lattice", "network", "words"}.isdisjoint(keys)
    is_timed |= "recognizer" in keys  # `transcribe` puts the times in the list.
    unknown = (key for key in keys if key not in _CONTENT_KEYS and "context" not in key)
    return tuple(
        key for key in unknown if _OUTPUT_KEY.fullmatch(key) or (not is_timed and _TIME_KEY.fullmatch(key))
    )


def _load(
    text: bytes, row_id: str, file: str, line: int, folder: Path | None, options: ReadOptions
) -> Utterance:
    with locating(file, line):
        row = Field.parse(decode(text))
        return Utterance(
            row_id,
            _recognized(row, row_id, folder, options),
            conversation=row["conversation"].optional_name(),
            speaker=row["speaker"].optional_name(),
            channel=row["channel"].optional_name(),
            prompt=row["prompt"].optional_string() or "",
            hints=hints_in(row["hints"]) if row["hints"].is_given else (),
            expect=_expectation(row["expect"]) if row["expect"].is_given else None,
            clarifications=_clarifications(row, row_id, folder, options),
        )


def _truth(text: bytes, file: str, line: int) -> Truth:
    with locating(file, line):
        row = Field.parse(decode(text))
        reference, tags, shorter = row["reference"].optional_string(), None, row["compressions"]
        fluent = row["fluent"].optional_string()
        if reference is None and (row["tags"].is_given or shorter.is_given or fluent is not None):
            reference = row["text"].string()  # Labelled text is its own truth.
        if reference is not None and row["tags"].is_given:
            given, words = [tag.string() for tag in row["tags"].elements()], normalized_words(reference)
            tags = as_bio(words if len(words) == len(given) else reference.split(), given)
        compressions = tuple(each.string() for each in shorter.elements()) if shorter.is_given else ()
        value = row["value"].optional_name() if row["value"].kind in (str, int) else None
        intent, slots = row["intent"].optional_name(), _slots(row["slots"])
        return Truth(reference, tags, intent, compressions, value=value, slots=slots, fluent=fluent)


def _slots(field: Field) -> tuple[tuple[str, str], ...] | None:
    """Only a map from types to values is a truth: a list is an earlier result's."""
    if field.kind is not dict or any(value.kind not in (str, int) for _, value in field.members()):
        return None
    return tuple((kind, value.optional_name() or "") for kind, value in field.members())


def _expectation(field: Field) -> Expectation:
    """An object, or just the type."""
    if field.kind is str:
        return Expectation(field.string())
    pattern, order = (field[name].optional_string() or "" for name in ("pattern", "order"))
    values = tuple(each.string() for each in field.listed("values"))
    return Expectation(field["type"].string(), pattern, order, values)


def _recognized(row: Field, row_id: str, folder: Path | None, options: ReadOptions) -> Lattice | None:
    lattice = _richest_form(row, row_id, folder, options)
    return lattice and lattice.with_no_speech(row["no_speech"].optional_number())


def _richest_form(row: Field, row_id: str, folder: Path | None, options: ReadOptions) -> Lattice | None:
    if (ctc := row["ctc"]).is_given:
        if folder is None:
            raise InvalidInputError("a manifest sent as bytes cannot name a matrix's file; send that file")
        return npy.from_row(ctc, folder, options)
    if (path := row["lattice"]).is_given:
        if folder is None:
            raise InvalidInputError("a manifest sent as bytes cannot name a lattice file; send that file")
        return _lattice_file(folder / path.string(), row_id, options)
    if (nbest := row["nbest"]).is_given:
        return from_nbest([_hypothesis(entry) for entry in nbest.elements()])
    if (network := row["network"]).is_given:
        return from_network([_bin(each) for each in network.elements()])
    if (words := row["words"]).is_given:
        numbers = map(words.optional_numbers_at, _WORD_NUMBERS)
        lattice = from_word_columns(words.strings_at("word"), *numbers)
        return lattice.printed_as(row["text"].string()) if row["text"].kind is str else lattice
    if (text := row["text"]).is_given:
        return from_text(text.string())
    return None


def _clarifications(
    row: Field, row_id: str, folder: Path | None, options: ReadOptions
) -> Sequence[Clarification]:
    """One object or a list of them. Each may have its own `error`; the row's belongs to the first."""
    given = row["clarification"] if row["clarification"].is_given else row["clarifications"]
    if not given.is_given:
        return ()
    clarifications: list[Clarification] = []
    for answer in given.elements() if given.kind is list else [given]:
        name = answer["id"].optional_name() or row_id
        if (lattice := _recognized(answer, name, folder, options)) is None:
            raise InvalidInputError("a clarification needs a lattice, network, nbest, ctc, words or text")
        stretch = answer["error"] if answer["error"].is_given or clarifications else row["error"]
        clarifications.append(Clarification(lattice, _stretch(stretch) if stretch.is_given else None))
    return clarifications


def _stretch(field: Field) -> TimeStretch | WordStretch:
    if field["start"].is_given or not (field["first_word"].is_given or field["last_word"].is_given):
        return TimeStretch(field["start"].number(), field["end"].number())
    first, last = field["first_word"].index(), field["last_word"].index()
    return WordStretch(first, last, field["heard"].optional_string())


def _hypothesis(entry: Field) -> Hypothesis:
    words, score = entry["words"], entry["score"].optional_number()
    match words.value:
        case [{"word": _}, *_]:
            timed = map(TimedWord, words.strings_at("word"), *map(words.optional_numbers_at, _WORD_NUMBERS))
            return Hypothesis(list(timed), score, entry["text"].optional_string() or "")
        case [] if not entry["text"].is_given:
            return Hypothesis([], score)
    return Hypothesis.of_text(entry["text"].string(), score)


def _bin(field: Field) -> NetworkSlot:
    words = [(word, probability.number()) for word, probability in field["words"].members()]
    return NetworkSlot(words, field["start"].optional_number(), field["end"].optional_number())


def _lattice_file(path: Path, row_id: str, options: ReadOptions) -> Lattice | None:
    with locating(path):
        if exists(path) and not isfile(path):  # noqa: PTH110, PTH113
            raise InvalidInputError("a lattice must be a regular file")  # A pipe could block for ever.
        with open_file(path) as opened:
            source = as_json(opened)
            entry = _entry_for(row_id, choose(RECOGNIZER_FORMATS, source, None).scan(source, options))
    return entry.load().lattice


def _entry_for(row_id: str, entries: Iterator[Entry]) -> Entry:
    """A file's only entry or, of several, the one with the row's id."""
    count = 0
    for entry in entries:
        if entry.id == row_id:
            return entry
        count += 1
    if count != 1:
        raise InvalidInputError(f"the file has {count} lattices, and none is named {row_id!r}")
    return entry
