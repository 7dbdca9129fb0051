from argparse import Namespace
from threading import Timer

from secondpass_cli.terminal import notice
from secondpass_server.gateway import Address, Settings, serve

_USUAL_START_SECONDS = 10


def run(arguments: Namespace) -> int:
    settings = Settings(
        Address(*arguments.listen), Address(*arguments.metrics), arguments.workers, arguments.profiles
    )
    slow_start = Timer(_USUAL_START_SECONDS, notice, ["still starting; the first run is compiling kernels"])

    def on_ready(grpc: Address, metrics: Address) -> None:
        slow_start.cancel()
        print(f"secondpass is ready: gRPC on {grpc}, metrics on http://{metrics}/metrics", flush=True)

    slow_start.start()
    try:
        serve(settings, on_ready)
    finally:
        slow_start.cancel()
    return 0
