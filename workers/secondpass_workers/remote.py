"""Ray as the event loop sees it: nothing here blocks, even when Ray has stopped answering."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from time import perf_counter
from typing import Any, TypeVar

from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.profiles import Profile, ProfileError
from secondpass_workers.actor import Actor
from secondpass_workers.build import build_name
from secondpass_workers.link import Link
from secondpass_workers.runtime import runtime_folder

_Value = TypeVar("_Value")
# None of these was tuned.
_AVOIDING_SECONDS = 15  # If no other node has room by then, the pool tries the suspect node again.
_PLACING_SECONDS = 120  # Then the pool says so, and asks again.
_INQUEST_SECONDS = 0.5  # A dead worker's stream ends a moment before Ray knows why.
_LOADING_SECONDS = 900  # Generous, since the first worker on a machine compiles the kernels.
_RELOADING_TIMEOUTS = 5  # A reload compiles nothing, but takes longer than a batch.
# Ray's words for a death, and ours. The rest of its message could quote a speaker.
_DEATHS = {
    "low on memory|OUT_OF_MEMORY": "Ray's memory monitor killed it",
    "node (has died|was terminated|died)": "its node died",
    "SYSTEM_ERROR": "it crashed or was killed, as by the kernel when memory runs out",
}


class WorkerLostError(Exception):
    """The message names a kind of fault, and nothing that a client sent."""


class RemoteWorker:
    """One actor. Any call raises `WorkerLostError` if it has died, or takes over `timeout` seconds."""

    def __init__(self, timeout: float, library: Library) -> None:
        self._timeout, self._library = timeout, library
        self._actor: Any = None
        self._link: Link | None = None
        self._deadline: asyncio.Timeout | None = None
        self._death: BaseException | None = None
        self.profiles: Mapping[str, Profile] = {}
        self.answered_at = 0.0
        self._life: asyncio.Future[None] | None = None
        self._node: str | None = None
        self.name = "a worker"
        self.suspect_node: str | None = None
        """Its node, if the actor went silent. The node may be cut off, which Ray is slow to notice."""

    async def start(self, profiles: Mapping[str, Profile], backwards: bool, avoided_node: str | None) -> None:
        """Waits while the cluster has no free CPU, which is how Ray's autoscaler sees the need."""
        import ray

        own_build = build_name()
        options = {"num_cpus": 1, "scheduling_strategy": "SPREAD", "enable_task_events": False}
        if avoided_node:  # Ray falls back only if there is no other node, and not if the others are full.
            options["label_selector"] = {"ray.io/node-id": f"!{avoided_node}"}
            options["fallback_strategy"] = [{"label_selector": {}}]
        self._actor = await _in_daemon_thread(ray.remote(Actor).options(**options).remote)
        seconds = _AVOIDING_SECONDS if avoided_node else _PLACING_SECONDS
        unplaced = "Ray has no free CPU, or cannot start a process: no answer"
        self._node, host, *more = await self._answer(self._actor.locate.remote(), seconds, unplaced)
        process, build = more[:2] or ("?", "of an older version")
        self.name = f"process {process} on {host}"
        if build != own_build:
            self.suspect_node = self._node
            raise WorkerLostError(f"the node {host} runs secondpass {build}, and the gateway {own_build}")
        await self.load(profiles, backwards)
        await self._connect(host)

    async def load(self, profiles: Mapping[str, Profile], backwards: bool = False) -> None:
        """Send the profiles through Ray. If they are damaged, raise, and the actor keeps the old ones."""
        call = await _in_daemon_thread(lambda: self._actor.load.remote(profiles, self._library, backwards))
        seconds = self._timeout * _RELOADING_TIMEOUTS if self.profiles else _LOADING_SECONDS
        if problem := await self._answer(call, seconds):
            raise ProfileError(problem)
        self.profiles = profiles

    async def ping(self) -> None:
        await self.run_batch((), ())

    async def run_batch(self, configs: Sequence[bytes], turns: Sequence[bytes]) -> Sequence[bytes]:
        """From each turn's serialized `Config` and `Turn` to serialized `Outcome`s."""
        assert self._link is not None
        return await self._answer(self._link.run_batch(configs, turns), self._timeout)

    async def kill(self) -> None:
        import ray

        def kill_if_possible() -> None:
            with suppress(Exception):  # Ray may be gone, and then so is the actor.
                ray.kill(self._actor)

        if self._actor is not None:
            Thread(target=kill_if_possible, daemon=True).start()
        if self._link is not None:
            await self._link.close()

    async def _connect(self, host: str) -> None:
        """On the gateway's own node, by a socket in a private folder, which goes once it has been used."""
        import ray

        is_here = self._node == ray.get_runtime_context().get_node_id()
        with runtime_folder() as folder:
            listening = self._actor.listen.remote(f"unix:{folder}/worker" if is_here else host)
            invitation = await self._answer(listening, self._timeout)
            self._link = Link(invitation)
            try:
                await self._answer(self._link.open(), self._timeout)
            except WorkerLostError as error:
                self.suspect_node = self._node
                raise WorkerLostError(f"cannot reach it at {invitation.address}: {error}") from None
        # The stream to a node that is cut off only falls silent, and Ray may know before the timeout.
        self._life = asyncio.ensure_future(self._actor.live.remote())
        self._life.add_done_callback(self._note_death)

    def _note_death(self, life: asyncio.Future[None]) -> None:
        self._death = (None if life.cancelled() else life.exception()) or ConnectionError("its stream ended")
        if self._deadline and not self._deadline.expired():
            self._deadline.reschedule(0)

    async def _answer(
        self, call: Awaitable[_Value], seconds: float, silence: str = "it did not answer"
    ) -> _Value:
        try:
            async with asyncio.timeout(0 if self._death else seconds) as self._deadline:
                answer = await call
        except Exception as error:
            self._deadline = None
            if isinstance(error, ConnectionError) and self._life:
                await asyncio.wait([self._life], timeout=_INQUEST_SECONDS)
            raise self._loss(self._death or error, f"{silence} within {seconds:g} s") from None
        finally:
            self._deadline = None
        self.answered_at = perf_counter()
        return answer

    def _loss(self, error: BaseException, silence: str) -> WorkerLostError:
        from ray.exceptions import ActorDiedError

        self.suspect_node = None if isinstance(error, ActorDiedError | ConnectionError) else self._node
        if isinstance(error, TimeoutError):
            return WorkerLostError(silence)
        if isinstance(error, ConnectionError):
            return WorkerLostError(str(error))
        return WorkerLostError(_cause(error, may_quote=not self.profiles))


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


async def is_head_dead() -> bool:
    """Whether its port is closed. A head that has only stalled still takes connections."""
    import ray

    host, _, port = ray.get_runtime_context().gcs_address.rpartition(":")
    try:
        async with asyncio.timeout(1):
            _, writer = await asyncio.open_connection(host.strip("[]"), int(port))
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    writer.close()
    return False


def _cause(error: BaseException, may_quote: bool) -> str:
    """An error's text could quote a speaker, so we give it only for a worker that has seen no turn."""
    for pattern, death in _DEATHS.items():
        if re.search(pattern, str(error)):
            return death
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
