"""Which failures are worth another try, how soon, and for how long."""

import math
import os
import random
import re
from dataclasses import dataclass
from time import monotonic

from secondpass_client._errors import SecondPassError, error_for

# Seconds, doubling. Not tuned: short at first, since another gateway is often ready at once.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_JITTER = random.SystemRandom()  # Neither follows nor disturbs the caller's seed.

# gRPC reports its own failures with the same codes as a gateway's. Only the wording tells them apart.
_NO_CONNECTION = re.compile(r"failed to connect|all backends failing|resol(v|ution)|address list", re.I)
_UNTRUSTED = re.compile(r"CERTIFICATE_VERIFY_FAILED(:?[ \w-]*)")
_CUT_SHORT = re.compile(r"RST_STREAM|Stream removed|without grpc-status", re.I)
_FAILED_WRITE = re.compile(r"execute_batch|from Core")  # With asyncio, it can hide the call's true status.
_PROXY_VARIABLES = ("grpc_proxy", "https_proxy", "http_proxy")  # gRPC obeys the first that is set.


@dataclass(slots=True)
class Peer:
    """What a client's calls know of their server."""

    address: str
    reconnect: float
    was_reached: bool = False
    is_closed: bool = False

    def __post_init__(self) -> None:
        if self.address.startswith(("http://", "https://")):
            raise error_for("INVALID_ARGUMENT", f"{self.address} is a URL; give HOST:PORT")
        if not self.reconnect >= 0:
            raise error_for(
                "INVALID_ARGUMENT", f"reconnect is {self.reconnect}; it must be 0 or more seconds"
            )


class Retries:
    """The tries of one call or stream."""

    def __init__(self, peer: Peer, timeout: float | None = None) -> None:
        self._peer = peer
        self._deadline = math.inf if timeout is None else monotonic() + timeout
        self._failing_since: float | None = None
        self._pause = _FIRST_PAUSE

    @property
    def timeout(self) -> float | None:
        """The seconds left until the deadline."""
        return None if self._deadline == math.inf else self._deadline - monotonic()

    def note_progress(self) -> None:
        self._peer.was_reached, self._failing_since, self._pause = True, None, _FIRST_PAUSE

    def pause_after(self, code: str, details: str, *, is_idle: bool = False) -> float:
        """The seconds to wait before the next try. Raises the failure if there is to be none.

        An idle stream keeps nobody waiting, so its time does not count towards `reconnect`.
        """
        peer, now = self._peer, monotonic()
        if peer.is_closed or not _is_connection_failure(code, details):
            peer.was_reached |= code not in ("DEADLINE_EXCEEDED", "UNIMPLEMENTED", "UNKNOWN")
            raise error_for(code, details)
        if not peer.reconnect or (not peer.was_reached and _NO_CONNECTION.search(details)):
            raise self._unavailable(details)
        peer.was_reached |= not _FAILED_WRITE.search(details)
        if is_idle:
            return 0.0
        if self._failing_since is None:
            self._failing_since = now
        pause = self._pause * _JITTER.uniform(0.5, 1.0)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        time_left = self._failing_since + peer.reconnect - now
        if time_left <= 0 or now + pause + _FIRST_PAUSE >= self._deadline:
            raise self._unavailable(details, f", after trying for {now - self._failing_since:.1f} s")
        return min(pause, time_left)

    def _unavailable(self, details: str, duration: str = "") -> SecondPassError:
        if untrusted := _UNTRUSTED.search(details):
            details = f"its certificate is not trusted ({untrusted[1].strip(' :') or 'wrong authority'})"
        elif _NO_CONNECTION.search(details):  # A long chain of causes, with the root last.
            details = details.rpartition(": ")[2].removesuffix("]")
        if details == "Socket closed" and not self._peer.was_reached:
            details += "; it may want TLS, or a client's certificate"
        if not self._peer.was_reached and (variable := next(filter(os.getenv, _PROXY_VARIABLES), None)):
            details += f"; {variable} is set, so gRPC goes through that proxy unless no_proxy names the host"
        message = f"cannot reach a secondpass server at {self._peer.address}{duration}: {details}"
        return error_for("UNAVAILABLE", message)


def _is_connection_failure(code: str, details: str) -> bool:
    """A gateway's own INTERNAL is not one: that turn may have killed its workers."""
    if code in ("INTERNAL", "UNKNOWN"):
        return bool(_CUT_SHORT.search(details) or _FAILED_WRITE.search(details))
    return code in ("UNAVAILABLE", "CANCELLED")
