from argparse import Namespace
from collections.abc import Callable
from functools import cache, partial
from typing import cast

from secondpass_algorithms.formats import Entry, Truth, scan
from secondpass_cli.inputs import load_turn
from secondpass_cli.service_process import DEMO_MANIFEST, own_service
from secondpass_cli.tour.dialogue import show_dialogues
from secondpass_cli.tour.rehearsal import rehearsing
from secondpass_cli.tour.steps import show_compressions, show_confidences, show_latency, show_slots
from secondpass_client import Client, Turn
from secondpass_client.local import LocalClient

_Part = Callable[[Client, list[Turn], list[Truth]], None]
_PARTS: tuple[_Part, ...] = (show_confidences, show_slots, show_dialogues, show_compressions)
_BY_SHARED_KERNELS: tuple[_Part, ...] = (show_confidences, show_dialogues, show_slots, show_compressions)


def run(_: Namespace) -> int:
    print("Starting the gateway and its Ray actors on loopback...", flush=True)
    entries, local = list(scan(DEMO_MANIFEST)), cast(Client, LocalClient())
    loaded = cache(partial(_loaded, entries))
    with (
        rehearsing([partial(_rehearse, part, local, loaded) for part in _BY_SHARED_KERNELS]) as await_kernels,
        own_service(warms_up=False) as address,
        Client(address) as client,
    ):
        await_kernels()
        turns, truths = loaded()
        print(f"Streaming {len(turns)} PocketSphinx lattices of synthetic speech to {address}.")
        for part in _PARTS:
            part(client, turns, truths)
        show_latency(client, turns)
    print("\nThe service has stopped. Next: secondpass decode --help")
    return 0


def _loaded(entries: list[Entry]) -> tuple[list[Turn], list[Truth]]:
    turns = [turn for turn in map(load_turn, entries) if isinstance(turn, Turn)]
    return turns, [entry.truth() for entry in entries]


def _rehearse(part: _Part, client: Client, loaded: Callable[[], tuple[list[Turn], list[Truth]]]) -> None:
    part(client, *loaded())
