"""Drives a `StreamState` with asyncio's tasks."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Any

import grpc

from secondpass_client._errors import status_of
from secondpass_client._requests import Turn
from secondpass_client._results import Failure, Result, read_outcome
from secondpass_client._speech import Speech
from secondpass_client._streams import NotDecodedError, StreamState, message_or_failure

Turns = Iterable[Turn | Speech | Failure] | AsyncIterable[Turn | Speech | Failure]


class AsyncStream:
    """One task reads the turns, one makes the calls, and one for each call sends."""

    def __init__(self, state: StreamState, open_call: Callable[[], Any]) -> None:
        self._state, self._open_call = state, open_call
        self._room, self._work, self._outcome = (asyncio.Event() for _ in range(3))

    async def outcomes(self, turns: Turns) -> AsyncGenerator[Result | Failure, None]:
        calls, reader = asyncio.create_task(self._keep_calling()), asyncio.create_task(self._read(turns))
        calls.add_done_callback(lambda _: self._outcome.set())
        try:
            while True:
                await _until(self._outcome, lambda: self._state.can_release or calls.done())
                if not self._state.can_release:
                    break
                outcome = self._state.release()
                self._room.set()
                yield outcome if isinstance(outcome, Failure) else read_outcome(outcome)
            await calls
            await reader
        finally:
            for task in (calls, reader):
                if not task.cancel() and not task.cancelled():
                    task.exception()  # Marks it as seen, or asyncio would log it.

    async def _read(self, turns: Turns) -> None:
        try:
            async for turn in turns if isinstance(turns, AsyncIterable) else _each(turns):
                self._state.admit(message_or_failure(turn))
                self._notify()
                await asyncio.sleep(0)  # Lets the sender run, even if the iterator never waits.
                await _until(self._room, lambda: self._state.has_room)
        finally:
            self._state.is_input_over = True
            self._notify()

    async def _keep_calling(self) -> None:
        while (pause := self._state.end_call(*await self._make_call())) is not None:
            await asyncio.sleep(pause)
            await _until(self._work, self._has_work)
            if self._state.is_all_answered:
                return

    async def _make_call(self) -> tuple[str, str]:
        """Returns the status with which it ended."""
        call = self._open_call()
        sender = asyncio.create_task(self._send(call))
        try:
            async for response in call:
                self._state.receive(response)
                self._notify()
        except grpc.RpcError as error:
            return status_of(error)
        except NotDecodedError as error:
            return "UNAVAILABLE", str(error)
        finally:
            sender.cancel()
            call.cancel()
        return "OK", ""

    async def _send(self, call: Any) -> None:
        # Either error means that the call is over. `_make_call` gets the reason.
        with suppress(grpc.RpcError, asyncio.InvalidStateError):
            await call.write(self._state.opening)
            while True:
                await _until(self._work, self._has_work)
                if self._state.is_all_sent:
                    break
                if (request := self._state.send()) is None:
                    self._notify()
                else:
                    await call.write(request)
            await call.done_writing()

    def _has_work(self) -> bool:
        return self._state.can_send or self._state.is_all_sent

    def _notify(self) -> None:
        if self._has_work():
            self._work.set()
        if self._state.can_release:
            self._outcome.set()


async def _until(event: asyncio.Event, condition: Callable[[], bool]) -> None:
    while not condition():
        event.clear()
        await event.wait()


async def _each(turns: Iterable[Turn | Speech | Failure]) -> AsyncIterator[Turn | Speech | Failure]:
    for turn in turns:
        yield turn
