"""`Recognition` messages to lattices and back."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms import lattice as lattices
from secondpass_algorithms.compiled import Floats
from secondpass_algorithms.errors import InvalidInputError, LimitError
from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.lattice import Hypothesis, Lattice, Slot, TimedWord

_MAX_JOINED_TURNS = 10_000


def to_lattice(recognition: pb.Recognition) -> Lattice:
    """The checked lattice of any form of recognizer output."""
    match recognition.WhichOneof("form"):
        case "lattice":
            return _from_columns(recognition.lattice)
        case "network":
            return lattices.from_network([_slot(*pair) for pair in enumerate(recognition.network.slots)])
        case "nbest":
            return lattices.from_nbest([_hypothesis(entry) for entry in recognition.nbest.hypotheses])
        case "words":
            return lattices.from_words(_timed_words(recognition.words.words))
        case "text":
            return lattices.from_text(recognition.text)
        case "file":
            return _from_file(recognition.file)
    raise InvalidInputError("there is no recognizer output: give a lattice, network, nbest, words or text")


def to_recognition(lattice: Lattice) -> pb.Recognition:
    """The message from which `to_lattice` restores the same lattice."""
    recognition = pb.Recognition()
    message = recognition.lattice
    message.node_count = lattice.node_count
    message.words.extend(lattice.words)
    message.sources.extend(lattice.source.tolist())
    message.targets.extend(lattice.target.tolist())
    message.word_ids.extend(lattice.word.tolist())
    node_times = _node_times(lattice)
    for field, column in (
        (message.scores, lattice.score if lattice.scored else None),
        (message.acoustic_scores, lattice.acoustic),
        (message.language_scores, lattice.language),
        (message.node_times, node_times),
        (message.starts, lattice.start if node_times is None else None),
        (message.ends, lattice.end if node_times is None else None),
        (message.confidences, lattice.confidence),
    ):
        if column is not None:
            field.extend(column.tolist())
    return recognition


def _node_times(lattice: Lattice) -> Floats | None:
    """The times of the nodes, if those say all that the arcs' do: they are far fewer."""
    if lattice.start is None or lattice.end is None:
        return None
    times = np.zeros(lattice.node_count)
    times[lattice.target], times[lattice.source] = lattice.end, lattice.start
    agree = (times[lattice.source] == lattice.start).all() and (times[lattice.target] == lattice.end).all()
    return times if agree else None


def _from_columns(message: pb.Lattice) -> Lattice:
    finals = message.final_nodes
    if message.final_scores and len(message.final_scores) != len(finals):
        raise InvalidInputError(f"there are {len(finals)} final nodes but {len(message.final_scores)} scores")
    acoustic = _given(message.acoustic_scores)
    if acoustic is not None and message.HasField("acoustic_scale"):
        acoustic = lattices.scaled(acoustic, lattices.checked_scale(message.acoustic_scale))
    return lattices.build_lattice(
        message.words,
        message.sources,
        message.targets,
        message.word_ids,
        node_count=message.node_count,
        start_node=message.start_node,
        finals=dict(zip(finals, message.final_scores or [0.0] * len(finals))),
        score=_given(message.scores),
        acoustic=acoustic,
        language=_given(message.language_scores),
        word_penalty=message.word_penalty,
        posterior=_given(message.posteriors),
        node_times=_given(message.node_times),
        start=_given(message.starts),
        end=_given(message.ends),
        confidence=_given(message.confidences),
    )


def _given(column: Sequence[float]) -> ArrayLike | None:
    return column if len(column) else None


def _from_file(file: pb.File) -> Lattice:
    name = file.name or "the file"
    scale = lattices.checked_scale(file.acoustic_scale) if file.HasField("acoustic_scale") else None
    shift = file.frame_shift if file.HasField("frame_shift") else None
    if shift is not None and not 0 < shift <= 1:
        raise InvalidInputError(f"the frame shift is {shift:g}; it must be above 0 and at most 1 s")
    symbols = dict(file.symbols) if file.symbols or file.keep_numbers else None
    parts, recording = list[Lattice](), None
    for entry in scan_bytes(file.content, name, ReadOptions(file.format or None, scale, symbols, shift)):
        utterance = entry.load()
        if parts and (recording is None or utterance.conversation != recording):
            raise InvalidInputError(f"{name} holds several utterances; send one in each turn")
        if len(parts) == _MAX_JOINED_TURNS:
            raise LimitError(f"{name} holds over {_MAX_JOINED_TURNS:,} turns; send fewer at a time")
        if utterance.lattice is not None:
            parts.append(utterance.lattice)
            recording = utterance.conversation
    if not parts:
        raise InvalidInputError(f"{name} holds no recognizer output")
    return parts[0] if len(parts) == 1 else lattices.concatenate(parts)


def _slot(index: int, slot: pb.NetworkSlot) -> Slot:
    if len(slot.words) != len(slot.probabilities):
        raise InvalidInputError(
            f"slot {index} has {len(slot.words)} words but {len(slot.probabilities)} probabilities"
        )
    return Slot(list(zip(slot.words, slot.probabilities)), *_span(slot))


def _hypothesis(entry: pb.Hypothesis) -> Hypothesis:
    words = _timed_words(entry.words) or lattices.split_words(entry.text)
    return Hypothesis(words, entry.score if entry.HasField("score") else None)


def _timed_words(words: Iterable[pb.TimedWord]) -> list[TimedWord]:
    return [
        TimedWord(word.word, *_span(word), word.confidence if word.HasField("confidence") else None)
        for word in words
    ]


def _span(message: pb.TimedWord | pb.NetworkSlot) -> tuple[float | None, float | None]:
    return (
        message.start if message.HasField("start") else None,
        message.end if message.HasField("end") else None,
    )
