import asyncio
import json
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.formats import scan
from secondpass_cli.arguments import UsageError
from secondpass_cli.connection import access_of
from secondpass_cli.decoding import options_of
from secondpass_cli.inputs import fit_for_steps, load_turn
from secondpass_cli.load import Load
from secondpass_cli.service_process import DEMO_MANIFEST, own_service
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client import Client, Failure, Turn
from secondpass_client._requests import config_message, turn_message

_MOST_TURNS = 20_000
_MOST_ARRIVALS = 10_000_000
_WARM_UP_SECONDS = 1.0


def run(arguments: Namespace) -> int:
    announce_compilation()
    if (arguments.arrival_rate or 0) * arguments.seconds > _MOST_ARRIVALS:
        raise UsageError(f"--arrival-rate times --seconds must be at most {_MOST_ARRIVALS:,}")
    options = options_of(arguments)
    config = pb.StreamingDecodeRequest(config=config_message(options)).SerializeToString()
    turns = _read_turns(arguments.manifest or DEMO_MANIFEST, arguments.steps)
    messages = [pb.StreamingDecodeRequest(turn=turn_message(turn)).SerializeToString() for turn in turns]
    with nullcontext(arguments.server) if arguments.server else own_service() as address:
        access = access_of(arguments)
        with Client(address, **access) as client:
            list(client.stream([], **options))  # A wrong address or profile is an error, not a figure.
        load = Load(address, config, messages, arguments.streams, **access)
        asyncio.run(load.measure(min(_WARM_UP_SECONDS, arguments.seconds)))
        measured = asyncio.run(load.measure(arguments.seconds, arguments.arrival_rate))
    if measured.failed:
        notice(f"the first failure: {measured.first_error or 'a turn was not answered in time'}")
    rate = round(len(measured.latencies) / measured.seconds, 1)
    p50, p99 = (
        round(1000 * float(np.percentile(measured.latencies, rank)), 3) if measured.latencies else None
        for rank in (50, 99)
    )
    if arguments.json:
        print(json.dumps({"per_second": rate, "p50_ms": p50, "p99_ms": p99, "failed": measured.failed}))
    else:
        print(f"{rate:,.0f} turns a second, median {p50} ms, p99 {p99} ms, {measured.failed:,} failed")
    return int(measured.failed > 0)


def _read_turns(manifest: Path, steps: str) -> list[Turn]:
    turns = []
    for turn in map(
        load_turn, progress(islice(fit_for_steps(scan(manifest), steps), _MOST_TURNS), "reading")
    ):
        if isinstance(turn, Failure):
            notice(f"left out {turn.id}: {turn.error}")
        else:
            turns.append(replace(turn, conversation=None))
    if not turns:
        raise UsageError(f"{manifest} holds nothing to send")
    return turns
