"""Looks at the pool and at Ray once a second: sets the pool's size, and declares and ends outages."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import NoReturn

from secondpass_workers.errors import UnavailableError
from secondpass_workers.pool import Pool
from secondpass_workers.remote import is_head_dead, is_ray_alive
from secondpass_workers.sizing import Sizing

# Set by judgement. They count ticks, not clock time, so a gateway that was itself paused sees no outage.
# Batches do not pass through Ray, so its silence is an outage only once there is no worker.
_SILENT_UNTIL_OUTAGE = 5  # Ticks with no answer from Ray. Short, so that clients soon try another gateway.
_SILENT_UNTIL_EXIT = 30  # Leaves time to drain: 60 s after its head dies, Ray ends this process.
_EMPTY_UNTIL_OUTAGE = 30  # Ticks with no worker. Long enough for a replacement to start.
_EMPTY_UNTIL_EXIT = 60  # And only if no worker could start.
_POLLS_FOR_STRAGGLERS = 600  # At start-up, half a minute for the other workers once the first is warm.
_POLL_SECONDS = 0.05

_log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, pool: Pool, sizing: Sizing) -> None:
        self._pool, self._sizing = pool, sizing
        self._silent_ticks = self._empty_ticks = 0

    async def start(self) -> None:
        """Return once every worker is warm, or else half a minute after the first."""
        pool, polls_left = self._pool, _POLLS_FOR_STRAGGLERS
        pool.resize(self._sizing.size)
        while pool.live_workers < self._sizing.size and polls_left:
            if pool.start_failure:
                raise UnavailableError(f"no worker could start: {pool.start_failure}")
            polls_left -= pool.live_workers > 0
            await asyncio.sleep(_POLL_SECONDS)

    async def run(self, on_outage: Callable[[str | None], Awaitable[None]]) -> NoReturn:
        """`on_outage` gets the reason, and None when it is over. Raises when it cannot recover."""
        watching = asyncio.create_task(self._watch_ray())
        try:
            while not (defeat := await self._find_defeat()):
                await asyncio.sleep(1)
                self._resize()
                self._pool.wake_idle_workers()
                if (outage := self._find_outage()) != self._pool.outage:
                    _log.log(logging.ERROR if outage else logging.INFO, outage or "serving again")
                    self._pool.outage = outage
                    await on_outage(outage)
                    if outage:
                        self._pool.fail_all()
        finally:
            watching.cancel()
        raise UnavailableError(defeat)

    async def _watch_ray(self) -> None:
        while True:
            if await is_ray_alive():
                if self._silent_ticks >= _SILENT_UNTIL_OUTAGE:
                    _log.info("Ray's head answers again")
                self._silent_ticks = 0
            await asyncio.sleep(1)

    def _resize(self) -> None:
        pool = self._pool
        size = self._sizing.tick(*pool.usage.take(pool.backlog.count), pool.live_workers)
        if size != pool.wanted_workers:
            _log.info("going from %d to %d workers", pool.wanted_workers, size)
            pool.resize(size)

    def _find_outage(self) -> str | None:
        self._silent_ticks += 1
        self._empty_ticks = 0 if self._pool.live_workers else self._empty_ticks + 1
        if self._silent_ticks == _SILENT_UNTIL_OUTAGE:
            _log.warning("Ray's head is silent: no worker can start until it answers")
        if self._empty_ticks and self._silent_ticks >= _SILENT_UNTIL_OUTAGE:
            return "the gateway has lost touch with Ray"
        return "the gateway has no worker" if self._empty_ticks >= _EMPTY_UNTIL_OUTAGE else None

    async def _find_defeat(self) -> str | None:
        if self._empty_ticks and self._silent_ticks >= _SILENT_UNTIL_EXIT:
            return f"there is no worker, and Ray has not answered for {self._silent_ticks} s"
        if self._silent_ticks and self._silent_ticks % _SILENT_UNTIL_EXIT == 0 and await is_head_dead():
            return "Ray's head has died"
        if self._empty_ticks >= _EMPTY_UNTIL_EXIT and self._pool.start_failure:
            return f"no worker could start: {self._pool.start_failure}"
        return None
