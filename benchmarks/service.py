"""The service beside a gateway that only passes 4 kB messages through Ray actors, in batches.

Run it under `tools/isolated`, which gives the peer's Ray its safe settings.
"""

import json
import re
import subprocess
import sys

from benchmarks.common import SHARED, corpus
from secondpass_cli.service_process import own_service


def no_op() -> dict[int, tuple[float, float]]:
    """The rate and the median latency, for each number of streams."""
    report = subprocess.check_output([sys.executable, SHARED / "tools/floor.py", "batched-only"], text=True)
    rows = re.findall(r"(\d+) callers: +(\d+)/s +p50 (\S+) ms", report)
    return {int(streams): (float(rate), float(median)) for streams, rate, median in rows}


def main() -> None:
    floor = no_op()
    with own_service() as address:
        for streams, (rate, median) in floor.items():
            flags = [corpus("assistant/test"), "--server", address, "--streams", str(streams), "--json"]
            ours = json.loads(
                subprocess.check_output([sys.executable, "-m", "secondpass_cli", "bench", *flags])
            )
            print(
                f"{streams} streams: {ours['per_second']:,.0f} a second against {rate:,.0f} "
                f"({ours['per_second'] / rate:.0%}); median {ours['p50_ms']:.2f} ms against {median:.2f} ms"
            )


if __name__ == "__main__":
    main()
