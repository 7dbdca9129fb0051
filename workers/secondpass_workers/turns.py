"""`Turn` messages as the steps' input."""

from collections.abc import Iterable, Sequence

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base import limits
from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.limits import MAX_CLARIFICATIONS, check_count
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.lattice.clarification import Clarification, TimeStretch, WordStretch
from secondpass_algorithms.pipeline.limits import check_vocabulary, check_words
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.request import Request, reader_of
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.hints import MAX_HINTS
from secondpass_workers.catalog import expectation_of, hints_of
from secondpass_workers.lattices import to_lattice

MAX_RECOGNIZERS = 16
_LIMITS = {
    "recognitions": (MAX_RECOGNIZERS, "the turn", "recognizers' outputs"),
    "hints": (MAX_HINTS, "the turn", "hints"),
    "prompt": (limits.MAX_PROMPT_CHARACTERS, "the prompt", "characters"),
    **{
        field: (limits.MAX_NAME_CHARACTERS, f"`{field}`", "characters")
        for field in ("id", "conversation", "clarifies", "speaker", "channel")
    },
}


def read_turn(message: pb.Turn, request: Request, history: History, built: Sequence[Lattice] = ()) -> Turn:
    """A caller in this process may leave the turn's recognitions empty, and give their lattices as `built`.

    Their order is: the turn's own, or its recognizers' by name, and then those of its clarifications.
    """
    given = {field.name: value for field, value in message.ListFields()}
    if "hints" in given and "hints" not in request.reads:
        raise InvalidInputError(f"hints need the step {reader_of('hints')}")
    if "expect" in given and "expect" not in request.reads:
        raise InvalidInputError(f"`expect` needs the step {reader_of('expect')}")
    for field, value in given.items():
        if limit := _LIMITS.get(field):
            check_count(len(value), *limit)
    named = given.get("recognitions", {})
    for name in named:
        check_count(len(name), limits.MAX_NAME_CHARACTERS, "a recognizer's name", "characters")
    answers = given.get("clarifications", ()) if "clarifications" in request.reads else ()
    check_count(len(answers), MAX_CLARIFICATIONS, "the turn", "clarifications")
    reader = _Reader([*named.values(), *[each.recognition for each in answers], message.recognition], built)
    lattice, outputs = None, {}
    if not named:
        lattice = reader.read(message.recognition)
    elif message.recognition.WhichOneof("form"):
        raise InvalidInputError("give a turn either `recognition` or `recognitions`, not both")
    else:
        outputs = {name: reader.part(name, named[name]) for name in sorted(named)}
    clarifications = [
        Clarification(reader.part(f"clarification {number}", each.recognition), _stretch(each.error))
        for number, each in enumerate(answers, 1)
    ]
    check_vocabulary(reader.words)
    past, hints = history.before(message.clarifies), hints_of(given["hints"]) if "hints" in given else ()
    said = history.said_before(message.clarifies)
    expect = expectation_of(given["expect"]) if "expect" in given else None
    return Turn(lattice, outputs, clarifications, message.prompt, past, hints, said, expect)


def _stretch(message: pb.Stretch) -> TimeStretch | WordStretch | None:
    given = {field.name for field, _ in message.ListFields()}
    if {"start", "end"} <= given:
        return TimeStretch(message.start, message.end)
    if {"first_word", "last_word"} <= given:
        limits.check_text(message.heard, "`heard`")
        return WordStretch(message.first_word, message.last_word, message.heard if "heard" in given else None)
    if given:
        raise InvalidInputError(
            "an error stretch needs both `start` and `end`, or `first_word` and `last_word`"
        )
    return None


class _Reader:
    """Holds a turn's recognitions to the limits that they share."""

    def __init__(self, recognitions: Iterable[pb.Recognition], built: Sequence[Lattice]) -> None:
        self._built = iter(built)
        self._file_count = sum(each.HasField("file") for each in recognitions)
        self._arc_count = 0
        self.words: set[str] = set()

    def read(self, recognition: pb.Recognition) -> Lattice:
        lattice = next(self._built, None) or to_lattice(recognition, self._file_count)
        check_words(lattice)
        self._arc_count += lattice.arc_count
        self.words.update(lattice.words[1:])
        check_count(self._arc_count, limits.MAX_TURN_ARCS, "the turn", "arcs or more")
        check_count(len(self.words), limits.MAX_TURN_DISTINCT_WORDS, "the turn", "distinct words or more")
        return lattice

    def part(self, name: str, recognition: pb.Recognition) -> Lattice:
        try:
            return self.read(recognition)
        except UserError as error:
            raise type(error)(f"{name}: {error}") from None
