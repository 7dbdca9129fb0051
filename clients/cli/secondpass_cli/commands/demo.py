from argparse import Namespace
from statistics import median
from time import perf_counter

from secondpass_algorithms.formats import scan
from secondpass_algorithms.scoring import Tally
from secondpass_cli.figures import figure_table
from secondpass_cli.inputs import load_turn
from secondpass_cli.outputs import marked_words
from secondpass_cli.service_process import DEMO_MANIFEST, own_service
from secondpass_cli.terminal import styled
from secondpass_client import Client, Failure, Options, Result, Turn

_SHOWN = 6


def run(_: Namespace) -> int:
    print("Starting the gateway and its Ray actors on loopback...", flush=True)
    with own_service() as address, Client(address) as client:
        entries = list(scan(DEMO_MANIFEST))
        turns = [turn for turn in map(load_turn, entries) if isinstance(turn, Turn)]
        references = [entry.truth().reference or "" for entry in entries]
        print(f"Streaming {len(turns)} PocketSphinx lattices of synthetic speech to {address}.")
        _show_confidences(client, turns, references)
        _show_latency(client, turns)
    print("\nThe service has stopped. Next: secondpass decode --help")
    return 0


def _show_confidences(client: Client, turns: list[Turn], references: list[str]) -> None:
    before = _stream(client, turns, Options(steps="none"))
    after = _stream(client, turns, Options(profile="pocketsphinx"))
    _heading("Words with their confidences; [brackets] mark what is worth asking about")
    for reference, result in list(zip(references, after, strict=True))[:_SHOWN]:
        print(f"  said   {reference}\n  heard  {marked_words(result)}\n")
    print(
        figure_table({"recognizer": _figures(references, before), "secondpass": _figures(references, after)})
    )


def _show_latency(client: Client, turns: list[Turn]) -> None:
    round_trips, computing = [], []
    for turn in turns:
        began = perf_counter()
        computing.append(client.decode(turn, profile="pocketsphinx").timings.compute)
        round_trips.append(perf_counter() - began)
    _heading("Latency")
    total, decoding = 1000 * median(round_trips), 1000 * median(computing)
    print(f"  median round trip {total:.1f} ms, of which decoding {decoding:.1f} ms")


def _stream(client: Client, turns: list[Turn], options: Options) -> list[Result]:
    results = []
    for outcome in client.stream(turns, **options):
        if isinstance(outcome, Failure):
            raise outcome.error
        results.append(outcome)
    return results


def _figures(references: list[str], results: list[Result]) -> dict[str, float]:
    tally = Tally()
    for reference, result in zip(references, results, strict=True):
        tally.add(reference, result.words)
    return tally.figures()


def _heading(title: str) -> None:
    print(f"\n{styled(title, '1')}\n")
