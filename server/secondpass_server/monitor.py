"""The HTTP port: `/metrics` for Prometheus, and `/live` and `/ready` for probes, which cannot all do TLS."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import ThreadingHTTPServer
from socketserver import TCPServer
from threading import Thread

from prometheus_client import CollectorRegistry, MetricsHandler

from secondpass_server.settings import Address

_TIMEOUT_SECONDS = 10  # For a request to arrive, and for the event loop to answer. Generous, and not tuned.


@contextmanager
def monitor(address: Address, metrics: CollectorRegistry, is_ready: Callable[[], bool]) -> Iterator[int]:
    """Yields the port. Enter it on the event loop: `/live` passes while that loop responds."""
    loop = asyncio.get_running_loop()

    def is_live() -> bool:
        with suppress(TimeoutError, RuntimeError):
            return asyncio.run_coroutine_threadsafe(asyncio.sleep(0, True), loop).result(_TIMEOUT_SECONDS)
        return False

    class Handler(MetricsHandler):
        registry, timeout = metrics, _TIMEOUT_SECONDS

        def do_GET(self) -> None:  # noqa: N802
            if probe := {"/live": is_live, "/ready": is_ready}.get(self.path):
                self.send_response(HTTPStatus.OK if probe() else HTTPStatus.SERVICE_UNAVAILABLE)
                self.send_header("Content-Length", "0")
                self.end_headers()
            elif self.path.partition("?")[0] == "/metrics":
                super().do_GET()
            else:  # A mistyped probe must not pass.
                self.send_error(HTTPStatus.NOT_FOUND)

    class Server(ThreadingHTTPServer):
        address_family = address.family

        def server_bind(self) -> None:
            TCPServer.server_bind(self)  # HTTPServer's own would look the host's name up.

        def handle_error(self, *_: object) -> None:
            """Do not log probes that hang up."""

    with Server(address, Handler) as server:
        Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
