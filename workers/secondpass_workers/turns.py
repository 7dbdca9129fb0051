"""`Turn` messages as the steps' input."""

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.errors import InvalidInputError, LimitError, UserError
from secondpass_algorithms.history import History
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.options import MAX_CLARIFICATIONS, Options, Step
from secondpass_algorithms.turn import Clarification, TimeStretch, Turn, WordStretch
from secondpass_workers.catalog import hints_of
from secondpass_workers.lattices import to_lattice

MAX_RECOGNIZERS = 16


def read_turn(message: pb.Turn, options: Options, history: History) -> Turn:
    if message.hints and Step.RERANK not in options.steps:
        raise InvalidInputError("hints need the step rerank")
    lattice, outputs = None, {}
    if not message.recognitions:
        lattice = to_lattice(message.recognition)
    elif message.recognition.WhichOneof("form"):
        raise InvalidInputError("give a turn either `recognition` or `recognitions`, not both")
    elif (count := len(message.recognitions)) > MAX_RECOGNIZERS:
        raise LimitError(f"the turn has {count} recognizers' outputs; the limit is {MAX_RECOGNIZERS}")
    else:
        outputs = {name: _part(name, message.recognitions[name]) for name in sorted(message.recognitions)}
    clarifications = _clarifications(message) if Step.MERGE in options.steps else ()
    past = history.before(message.clarifies)
    return Turn(lattice, outputs, clarifications, message.prompt, past, hints_of(message.hints))


def _clarifications(message: pb.Turn) -> list[Clarification]:
    if (count := len(message.clarifications)) > MAX_CLARIFICATIONS:
        raise LimitError(f"the turn has {count} clarifications; the limit is {MAX_CLARIFICATIONS}")
    return [
        Clarification(_part(f"clarification {number}", each.recognition), _stretch(each.error))
        for number, each in enumerate(message.clarifications, 1)
    ]


def _stretch(message: pb.Stretch) -> TimeStretch | WordStretch | None:
    given = {field.name for field, _ in message.ListFields()}
    if {"start", "end"} <= given:
        return TimeStretch(message.start, message.end)
    if {"first_word", "last_word"} <= given:
        return WordStretch(message.first_word, message.last_word, message.heard if "heard" in given else None)
    if given:
        raise InvalidInputError(
            "an error stretch needs both `start` and `end`, or `first_word` and `last_word`"
        )
    return None


def _part(name: str, recognition: pb.Recognition) -> Lattice:
    try:
        return to_lattice(recognition)
    except UserError as error:
        raise type(error)(f"{name}: {error}") from None
