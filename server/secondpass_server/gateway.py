"""The life of the service: start Ray, the pool and the listeners, serve until told to stop, and clean up."""

import asyncio
import gc
import signal
import socket
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import start_http_server

from secondpass_server.logs import start_logging
from secondpass_server.metrics import Metrics
from secondpass_server.reloading import reload_for_ever, stamp
from secondpass_server.security import Security, Tokens
from secondpass_server.service import SERVICE_NAME, Service
from secondpass_workers.catalog import Profile, UserError, read_catalog
from secondpass_workers.pool import Pool
from secondpass_workers.runtime import embedded_ray

MAX_MESSAGE_BYTES = 64 << 20
_GRACE_SECONDS = 25  # Within the 30 that Kubernetes allows by default.
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Address(NamedTuple):
    host: str
    port: int
    """0 asks for any free port."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Settings:
    listen: Address
    metrics: Address
    workers: int
    profiles: Path | None
    worker_timeout: float
    security: Security


class _Checked(NamedTuple):
    """What the settings name, read before Ray starts so that a mistake shows at once."""

    profiles_stamp: object
    profiles: dict[str, Profile]
    credentials: grpc.ServerCredentials | None
    tokens: Tokens


class CannotListenError(UserError):
    code = "UNAVAILABLE"


def serve(settings: Settings, on_ready: Callable[[Address, Address], None]) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP. `on_ready` gets the gRPC and the metrics address."""
    security = settings.security
    checked = _Checked(
        stamp(settings.profiles),
        read_catalog(settings.profiles),
        security.credentials(settings.listen.host),
        Tokens(security.token_file),
    )
    start_logging()
    for address in (settings.listen, settings.metrics):
        _check_free(address)
    # Stopping Ray halfway through its start would strand processes, so a signal only leaves a note.
    signalled: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signalled.append(received))
    with embedded_ray(cpus=settings.workers):
        if not signalled:
            asyncio.run(_serve_until_signalled(settings, checked, on_ready))
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)


async def _serve_until_signalled(
    settings: Settings, checked: _Checked, on_ready: Callable[[Address, Address], None]
) -> None:
    serving = asyncio.create_task(_serve(settings, checked, on_ready))
    for number in _STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(
            number, lambda: serving.cancelling() or serving.cancel()
        )
    await asyncio.wait([serving])
    if not serving.cancelled():
        serving.result()


async def _serve(settings: Settings, checked: _Checked, on_ready: Callable[[Address, Address], None]) -> None:
    metrics, profiles = Metrics(), checked.profiles
    pool = Pool(profiles, settings.workers, settings.worker_timeout, metrics.batch_size.observe)
    metrics.queue_depth.set_function(lambda: pool.depth)
    metrics.live_workers.set_function(lambda: pool.live_workers)
    async with AsyncExitStack() as cleanup:
        cleanup.push_async_callback(pool.stop)
        await pool.start()

        server = grpc.aio.server(
            options=[("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES)]
        )
        service = Service(profiles, pool, metrics, checked.tokens)
        server.add_generic_rpc_handlers([service.handler()])
        checks = health.aio.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(checks, server)
        await checks.set(SERVICE_NAME, health_pb2.HealthCheckResponse.SERVING)
        reflection.enable_server_reflection(
            [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME], server
        )

        _check_free(settings.listen)
        if checked.credentials is None:
            port = server.add_insecure_port(str(settings.listen))
        else:
            port = server.add_secure_port(str(settings.listen), checked.credentials)
        await server.start()
        cleanup.push_async_callback(server.stop, _GRACE_SECONDS)
        cleanup.callback(service.drain)
        cleanup.push_async_callback(checks.enter_graceful_shutdown)
        _check_free(settings.metrics)
        exporter, _ = start_http_server(settings.metrics.port, settings.metrics.host, metrics.registry)
        cleanup.callback(exporter.server_close)

        if settings.profiles:
            reloading = reload_for_ever(settings.profiles, checked.profiles_stamp, profiles, pool)
            cleanup.callback(asyncio.create_task(reloading).cancel)

        gc.freeze()
        on_ready(settings.listen._replace(port=port), settings.metrics._replace(port=exporter.server_port))
        await pool.wait_until_broken()


def _check_free(address: Address) -> None:
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
    except OSError as error:
        raise CannotListenError(f"cannot listen on {address}: {error.strerror}") from None
