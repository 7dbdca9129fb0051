"""`Recognition` messages to lattices and back."""

from collections.abc import Iterable, Sequence
from itertools import repeat

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms import lattice as lattices
from secondpass_algorithms.base import limits
from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.limits import check_count
from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.formats.ctc.vocabularies import tokens_in
from secondpass_algorithms.lattice import Hypothesis, Lattice, NetworkSlot, TimedWord
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES
from secondpass_algorithms.models.ctc.inputs import Unsearched
from secondpass_workers.emissions import to_ctc, to_emissions

_MAX_JOINED_TURNS = 10_000


def to_lattice(recognition: pb.Recognition, file_count: int = 1) -> Lattice:
    """The checked lattice of any form of recognizer output. A turn's files share their limits."""
    lattice = _from_form(recognition, file_count)
    return lattice.with_no_speech(recognition.no_speech) if recognition.HasField("no_speech") else lattice


def _from_form(recognition: pb.Recognition, file_count: int) -> Lattice:
    # Each form is counted before it is read, so that a refusal is quick.
    match recognition.WhichOneof("form"):
        case "lattice":
            return _from_columns(recognition.lattice)
        case "network":
            return _from_network(recognition.network.slots)
        case "nbest":
            return _from_nbest(recognition.nbest.hypotheses)
        case "words":
            check_count(len(recognition.words.words), limits.MAX_PATH_WORDS, "the utterance", "words")
            limits.check_text(text := recognition.words.text, "the text")
            return lattices.from_words(_timed_words(recognition.words.words)).printed_as(text)
        case "text":
            limits.check_text(text := recognition.text, "the text")
            return lattices.from_text(text)
        case "ctc":
            return to_emissions(recognition.ctc).lattice()
        case "file":
            return _from_file(recognition.file, file_count)
    raise InvalidInputError(
        "there is no recognizer output: give a lattice, network, nbest, ctc, words or text"
    )


def to_recognition(lattice: Lattice) -> pb.Recognition:
    """The message from which `to_lattice` restores the same lattice."""
    if isinstance(lattice, Unsearched):
        return pb.Recognition(ctc=to_ctc(lattice.emissions))
    recognition = pb.Recognition()
    message = recognition.lattice
    message.node_count = lattice.node_count
    message.words.extend(lattice.words)
    message.texts.extend(lattice.texts)
    message.sources.extend(lattice.source.tolist())
    message.targets.extend(lattice.target.tolist())
    message.word_ids.extend(lattice.word.tolist())
    node_times = lattice.node_times
    for field, column in (
        (message.scores, lattice.score if lattice.scored else None),
        (message.acoustic_scores, lattice.acoustic),
        (message.language_scores, lattice.language),
        (message.node_times, node_times),
        (message.starts, lattice.start if node_times is None else None),
        (message.ends, lattice.end if node_times is None else None),
        (message.confidences, lattice.confidence),
        (message.no_speech, lattice.no_speech),
    ):
        if column is not None:
            field.extend(column.tolist())
    return recognition


def _from_columns(message: pb.Lattice) -> Lattice:
    given = {field.name: value for field, value in message.ListFields()}.get
    words, finals, final_scores = given("words", ()), given("final_nodes", ()), given("final_scores", ())
    arcs = given("sources", ()), given("targets", ()), given("word_ids", ())
    check_count(len(words), MAX_ARCS, "the word table", "entries")
    check_count(len(finals), MAX_NODES, "the lattice", "final nodes")
    check_count(max(map(len, arcs)), MAX_ARCS, "the lattice", "arcs")
    if final_scores and len(final_scores) != len(finals):
        raise InvalidInputError(f"there are {len(finals)} final nodes but {len(final_scores)} scores")
    acoustic, scale = given("acoustic_scores"), given("acoustic_scale")
    if acoustic is not None and scale is not None:
        acoustic = lattices.scaled(acoustic, lattices.checked_scale(scale))
    check_count(len(texts := given("texts", ())), MAX_NODES, "the lattice", "texts")
    lattice = lattices.build_lattice(
        words[:],
        *arcs,
        node_count=given("node_count", 0),
        start_node=given("start_node", 0),
        finals=dict(zip(finals, final_scores or repeat(0.0))),
        score=given("scores"),
        acoustic=acoustic,
        language=given("language_scores"),
        word_penalty=given("word_penalty", 0.0),
        posterior=given("posteriors"),
        node_times=given("node_times"),
        start=given("starts"),
        end=given("ends"),
        confidence=given("confidences"),
        no_speech=given("no_speech"),
    )
    return lattice.printed_as(*texts) if texts else lattice


