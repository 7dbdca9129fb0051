"""NeMo's manifests. `pred_text` is what the recognizer heard, and `text` is what was really said."""

import re
from collections.abc import Iterator
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import failed, located, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.lattices import lattice_of
from secondpass_algorithms.formats.responses.outline import any_outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.responses.spelling import with_spelled_words
from secondpass_algorithms.formats.rows import rows
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Truth, Utterance
from secondpass_algorithms.lattice import Lattice

_PREDICTION = re.compile(r"pred_text(?:_.+)?")  # `append_pred` adds the model's name.
_FOLDER_OR_EXTENSIONS = re.compile(r"^.*[/\\]|(?:\.(?:wav|flac|mp3|ogg|opus|m4a|sph|aac|webm)){1,2}$", re.I)
_OTHER_OUTPUTS = frozenset({"lattice", "network", "nbest", "words"})


def recognise(head: bytes) -> bool:
    """A row of ours that merely names its audio stays ours."""
    keys = outline.top_keys if (outline := any_outline(head)) else frozenset()
    if keys & _OTHER_OUTPUTS or {"reference", "text"} <= keys:
        return False
    is_ours = bool(keys & {"id", "conversation", "clarification", "tags", "compressions", "fluent"})
    if any(map(_PREDICTION.fullmatch, keys)):
        return "audio_filepath" in keys or not is_ours
    return {"audio_filepath", "text"} <= keys and not is_ours


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    taken: set[str] = set()
    for number, line, _, row in rows(source):
        name = f"{stem(source.name)}-{number}"
        if isinstance(row, UserError):
            yield failed(name, row)
            continue
        try:
            audio = _FOLDER_OR_EXTENSIONS.sub("", row["audio_filepath"].optional_string() or "")
            offset = row["offset"].finite()
            given = row["id"].optional_name()
        except UserError as error:
            yield failed(name, located(error, source.name, line))
            continue
        if audio:
            name = f"{audio}-{offset:.3f}".rstrip("0").rstrip(".") if offset else audio
        name = given or (f"{name}-{number}" if name in taken else name)
        taken.add(name)
        conversation = audio if audio and offset is not None else None
        load = partial(_load, row, name, conversation, source.name, line, options.frame_shift)
        yield Entry(name, load, conversation, partial(_truth, row, source.name, line))


def _truth(row: Field, file: str, line: int) -> Truth:
    with locating(file, line):
        return Truth(row.get("text", "reference").optional_string())


def _load(
    row: Field, name: str, conversation: str | None, file: str, line: int, frame_shift: float | None
) -> Utterance:
    with locating(file, line):
        return Utterance(name, _lattice(row, frame_shift), conversation, row["speaker"].optional_name())


def _lattice(row: Field, frame_shift: float | None) -> Lattice | None:
    if (text := _prediction(row)) is None:
        return None
    offset, duration = row["offset"].finite(), row["duration"].finite()
    words = [_word(each, offset or 0.0, frame_shift) for each in row.listed("word", "timestampsWord")]
    beams = dict(map(_beam, reversed(row.listed("beams"))))
    best = Alternative(text, words, score=beams.pop(text, None))
    others = [Alternative(other, score=score) for other, score in reversed(beams.items())]
    end = None if offset is None or duration is None else offset + duration
    return lattice_of(with_spelled_words(Segment([best, *others], offset, end)).alternatives)


def _prediction(row: Field) -> str | None:
    if row["pred_text"].is_given:
        return row["pred_text"].string()
    named = {key: value for key, value in row.members() if _PREDICTION.fullmatch(key) and value.is_given}
    if len(named) > 1:
        raise InvalidInputError(f"the row has {' and '.join(named)}; rename the one to read to pred_text")
    return next((value.string() for value in named.values()), None)


def _beam(beam: Field) -> tuple[str, float | None]:
    if len(pair := beam.elements()) != 2:
        beam.refuse("must hold a text and a score")
    return pair[0].string(), pair[1].finite()


def _word(word: Field, offset: float, frame_shift: float | None) -> Word:
    def time(name: str) -> float | None:
        seconds, frames = word[name].finite(), word[f"{name}_offset"].finite()
        if seconds is None and frames is not None and frame_shift:  # Older versions give only frames.
            seconds = frames * frame_shift
        return None if seconds is None else round(offset + seconds, 6)

    return Word(word["word"].string(), time("start"), time("end"))
