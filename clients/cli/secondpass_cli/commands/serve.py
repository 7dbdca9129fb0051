from argparse import Namespace
from threading import Timer

from secondpass_algorithms.models.neural import Library, portable_name
from secondpass_cli.arguments import UsageError
from secondpass_cli.terminal import notice
from secondpass_server.gateway import serve
from secondpass_server.security import Security
from secondpass_server.settings import Address, Settings

_USUAL_START_SECONDS = 12


def run(arguments: Namespace) -> int:
    security = Security(
        arguments.tls_cert,
        arguments.tls_key,
        arguments.tls_client_ca,
        arguments.token_file,
        arguments.allow_insecure,
    )
    if (arguments.max_workers or arguments.workers) < arguments.workers:
        raise UsageError(f"--max-workers is below --workers, which is {arguments.workers}")
    sources = filter(None, arguments.language_model.split(","))
    settings = Settings(
        listen=Address(*arguments.listen),
        metrics=Address(*arguments.metrics),
        ray_address=arguments.ray_address and Address(*arguments.ray_address),
        workers=arguments.workers,
        max_workers=arguments.max_workers or arguments.workers,
        shrink_after=arguments.shrink_after,
        worker_timeout=arguments.worker_timeout,
        max_streams=arguments.max_streams,
        idle_timeout=arguments.idle_timeout,
        profiles=arguments.profiles,
        library=Library(seconds=arguments.language_model_budget).serving(map(portable_name, sources)),
        security=security,
    )
    why = "the first run compiles kernels for a minute or two"
    if settings.ray_address:
        why = f"each worker needs a free CPU in the cluster, and {why}"
    slow_start = Timer(_USUAL_START_SECONDS, notice, [f"still starting; {why}"])

    def on_ready(grpc: Address, metrics: Address) -> None:
        slow_start.cancel()
        print(f"secondpass is ready: gRPC on {grpc}, metrics on http://{metrics}/metrics", flush=True)

    slow_start.start()
    try:
        serve(settings, on_ready)
    finally:
        slow_start.cancel()
    return 0
