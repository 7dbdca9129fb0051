"""Drives a `StreamState` with threads."""

from collections.abc import Callable, Iterable, Iterator
from threading import Condition, Lock, Thread
from typing import Any

import grpc

from secondpass_client._errors import status_of
from secondpass_client._requests import Turn
from secondpass_client._results import Failure, Result, read_outcome
from secondpass_client._speech import Speech
from secondpass_client._streams import NotDecodedError, StreamState, message_or_failure


class ThreadedStream:
    """One thread reads the turns, one makes the calls, and a thread of gRPC's sends the requests.

    The caller's iterator may block for ever, so it has a thread that outlives each call.
    """

    def __init__(self, state: StreamState, open_call: Callable[[Iterator[bytes]], Any]) -> None:
        self._state, self._open_call = state, open_call
        self._lock = Lock()
        self._room, self._work, self._outcome, self._end = (Condition(self._lock) for _ in range(4))
        self._call: Any = None
        self._is_over = False
        self._error: BaseException | None = None

    def outcomes(self, turns: Iterable[Turn | Speech | Failure]) -> Iterator[Result | Failure]:
        Thread(target=self._keep_calling, name="secondpass-calls", daemon=True).start()
        Thread(target=self._read, args=(turns,), name="secondpass-turns", daemon=True).start()
        try:
            while True:
                with self._lock:
                    self._outcome.wait_for(lambda: self._state.can_release or self._is_over)
                    if not self._state.can_release:
                        break
                    outcome = self._state.release()
                    self._room.notify()
                yield outcome if isinstance(outcome, Failure) else read_outcome(outcome)
        finally:
            self._stop()
        if self._error:
            raise self._error

    def _read(self, turns: Iterable[Turn | Speech | Failure]) -> None:
        try:
            for turn in map(message_or_failure, turns):
                with self._lock:
                    self._state.admit(turn)
                    self._notify()
                    self._room.wait_for(lambda: self._state.has_room or self._is_over)
                    if self._is_over:
                        return
        except BaseException as error:  # The caller gets it after the earlier turns' outcomes.
            self._error = self._error or error
        with self._lock:
            self._state.is_input_over = True
            self._notify()

    def _keep_calling(self) -> None:
        try:
            while self._wait_to_call_again(*self._make_call()):
                pass
        except Exception as error:
            self._error = error
        finally:
            self._stop()

    def _make_call(self) -> tuple[str, str]:
        """Returns the status with which it ended."""
        call = self._call = self._open_call(self._requests(self._state.calls_ended))
        try:
            for response in () if self._is_over else call:  # `_stop` may have missed this call.
                with self._lock:
                    self._state.receive(response)
                    self._notify()
        except grpc.RpcError as error:
            return status_of(error)
        except NotDecodedError as error:
            return "UNAVAILABLE", str(error)
        finally:
            call.cancel()
        return "OK", ""

    def _wait_to_call_again(self, code: str, details: str) -> bool:
        with self._lock:
            if self._is_over or (pause := self._state.end_call(code, details)) is None:
                return False
            self._work.notify_all()  # Ends the sender of the call that is over.
            self._end.wait(pause)
            self._work.wait_for(self._has_work)
            return not (self._is_over or self._state.is_all_answered)

    def _requests(self, number: int) -> Iterator[bytes]:
        state = self._state
        yield state.opening
        while True:
            with self._lock:
                self._work.wait_for(lambda: self._has_work() or state.calls_ended != number)
                if self._is_over or state.calls_ended != number or state.is_all_sent:
                    return
                if (request := state.send()) is None:
                    self._notify()
                    continue
            yield request

    def _has_work(self) -> bool:
        return self._state.can_send or self._state.is_all_sent or self._is_over

    def _notify(self) -> None:
        """Wake only the threads that can go on: a thread switch costs more than a turn's bookkeeping."""
        if self._has_work():
            self._work.notify_all()
        if self._state.can_release:
            self._outcome.notify()

    def _stop(self) -> None:
        with self._lock:
            self._is_over = True
            for condition in (self._room, self._work, self._outcome, self._end):
                condition.notify_all()
        if self._call is not None:
            self._call.cancel()
