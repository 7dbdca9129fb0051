"""Gives entries their references: by id, by the id of their whole recording, or by time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats.references.markup import truth_of
from secondpass_algorithms.formats.references.reading import References, Segment
from secondpass_algorithms.formats.utterance import Entry, Truth, Utterance
from secondpass_algorithms.lattice import TimedWord, best_path, from_words, words_on
from secondpass_algorithms.scoring import align
from secondpass_algorithms.words import normalized_words

_Value = TypeVar("_Value")


def with_references(
    entries: Iterable[Entry], references: References, whole_stm: bool = False
) -> Iterator[Entry]:
    """An entry that has none here keeps its own truth. With `whole_stm`, a missing recording is silence."""
    recordings: dict[tuple[str, str | None], list[Utterance]] = {}
    for entry in entries:
        if entry.id in references.by_id:
            yield replace(entry, truth=partial(_given, references.by_id[entry.id]))
        elif found := _recording_of(entry, references):
            recordings.setdefault(found[0], []).append(found[1])
        else:
            yield entry
    for name, channels in references.by_time.items() if whole_stm else ():
        for each in channels:
            recordings.setdefault((name, each), [])
    for (name, channel), turns in recordings.items():
        if channel is None:
            yield from _shared_out(turns, references.by_id[name])
            continue
        segments, heard = references.by_time[name][channel], [word for turn in turns for word in _words(turn)]
        if all(turn.lattice and turn.lattice.is_one_path for turn in turns) and all(
            word.end is not None for word in heard
        ):
            yield from _by_segment(f"{name}-{channel}", heard, segments)
        else:
            yield from _shared_out(turns, truth_of(" ".join(segment.text or "" for segment in segments)))


def _recording_of(entry: Entry, references: References) -> tuple[tuple[str, str | None], Utterance] | None:
    if not references.by_time and entry.conversation not in references.by_id:
        return None
    try:
        turn = entry.load()
    except UserError:  # It will be reported when it is decoded.
        return None
    for name in filter(None, (entry.id, entry.conversation, entry.id.removesuffix(f"-{turn.channel}"))):
        if name in references.by_id:
            return (name, None), turn
        channels = list(references.by_time.get(name, ()))
        if len(channels) == 1 or turn.channel in channels:
            return (name, channels[0] if len(channels) == 1 else turn.channel), turn
    return None


def _by_segment(name: str, heard: Sequence[TimedWord], segments: Sequence[Segment]) -> Iterator[Entry]:
    """As in sclite, a word belongs to the first segment that ends after its middle, or else to the last."""
    ends = np.maximum.accumulate([segment.end for segment in segments])[:-1]
    parts: list[list[TimedWord]] = [[] for _ in segments]
    for word in heard:
        parts[np.searchsorted(ends, ((word.start or 0) + (word.end or 0)) / 2, "right")].append(word)
    for number, (segment, words) in enumerate(zip(segments, parts), 1):
        if segment.text is not None:
            yield _entry(Utterance(f"{name}-{number}", from_words(words), name), truth_of(segment.text))


def _shared_out(turns: Sequence[Utterance], whole: Truth) -> Iterator[Entry]:
    """One transcript for many turns is cut where it aligns with their best words."""
    heard = [normalized_words(" ".join(word.word for word in _words(turn))) for turn in turns]
    flat = [word for words in heard for word in words]
    said = normalized_words(whole.closest_to(flat))
    reached = np.maximum.accumulate(np.append(0, align(said, flat).partner + 1))
    cuts = [0, *reached[np.cumsum([len(words) for words in heard])][:-1], len(said)]
    for turn, first, last in zip(turns, cuts, cuts[1:]):
        yield _entry(turn, Truth(" ".join(said[first:last])))


def _words(turn: Utterance) -> list[TimedWord]:
    if turn.lattice is None:
        return []
    arcs, confidence = turn.lattice.spoken(best_path(turn.lattice)), turn.lattice.confidence
    return words_on(turn.lattice, arcs, None if confidence is None else confidence[arcs])


def _entry(turn: Utterance, truth: Truth) -> Entry:
    return Entry(turn.id, partial(_given, turn), turn.conversation, partial(_given, truth))


def _given(value: _Value) -> _Value:
    return value
