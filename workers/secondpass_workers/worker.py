"""Decodes turns. The same class runs inside a Ray actor and in a user's own process."""

import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import NamedTuple, cast

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.caching import weighed_cache
from secondpass_algorithms.base.dispatch import compile_together
from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.pipeline import decoding as pipeline
from secondpass_algorithms.profiles import DEFAULT_PROFILE, ModelKey, Profile
from secondpass_algorithms.steps.declaration import TurnPart
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request, reader_of
from secondpass_workers.backlog import SLOW_SECONDS
from secondpass_workers.catalog import STEP_NUMBERS, Library, library_with, parts_of, profile_of, request_of
from secondpass_workers.failures import failure
from secondpass_workers.outcomes import write_result
from secondpass_workers.turns import read_turn

_ALL_PLANS_BYTES = 128 << 20


_Asked = tuple[bytes, frozenset[TurnPart]]
"""A serialized `Config`, and the parts of a turn that call for more steps."""


class _Plan(NamedTuple):
    """All that follows from a configuration, worked out once for a stream's many turns."""

    request: Request
    models: Models
    wants_prompt_read: bool


class Worker:
    """Keeps nothing but its models, so any turn can run on any worker."""

    def __init__(self, profiles: Mapping[str, Profile], served: Library | None = None) -> None:
        """A service gives the language models that it serves. Otherwise a request may name any."""
        fallback, loaded = profiles[DEFAULT_PROFILE], dict[tuple[str, str], object]()
        self._library = library_with(served, profiles.values()) if served else Library()
        self._models = {
            name: Models.of(each, fallback, loaded, self._library) for name, each in profiles.items()
        }
        self._plan = weighed_cache(self._make_plan, _plan_bytes, _ALL_PLANS_BYTES)

    def warm_up(self, backwards: bool = False) -> None:
        """Compile or load every kernel and model, so that no turn waits for one.

        Workers that start together share the compiling, best if they begin at opposite ends.
        """
        for source in (self._library.served or {}).values():
            self._library.open(source)
        compile_together(lambda: pipeline.warm_up(self._models.values(), backwards))

    def check(self, config: bytes) -> Request:
        """What this serialized `Config` asks for. Raises a `UserError` if it can decode no turn."""
        return self._plan((config, frozenset())).request

    def run_batch(self, requests: Sequence[tuple[bytes, bytes]]) -> list[bytes]:
        """From serialized pairs of `Config` and `Turn` to serialized `Outcome`s.

        It stops early once it has been slow, so that the answers so far are not held back.
        """
        outcomes, deadline = [], perf_counter() + SLOW_SECONDS
        for config, turn in requests:
            outcomes.append(self.run(config, pb.Turn.FromString(turn)).SerializeToString())
            if perf_counter() > deadline:
                break
        return outcomes

    def run(self, config: bytes, turn: pb.Turn, built: Sequence[Lattice] = ()) -> pb.Outcome:
        """Never raises: a turn's failure is its outcome. For `built`, see `read_turn`."""
        began = perf_counter()
        try:
            outcome = self._decode(config, turn, built)
        except UserError as error:
            outcome = failure(turn.id, error.code, str(error))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]  # The error's own text could quote words.
            bug = f"{type(error).__name__} in {place.name}, {Path(place.filename).name}:{place.lineno}"
            outcome = failure(turn.id, "INTERNAL", f"a bug in secondpass: {bug}")
        timings = outcome.timings
        timings.compute_seconds = timings.total_seconds = perf_counter() - began
        return outcome

    def _decode(self, config: bytes, turn: pb.Turn, built: Sequence[Lattice]) -> pb.Outcome:
        request, models, wants_prompt_read = self._plan((config, frozenset()))
        if unread := parts_of(turn, wants_prompt_read) - request.reads:
            request = self._plan((config, unread)).request
        history = History.from_bytes(turn.context)
        result, seconds = pipeline.decode(read_turn(turn, request, history, built), request, models)
        outcome = pb.Outcome(id=turn.id, profile_version=models.profile.version)
        write_result(result, outcome.result)
        if "history" in request.reads and (turn.conversation or turn.context) and not turn.partial:
            words = (word.word for word in result.words)
            name = turn.id if "clarifications" in request.reads else ""  # Only a repair needs it.
            outcome.context = history.after_turn(name, words, turn.clarifies, result.reads_text).to_bytes()
        if turn.HasField("speaker"):
            outcome.result.speaker = turn.speaker
        if turn.HasField("channel"):
            outcome.result.channel = turn.channel
        for step, duration in seconds.items():
            outcome.timings.steps.add(step=cast(pb.Step.ValueType, STEP_NUMBERS[step]), seconds=duration)
        return outcome

    def _make_plan(self, asked: _Asked) -> _Plan:
        serialized, parts = asked
        config = pb.Config.FromString(serialized)
        models = profile_of(config, self._models)
        request = request_of(config, models.profile, parts)
        can_read_prompt = ModelKey(reader_of("history")) in models.stored
        plan = _Plan(request, models, config.dialogue and can_read_prompt and not models.profile.steps)
        if config.language_model:  # So that a model that cannot be had fails once, and not on every turn.
            self._library.open(self._library.source_of(config.language_model))
        return plan


def _plan_bytes(asked: _Asked) -> int:
    """Hints make a plan far larger than its message. The floor bounds the count of small ones."""
    return max(20 * len(asked[0]), 1 << 20)
