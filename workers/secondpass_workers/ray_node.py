"""`ray start`, for as long as standard input is open: the node ends with its parent, however that ends."""

import os
import signal
import sys
from threading import Thread


def _stop_at_end_of_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    from ray.scripts.scripts import main

    Thread(target=_stop_at_end_of_input, daemon=True).start()
    main()
