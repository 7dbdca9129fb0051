"""`Turn` messages as the steps' input."""

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.errors import InvalidInputError, LimitError, UserError
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.turn import Turn
from secondpass_workers.lattices import to_lattice

MAX_RECOGNIZERS = 16


def read_turn(message: pb.Turn) -> Turn:
    if not message.recognitions:
        return Turn(to_lattice(message.recognition))
    if message.recognition.WhichOneof("form"):
        raise InvalidInputError("give a turn either `recognition` or `recognitions`, not both")
    if (count := len(message.recognitions)) > MAX_RECOGNIZERS:
        raise LimitError(f"the turn has {count} recognizers' outputs; the limit is {MAX_RECOGNIZERS}")
    return Turn(
        outputs={name: _part(name, message.recognitions[name]) for name in sorted(message.recognitions)}
    )


def _part(name: str, recognition: pb.Recognition) -> Lattice:
    try:
        return to_lattice(recognition)
    except UserError as error:
        raise type(error)(f"{name}: {error}") from None
