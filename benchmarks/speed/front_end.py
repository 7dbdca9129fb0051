"""What a turn costs beside recognizing it. `SECONDPASS_AUDIO` may name a folder of other WAV files.

The Whisper rows need `SECONDPASS_WHISPER`, a folder with whisper-base as faster-whisper reads it, and
`SECONDPASS_WHISPER_PYTHON`, an interpreter with the `whisper` extra, unless this one has that.
"""

import json
import os
import subprocess
import sys
import time
import wave
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import psutil
from pocketsphinx import Decoder

from benchmarks.common import SHARED
from benchmarks.runs import PROFILES, trained
from benchmarks.serving import cpu_seconds
from benchmarks.speed.rows import Row
from secondpass_algorithms.formats import scan
from secondpass_cli.inputs import load_turn
from secondpass_client import Client
from secondpass_client.adapters import from_pocketsphinx
from tests.processes import Server

_AUDIO = Path(os.environ.get("SECONDPASS_AUDIO") or Path(__file__).parents[2] / "examples/audio")
_ORDERS = SHARED / "speech/coffee"
_TURNS, _ROUNDS, _WHISPER_CLIPS = 400, 5, 3
_MOST_SHARE = 0.005
_AFTER_POCKETSPHINX, _AFTER_WHISPER = "rerank,tag,confidence", "correct,rerank,tag,confidence"


def _cpu_milliseconds(work: Callable, *arguments: object) -> tuple[float, object]:
    began = time.process_time()
    result = work(*arguments)
    return 1000 * (time.process_time() - began), result


def _recognize(decoder: Decoder, path: Path) -> None:
    with wave.open(str(path)) as wav:
        decoder.start_utt()
        decoder.process_raw(wav.readframes(wav.getnframes()), full_utt=True)
        decoder.end_utt()
    decoder.hyp()


def _served(server: Server, decode: Callable[[list], Iterator], turns: list) -> float:
    """The CPU of the SDK, the gateway, Ray and the workers."""
    processes = [psutil.Process(), psutil.Process(server.process.pid), *server.descendants()]
    before = cpu_seconds(processes)
    assert all(result.calibrated for result in decode(list(islice(cycle(turns), _TURNS))))
    return 1000 * (cpu_seconds(processes) - before) / _TURNS


def _ways(client: Client, **options: str) -> dict[str, Callable[[list], Iterator]]:
    return {
        "on a full stream": partial(client.stream, **options),
        "one call at a time": partial(map, partial(client.decode, **options)),
    }


def _beside_pocketsphinx() -> Iterator[Row]:
    decoder, paths, rounds = Decoder(loglevel="FATAL"), sorted(_AUDIO.glob("*.wav")), []
    with Server() as server, Client(server.address) as client:
        ways = _ways(client, steps=_AFTER_POCKETSPHINX, profile="pocketsphinx")
        for _ in range(1 + _ROUNDS):
            recognizing, adapting, turns = 0.0, 0.0, []
            for path in paths:
                recognizing += _cpu_milliseconds(_recognize, decoder, path)[0] / len(paths)
                spent, turn = _cpu_milliseconds(from_pocketsphinx, decoder)
                adapting += spent / len(paths)
                turns.append(turn)
            rounds.append((recognizing, adapting, *(_served(server, way, turns) for way in ways.values())))
    recognizer, adapter, *served = zip(*rounds[1:])
    for way, service in zip(ways, served):
        work = f"`{_AFTER_POCKETSPHINX}`: all CPU for a turn, {way}"
        yield Row(work, "ms", service, "PocketSphinx", recognizer, at_most=_MOST_SHARE)
    yield Row(
        "Before that, getting a scored lattice out of PocketSphinx", "ms", adapter, "PocketSphinx", recognizer
    )


def _train_on_orders(profile: str) -> None:
    """The recordings have no transcripts, so Whisper's words stand in. That serves for timing only."""
    *steps, last = _AFTER_WHISPER.split(",")
    for step in steps:
        trained(step, profile, _ORDERS / "text.train.jsonl")
    with (labelled := PROFILES / "orders.jsonl").open("w") as manifest:
        for row in map(json.loads, (_ORDERS / "whisper.dev.jsonl").read_text().splitlines()):
            reference = " ".join(word["word"] for word in row["words"])
            print(json.dumps(row | {"reference": reference}), file=manifest)
    trained(last, profile, labelled, "--steps", ",".join(steps))


def _beside_whisper(model: str) -> Iterator[Row]:
    _train_on_orders(profile := "orders")
    turns, rounds = list(map(load_turn, islice(scan(_ORDERS / "whisper.test.jsonl"), _WHISPER_CLIPS))), []
    python, pipe = os.environ.get("SECONDPASS_WHISPER_PYTHON", sys.executable), subprocess.PIPE
    recordings = (_ORDERS / "audio" / f"{turn.id}.opus" for turn in turns)
    command = [python, Path(__file__).with_name("whisper_peer.py"), model, *recordings]
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as peer,
        Server("--profiles", PROFILES) as server,
        Client(server.address) as client,
    ):
        ways = _ways(client, steps=_AFTER_WHISPER, profile=profile)
        for _ in range(1 + _ROUNDS):
            print(file=peer.stdin, flush=True)
            recognizing = float(peer.stdout.readline() or sys.exit("Whisper did not run"))
            rounds.append((recognizing, *(_served(server, way, turns) for way in ways.values())))
    recognizer, *served = zip(*rounds[1:])
    for way, service in zip(ways, served):
        work = f"Trained `{_AFTER_WHISPER}`: all CPU for a turn, {way}"
        yield Row(work, "ms", service, "whisper-base", recognizer, at_most=_MOST_SHARE)


def rows() -> Iterator[Row]:
    yield from _beside_pocketsphinx()
    if model := os.environ.get("SECONDPASS_WHISPER"):
        yield from _beside_whisper(model)
    else:
        print("The Whisper rows are left out: SECONDPASS_WHISPER names no model.", file=sys.stderr)
