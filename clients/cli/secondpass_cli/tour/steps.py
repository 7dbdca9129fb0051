"""What each step makes of the same lattices."""

from statistics import median
from time import perf_counter

from secondpass_algorithms.formats import Truth
from secondpass_algorithms.scoring import Tally
from secondpass_cli.figures import add_outcome, figure_table
from secondpass_cli.outputs import marked_words, slots_and_intent
from secondpass_cli.terminal import printable
from secondpass_cli.tour.common import heading, results_of
from secondpass_client import Client, Options, Result, Turn

_SHOWN = 6  # Utterances, so that the part fits on one screen.


def show_confidences(client: Client, turns: list[Turn], truths: list[Truth]) -> None:
    before = results_of(client, turns, Options(steps="none"))
    after = results_of(client, turns, Options(profile="pocketsphinx"))
    heading("Words with their confidences; [brackets] mark what is worth asking about")
    for truth, result in list(zip(truths, after, strict=True))[:_SHOWN]:
        print(f"  said   {truth.reference}\n  heard  {marked_words(result)}\n")
    print(figure_table({"recognizer": _figures(truths, before), "secondpass": _figures(truths, after)}))


def show_slots(client: Client, turns: list[Turn], truths: list[Truth]) -> None:
    ways = {
        "best string": Options(steps="tag", cascade=True),
        "joint": Options(steps="tag"),
        "rerank, joint": Options(steps="rerank,tag"),
    }
    results = {
        name: results_of(client, turns, {**way, "profile": "pocketsphinx"}) for name, way in ways.items()
    }
    heading("Slots: tagging the best string, and choosing words and tags together")
    for truth, cascade, joint in zip(truths, results["best string"], results["joint"], strict=True):
        before, after = (_figures([truth], [result]).get("slot_f1") for result in (cascade, joint))
        if after == 100 != before and cascade.text != joint.text:
            print(f"  said         {truth.reference}")
            for name, result in (("best string", cascade), ("joint", joint)):
                print(f"  {name:11}  {printable(result.text)}\n{'':15}{slots_and_intent(result)}")
            break
    totals = {name: _figures(truths, each) for name, each in results.items()}
    shown = ("wer", "slot_f1", "intent_accuracy")
    print(f"\nOver all {len(turns)} lattices, against model-labelled slots:\n")
    print(figure_table({name: {key: each[key] for key in shown} for name, each in totals.items()}))


def show_compressions(client: Client, turns: list[Turn], _: list[Truth]) -> None:
    options = Options(steps="rerank,tag,compress", profile="pocketsphinx", rate=0.6)
    heading("Shorter, for a read-back prompt; slots always stay")
    for result in sorted(results_of(client, turns, options), key=lambda result: -len(result.words))[:3]:
        print(f"  heard    {printable(result.text)}\n  shorter  {printable(result.compressed or '')}\n")


def show_latency(client: Client, turns: list[Turn]) -> None:
    round_trips, computing = [], []
    for turn in turns:
        began = perf_counter()
        computing.append(client.decode(turn, profile="pocketsphinx").timings.compute)
        round_trips.append(perf_counter() - began)
    heading("Latency")
    total, decoding = 1000 * median(round_trips), 1000 * median(computing)
    print(f"  median round trip {total:.1f} ms, of which decoding {decoding:.1f} ms")


def _figures(truths: list[Truth], results: list[Result]) -> dict[str, float]:
    tally = Tally()
    for truth, result in zip(truths, results, strict=True):
        add_outcome(tally, truth, result, was_tagged=result.slots is not None)
    return tally.figures()
