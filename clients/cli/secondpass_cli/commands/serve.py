from argparse import Namespace
from threading import Timer

from secondpass_cli.terminal import notice
from secondpass_server.gateway import Address, Settings, serve
from secondpass_server.security import Security

_USUAL_START_SECONDS = 15


def run(arguments: Namespace) -> int:
    security = Security(
        arguments.tls_cert,
        arguments.tls_key,
        arguments.tls_client_ca,
        arguments.token_file,
        arguments.allow_insecure,
    )
    addresses = Address(*arguments.listen), Address(*arguments.metrics)
    settings = Settings(*addresses, arguments.workers, arguments.profiles, arguments.worker_timeout, security)
    slow_start = Timer(
        _USUAL_START_SECONDS, notice, ["still starting; the first run compiles kernels for a minute or two"]
    )

    def on_ready(grpc: Address, metrics: Address) -> None:
        slow_start.cancel()
        print(f"secondpass is ready: gRPC on {grpc}, metrics on http://{metrics}/metrics", flush=True)

    slow_start.start()
    try:
        serve(settings, on_ready)
    finally:
        slow_start.cancel()
    return 0
