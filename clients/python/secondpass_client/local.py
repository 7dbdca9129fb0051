"""The SDK's calls in this process, with no server and no Ray: for notebooks and batch jobs."""

from secondpass_client._full_package import require_full_package

require_full_package("LocalClient")

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self, Unpack

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.profiles import DEFAULT_PROFILE, SHIPPED, find_profile, read_catalog, read_profile
from secondpass_client._conversation import Conversation
from secondpass_client._errors import error_for
from secondpass_client._requests import (
    Options,
    Turn,
    check_options,
    check_turns,
    config_message,
    turn_message,
)
from secondpass_client._results import Failure, Profile, Result, read_outcome, read_profiles, result_or_raise
from secondpass_client._speech import Speech
from secondpass_client._streams import message_or_failure
from secondpass_workers.catalog import describe
from secondpass_workers.conversations import Conversations, Memory
from secondpass_workers.failures import failure
from secondpass_workers.worker import Worker

__all__ = ["LocalClient"]

_CONVERSATION_BYTES = 256 << 20
_OWN = "own"  # What a worker calls the one profile that it holds beside the default.


class LocalClient:
    """Runs the code of the service's workers, and so gives the same results as `Client`.

    Here `profile` may also be a profile's folder. Each profile is read once.
    """

    def __init__(self) -> None:
        self._workers: dict[str, Worker] = {}

    def decode(self, turn: Turn | Speech, /, **options: Unpack[Options]) -> Result:
        """Decode one turn, or raise a `SecondPassError`."""
        return result_or_raise(self._open(*_split(options))(turn_message(turn)))

    def conversation(self, context: bytes | None = None, **options: Unpack[Options]) -> Conversation:
        """Begin a dialogue, whose turns can be clarified, or resume one from its `context`."""
        profile, config = _split(options)
        return Conversation(lambda settled, turn: self._open(profile, settled)(turn), config, context)

    def stream(
        self, turns: Iterable[Turn | Speech | Failure], /, **options: Unpack[Options]
    ) -> Iterator[Result | Failure]:
        """Decode turns one after another. A bad turn yields a `Failure`, and the rest go on."""
        check_turns(turns)
        yield from stream_built(self, ((turn, ()) for turn in turns), options)

    def profiles(self) -> list[Profile]:
        """The shipped profiles."""
        return read_profiles(describe(read_catalog().values()))

    def close(self) -> None:
        """Let go of the loaded models."""
        self._workers.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, name: str, config: pb.Config) -> Callable[..., pb.Outcome]:
        """The local form of a stream: a function with the arguments of `Worker.run` after the first."""
        serialized = config.SerializeToString()
        try:
            if name not in self._workers:
                own = {_OWN: find_profile(name)} if name else {}
                self._workers[name] = Worker(
                    {DEFAULT_PROFILE: read_profile(SHIPPED / DEFAULT_PROFILE), **own}
                )
            request = self._workers[name].check(serialized)
        except UserError as error:
            raise error_for(error.code, str(error)) from None
        worker, conversations = self._workers[name], Conversations(request, Memory(_CONVERSATION_BYTES))

        def run(turn: pb.Turn, built: Sequence[Lattice] = ()) -> pb.Outcome:
            key = conversations.place(turn)
            try:
                turn = conversations.complete(key, turn)
                outcome = worker.run(serialized, turn, built)
            except UserError as error:
                outcome = failure(turn.id, error.code, str(error))
            conversations.record(key, turn, outcome)
            return outcome

        return run


def stream_built(
    client: LocalClient, turns: Iterable[tuple[Turn | Speech | Failure, Sequence[Lattice]]], options: Options
) -> Iterator[Result | Failure]:
    """`stream` for the command, which has each turn's lattices already: see `read_turn`."""
    run = client._open(*_split(options))
    for turn, built in turns:
        message = message_or_failure(turn)
        yield message if isinstance(message, Failure) else read_outcome(run(message, built))


def _split(options: Options) -> tuple[str, pb.Config]:
    """The profile's name or folder, and the configuration for its worker."""
    check_options(options)
    profile = os.fspath(options.get("profile") or "")
    return profile, config_message({**options, "profile": _OWN if profile else ""})
