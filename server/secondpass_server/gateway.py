"""The life of the service: start Ray, the pool and the listeners, serve until told to stop, and clean up."""

import asyncio
import gc
import logging
import signal
import socket
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from typing import NamedTuple

import grpc
import uvloop
from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FileDescriptor
from grpc_health.v1 import health, health_pb2_grpc
from grpc_health.v1.health_pb2 import HealthCheckResponse
from grpc_reflection.v1alpha import reflection

from secondpass._limits import MAX_MESSAGE_BYTES
from secondpass_server.logs import start_logging
from secondpass_server.metrics import Metrics
from secondpass_server.monitor import monitor
from secondpass_server.reloading import OwnProfiles
from secondpass_server.security import Tokens
from secondpass_server.service import SERVICE_NAME, Service
from secondpass_server.session import Shared
from secondpass_server.settings import Address, Settings
from secondpass_workers.cluster import joined_ray
from secondpass_workers.conversations import Memory
from secondpass_workers.errors import UnavailableError
from secondpass_workers.pool import Pool
from secondpass_workers.runtime import embedded_ray
from secondpass_workers.sizing import Sizing
from secondpass_workers.supervisor import Supervisor

_GRACE_SECONDS = 25  # Within the 30 that Kubernetes allows by default.
_PENDING_CALLS = 1_000_000
_GRPC_OPTIONS = {
    "grpc.so_reuseport": 0,
    "grpc.max_receive_message_length": MAX_MESSAGE_BYTES,
    "grpc.keepalive_time_ms": 60_000,  # Frees the streams of a client that has vanished.
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 4_000,  # Allows the SDK's ping every 10 s.
    # From 1,000 calls that wait for the event loop, gRPC would drop some unseen. Our own limits say why.
    "grpc.server.max_pending_requests": _PENDING_CALLS,
    "grpc.server.max_pending_requests_hard_limit": _PENDING_CALLS,
    # gRPC would widen its windows to megabytes, and buffer that much for each stream that we hold back.
    "grpc.http2.bdp_probe": 0,
    "grpc.http2.lookahead_bytes": 256 << 10,
}

_log = logging.getLogger(__name__)


class _Checked(NamedTuple):
    """What the settings name, read before Ray starts so that a mistake shows at once."""

    profiles: OwnProfiles
    credentials: grpc.ServerCredentials | None
    tokens: Tokens


def serve(settings: Settings, on_ready: Callable[[Address, Address], None]) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP. `on_ready` gets the gRPC and the metrics address."""
    security = settings.security
    start_logging()
    checked = _Checked(
        OwnProfiles(settings.profiles),
        security.credentials(settings.listen.host),
        Tokens(security.token_file),
    )
    for address in (settings.listen, settings.metrics):
        _check_free(address)
    # Stopping Ray halfway through its start would strand processes, so until then we only record signals.
    signalled: list[int] = []
    for number in _stop_signals():
        signal.signal(number, lambda received, _: signalled.append(received))
    head = settings.ray_address
    with joined_ray(head, str(head)) if head else embedded_ray(settings.max_workers):
        if not signalled:
            uvloop.run(_serve_until_signalled(settings, checked, on_ready))
        for number in _stop_signals():
            signal.signal(number, signal.SIG_IGN)


async def _serve_until_signalled(
    settings: Settings, checked: _Checked, on_ready: Callable[[Address, Address], None]
) -> None:
    serving = asyncio.create_task(_serve(settings, checked, on_ready))
    for number in _stop_signals():
        asyncio.get_running_loop().add_signal_handler(
            number, lambda: serving.cancelling() or serving.cancel()
        )
    await asyncio.wait([serving])
    if not serving.cancelled():
        serving.result()


async def _serve(settings: Settings, checked: _Checked, on_ready: Callable[[Address, Address], None]) -> None:
    metrics, memory, catalog = Metrics(), Memory(), checked.profiles.catalog
    pool = Pool(catalog, settings.library, settings.worker_timeout, metrics)
    supervisor = Supervisor(pool, Sizing(settings.workers, settings.max_workers, settings.shrink_after))
    shared = Shared(catalog, pool, memory, metrics)
    service, health_service = Service(shared, settings, checked.tokens), health.aio.HealthServicer()
    metrics.watch(pool, memory)
    metrics.gauge(
        "faulty_profiles", "Profiles that are refused or gone.", lambda: checked.profiles.fault_count
    )

    async def set_outage(reason: str | None) -> None:
        service.set_outage(reason)
        for name in ("", SERVICE_NAME):
            await health_service.set(
                name, HealthCheckResponse.NOT_SERVING if reason else HealthCheckResponse.SERVING
            )

    async with AsyncExitStack() as cleanup:
        cleanup.push_async_callback(pool.stop)
        await supervisor.start()
        await set_outage(None)
        # The supervisor outlives the drain. If Ray is lost then, it fails the turns that are waiting.
        supervising = asyncio.create_task(supervisor.run(set_outage))
        cleanup.callback(supervising.cancel)

        _check_free(settings.metrics)
        monitoring = monitor(settings.metrics, metrics.registry, lambda: service.is_serving)
        metrics_port = cleanup.enter_context(monitoring)
        server, port = _listen(settings.listen, checked.credentials, service, health_service)
        await server.start()
        cleanup.push_async_callback(_drain, server, service)
        cleanup.push_async_callback(health_service.enter_graceful_shutdown)
        if settings.profiles:
            cleanup.callback(asyncio.create_task(checked.profiles.follow(shared)).cancel)

        gc.freeze()
        on_ready(settings.listen._replace(port=port), settings.metrics._replace(port=metrics_port))
        await asyncio.shield(supervising)


async def _drain(server: grpc.aio.Server, service: Service) -> None:
    if service.call_count:
        _log.info("draining %d calls", service.call_count)
    service.drain()
    closing = asyncio.create_task(server.stop(_GRACE_SECONDS + 1))
    with suppress(TimeoutError):
        async with asyncio.timeout(_GRACE_SECONDS):
            while service.call_count:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
    if service.call_count:
        _log.warning("cutting off %d calls after %d s", service.call_count, _GRACE_SECONDS)
    await asyncio.gather(server.stop(1), closing)  # Health watchers never hang up by themselves.


def _stop_signals() -> list[int]:
    """`nohup` asks us to ignore SIGHUP."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM, *hang_up]


def _listen(
    address: Address,
    credentials: grpc.ServerCredentials | None,
    service: Service,
    health_service: health.aio.HealthServicer,
) -> tuple[grpc.aio.Server, int]:
    server = grpc.aio.server(options=list(_GRPC_OPTIONS.items()))
    server.add_generic_rpc_handlers([service.handler()])
    health_pb2_grpc.add_HealthServicer_to_server(health_service, server)
    names = [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME]
    reflection.enable_server_reflection(names, server, _descriptors_of(names))
    _check_free(address)
    if credentials is None:
        return server, server.add_insecure_port(str(address))
    return server, server.add_secure_port(str(address), credentials)


def _descriptors_of(services: list[str]) -> descriptor_pool.DescriptorPool:
    """Reflection would otherwise show every message in the process, the workers' and Ray's among them."""
    public = descriptor_pool.DescriptorPool()

    def add(file: FileDescriptor) -> None:
        for imported in file.dependencies:
            add(imported)
        public.AddSerializedFile(file.serialized_pb)

    for name in services:
        add(descriptor_pool.Default().FindServiceByName(name).file)
    return public


def _check_free(address: Address) -> None:
    try:
        with socket.socket(address.family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
    except OSError as error:
        raise UnavailableError(f"cannot listen on {address}: {error.strerror}") from None
