"""Ray as the event loop sees it: nothing here blocks, even when Ray has stopped answering."""

import asyncio
import marshal
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from time import perf_counter
from typing import Any, TypeVar

from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.profiles import Profile, ProfileError
from secondpass_workers.actor import Actor

_Value = TypeVar("_Value")
# None of these was tuned.
_AVOIDING_SECONDS = 15  # If no other node has room by then, the pool tries the suspect node again.
_LOADING_SECONDS = 900  # Generous, since the first worker on a machine compiles the kernels.
_RELOADING_TIMEOUTS = 5  # A reload compiles nothing, but takes longer than a batch.


class WorkerLostError(Exception):
    """The message names a kind of fault, and nothing that a client sent."""


class RemoteWorker:
    """One actor. Any call raises `WorkerLostError` if it has died, or takes over `timeout` seconds."""

    def __init__(self, timeout: float, library: Library) -> None:
        self._timeout, self._library = timeout, library
        self._actor: Any = None
        self.profiles: Mapping[str, Profile] = {}
        self.answered_at = 0.0
        self._node: str | None = None
        self.suspect_node: str | None = None
        """Its node, if the actor went silent. The node may be cut off, which Ray is slow to notice."""

    async def start(self, profiles: Mapping[str, Profile], backwards: bool, avoided_node: str | None) -> None:
        """Waits for as long as the cluster has no free CPU, which is how Ray's autoscaler sees the need."""
        import ray

        options = {"num_cpus": 1, "scheduling_strategy": "SPREAD", "enable_task_events": False}
        if avoided_node:  # Ray falls back only if there is no other node, and not if the others are full.
            options["label_selector"] = {"ray.io/node-id": f"!{avoided_node}"}
            options["fallback_strategy"] = [{"label_selector": {}}]
        self._actor = await _in_daemon_thread(ray.remote(Actor).options(**options).remote)
        self._node = await self._answer(
            self._actor.ping.remote(), _AVOIDING_SECONDS if avoided_node else None
        )
        await self.load(profiles, backwards)

    async def load(self, profiles: Mapping[str, Profile], backwards: bool = False) -> None:
        """Send the profiles through Ray. If they are damaged, raise, and the actor keeps the old ones."""
        call = await _in_daemon_thread(lambda: self._actor.load.remote(profiles, self._library, backwards))
        seconds = self._timeout * _RELOADING_TIMEOUTS if self.profiles else _LOADING_SECONDS
        if problem := await self._answer(call, seconds):
            raise ProfileError(problem)
        self.profiles = profiles

    async def ping(self) -> None:
        await self._answer(self._actor.ping.remote(), self._timeout)

    async def run_batch(self, requests: list[tuple[bytes, bytes]]) -> list[bytes]:
        """From serialized pairs of `Config` and `Turn` to serialized `Outcome`s."""
        call = self._actor.run_batch.remote(marshal.dumps(requests))
        outcomes: list[bytes] = marshal.loads(await self._answer(call, self._timeout))
        return outcomes

    def kill(self) -> None:
        import ray

        def kill_if_possible() -> None:
            with suppress(Exception):  # Ray may be gone, and then so is the actor.
                ray.kill(self._actor)

        if self._actor is not None:
            Thread(target=kill_if_possible, daemon=True).start()

    async def _answer(self, call: Any, seconds: float | None) -> Any:
        try:
            async with asyncio.timeout(seconds):
                answer = await call
        except TimeoutError:
            self.suspect_node = self._node
            raise WorkerLostError(f"it did not answer within {seconds:g} s") from None
        except Exception as error:
            from ray.exceptions import ActorDiedError

            self.suspect_node = None if isinstance(error, ActorDiedError) else self._node
            raise WorkerLostError(_cause(error, may_quote=not self.profiles)) from None
        self.answered_at = perf_counter()
        return answer


async def is_ray_alive() -> bool:
    """Whether the cluster's head answers, and counts this machine's node as living. It may never return."""
    import ray

    def ask() -> bool:
        own = ray.get_runtime_context().get_node_id()
        return any(node["NodeID"] == own and node["Alive"] for node in ray.nodes())

    try:
        return await _in_daemon_thread(ask)
    except Exception:  # Ray documents none of the many that it raises here.
        return False


def _cause(error: Exception, may_quote: bool) -> str:
    """An error's text could quote a speaker, so we give it only for a worker that has seen no turn."""
    last_line = str(error).strip().rpartition("\n")[2]
    return f"{type(error).__name__}: {last_line}" if may_quote else type(error).__name__


def _in_daemon_thread(call: Callable[[], _Value]) -> asyncio.Future[_Value]:
    """Like `asyncio.to_thread`, but a call that never returns does not keep the process from exiting."""
    future: Future[_Value] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(future)