def _from_network(slots: Sequence[pb.NetworkSlot]) -> Lattice:
    check_count(len(slots), MAX_NODES - 1, "the network", "slots")
    check_count(sum(len(slot.words) for slot in slots), MAX_ARCS, "the network", "words")
    return lattices.from_network([_slot(*pair) for pair in enumerate(slots)])


def _from_nbest(entries: Sequence[pb.Hypothesis]) -> Lattice:
    check_count(len(entries), limits.MAX_HYPOTHESES, "the n-best list", "entries")
    hypotheses, word_count = [], 0
    for entry in entries:
        check_count(len(entry.words), limits.MAX_PATH_WORDS, "a hypothesis", "words")
        words = _timed_words(entry.words) or _split(entry.text)
        check_count(word_count := word_count + len(words), MAX_NODES, "the n-best list", "words or more")
        hypotheses.append(Hypothesis(words, entry.score if entry.HasField("score") else None, entry.text))
    return lattices.from_nbest(hypotheses)


def _split(text: str) -> list[TimedWord]:
    limits.check_text(text, "the text")
    return lattices.split_words(text)


def _from_file(file: pb.File, file_count: int) -> Lattice:
    check_count(len(file.name), limits.MAX_NAME_CHARACTERS, "the file's name", "characters")
    check_count(len(file.symbols), MAX_ARCS, "the symbol table", "entries")
    name = file.name or "the file"
    scale = lattices.checked_scale(file.acoustic_scale) if file.HasField("acoustic_scale") else None
    shift = file.frame_shift if file.HasField("frame_shift") else None
    if shift is not None and not 0 < shift <= 1:
        raise InvalidInputError(f"the frame shift is {shift:g}; it must be above 0 and at most 1 s")
    symbols = dict(file.symbols) if file.symbols or file.keep_numbers else None
    if file.vocabulary and not symbols:
        symbols = dict(enumerate(tokens_in([file.vocabulary])))
    options = ReadOptions(file.format or None, scale, symbols, shift)
    parts, recording, arc_count, node_count = list[Lattice](), None, 0, 0
    for number, entry in enumerate(scan_bytes(file.content, name, options, file_count)):
        utterance = entry.load()
        if parts and (recording is None or utterance.conversation != recording):
            raise InvalidInputError(f"{name} holds several utterances; send one in each turn")
        if number == _MAX_JOINED_TURNS:
            raise LimitError(f"{name} holds over {_MAX_JOINED_TURNS:,} turns; send fewer at a time")
        if utterance.lattice is not None:
            parts.append(utterance.lattice)
            recording = utterance.conversation
            check_count(arc_count := arc_count + parts[-1].arc_count, MAX_ARCS, name, "arcs or more")
            check_count(node_count := node_count + parts[-1].node_count - 1, MAX_NODES, name, "nodes or more")
    if not parts:
        raise InvalidInputError(f"{name} holds no recognizer output")
    return parts[0] if len(parts) == 1 else lattices.concatenate(parts)


def _slot(index: int, slot: pb.NetworkSlot) -> NetworkSlot:
    if len(slot.words) != len(slot.probabilities):
        raise InvalidInputError(
            f"slot {index} has {len(slot.words)} words but {len(slot.probabilities)} probabilities"
        )
    return NetworkSlot(list(zip(slot.words, slot.probabilities)), *_span(slot))


def _timed_words(words: Iterable[pb.TimedWord]) -> list[TimedWord]:
    return [
        TimedWord(
            word.word,
            *_span(word),
            word.confidence if word.HasField("confidence") else None,
            word.no_speech if word.HasField("no_speech") else None,
        )
        for word in words
    ]


def _span(message: pb.TimedWord | pb.NetworkSlot) -> tuple[float | None, float | None]:
    return (
        message.start if message.HasField("start") else None,
        message.end if message.HasField("end") else None,
    )
