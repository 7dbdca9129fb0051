"""Gives entries their references: by id, by the id of their whole recording, or by time."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.references.markup import truth_of
from secondpass_algorithms.formats.references.reading import References, StmSegment
from secondpass_algorithms.formats.utterance import Entry, Truth, Utterance
from secondpass_algorithms.lattice import TimedWord, best_path, from_words, words_on
from secondpass_algorithms.scoring import align

_Value = TypeVar("_Value")


def with_references(
    entries: Iterable[Entry], references: References, whole_stm: bool = False
) -> Iterator[Entry]:
    """An entry that has none here keeps its own truth. With `whole_stm`, a missing recording is silence."""
    recordings: dict[str, list[tuple[Entry, Utterance]]] = {
        name: [] for name in references.by_time if whole_stm
    }
    for entry in entries:
        if (name := references.name_for(entry.id) or "") in references.by_id:
            yield replace(entry, truth=partial(_constant, references.by_id[name]))
        elif found := _recording_of(entry, references):
            recordings.setdefault(found[0], []).append((entry, found[1]))
        else:
            yield entry
    for name, loaded in recordings.items():
        if name in references.by_id:
            yield from _split_reference([turn for _, turn in loaded], references.by_id[name])
            continue
        channels = references.by_time[name]
        partner = _paired({turn.channel or "" for _, turn in loaded}, channels)
        yield from (entry for entry, turn in loaded if (turn.channel or "") not in partner)
        for channel, segments in channels.items():
            turns = [turn for _, turn in loaded if partner.get(turn.channel or "") == channel]
            if turns or whole_stm:
                yield from _by_time(f"{name}-{channel}", turns, segments)


def _recording_of(entry: Entry, references: References) -> tuple[str, Utterance] | None:
    if not references.by_time and not references.name_for(entry.conversation or ""):
        return None
    try:
        turn = entry.load()
    except UserError:  # It will be reported when it is decoded.
        return None
    given = entry.id, entry.conversation or "", entry.id.removesuffix(f"-{turn.channel}")
    name = next(filter(None, map(references.name_for, given)), None)
    return None if name is None else (name, turn)


def _paired(heard: Collection[str], said: Collection[str]) -> dict[str, str]:
    """Channels match by name or, where both sides have as many, in order: `A` and `B` are `1` and `2`."""
    by_name = {one: other for one in heard for other in said if one.casefold() == other.casefold()}
    return dict(zip(sorted(heard), sorted(said))) if len(heard) == len(said) > len(by_name) else by_name


def _by_time(name: str, turns: Sequence[Utterance], segments: Sequence[StmSegment]) -> Iterator[Entry]:
    heard = [word for turn in turns for word in _words(turn)]
    if all(turn.lattice and turn.lattice.is_one_path for turn in turns) and all(
        word.end is not None for word in heard
    ):
        return _by_segment(name, heard, segments)
    ignored = [segment for segment in segments if segment.text is None]
    scored = [turn for turn in turns if not any(_lies_in(_words(turn), segment) for segment in ignored)]
    return _split_reference(scored, truth_of(" ".join(segment.text or "" for segment in segments)))


def _lies_in(words: Sequence[TimedWord], segment: StmSegment) -> bool:
    return bool(words) and all(
        word.end is not None and segment.start < word.end <= segment.end for word in words
    )


def _by_segment(name: str, heard: Sequence[TimedWord], segments: Sequence[StmSegment]) -> Iterator[Entry]:
    """As in sclite, a word belongs to the first segment that ends after its middle, or else to the last."""
    ends = np.maximum.accumulate([segment.end for segment in segments])[:-1]
    parts: list[list[TimedWord]] = [[] for _ in segments]
    for word in heard:
        parts[np.searchsorted(ends, ((word.start or 0) + (word.end or 0)) / 2, "right")].append(word)
    for number, (segment, words) in enumerate(zip(segments, parts), 1):
        if segment.text is not None:
            yield _entry(Utterance(f"{name}-{number}", from_words(words), name), truth_of(segment.text))


def _split_reference(turns: Sequence[Utterance], whole: Truth) -> Iterator[Entry]:
    """Divides one transcript among many turns, by aligning it with their best words."""
    heard = [normalized_words(" ".join(word.word for word in _words(turn))) for turn in turns]
    flat = [word for words in heard for word in words]
    said = normalized_words(whole.closest_to(flat))
    reached = np.maximum.accumulate(np.append(0, align(said, flat).partner + 1))
    cuts = [0, *reached[np.cumsum([len(words) for words in heard], dtype=int)][:-1], len(said)]
    for turn, first, last in zip(turns, cuts, cuts[1:]):
        yield _entry(turn, Truth(" ".join(said[first:last])))


def _words(turn: Utterance) -> list[TimedWord]:
    if turn.lattice is None:
        return []
    arcs, confidence = turn.lattice.spoken(best_path(turn.lattice)), turn.lattice.confidence
    return words_on(turn.lattice, arcs, None if confidence is None else confidence[arcs])


def _entry(turn: Utterance, truth: Truth) -> Entry:
    return Entry(turn.id, partial(_constant, turn), turn.conversation, partial(_constant, truth))


def _constant(value: _Value) -> _Value:
    return value
