from argparse import Namespace
from dataclasses import replace
from itertools import groupby
from queue import SimpleQueue
from statistics import median
from time import perf_counter
from typing import TypeVar

from secondpass_algorithms.formats import Truth, scan
from secondpass_algorithms.scoring import Tally
from secondpass_cli.figures import add_outcome, figure_table
from secondpass_cli.inputs import load_turn
from secondpass_cli.outputs import marked_words, slots_and_intent
from secondpass_cli.service_process import DEMO_MANIFEST, own_service
from secondpass_cli.terminal import printable, styled
from secondpass_client import Client, Doubt, Failure, Options, Result, Turn

_Sound = TypeVar("_Sound", Turn, Result)
_SHOWN = 6
_ANSWERS = DEMO_MANIFEST.with_name("answers.jsonl")  # Each has the id of the command that it clarifies.


def run(_: Namespace) -> int:
    print("Starting the gateway and its Ray actors on loopback...", flush=True)
    with own_service() as address, Client(address) as client:
        entries = list(scan(DEMO_MANIFEST))
        turns = [turn for turn in map(load_turn, entries) if isinstance(turn, Turn)]
        truths = [entry.truth() for entry in entries]
        references = [truth.reference or "" for truth in truths]
        print(f"Streaming {len(turns)} PocketSphinx lattices of synthetic speech to {address}.")
        _show_confidences(client, turns, truths)
        _show_slots(client, turns, truths)
        _show_dialogues(client, turns, references)
        _show_compressions(client, turns)
        _show_latency(client, turns)
    print("\nThe service has stopped. Next: secondpass decode --help")
    return 0


def _show_confidences(client: Client, turns: list[Turn], truths: list[Truth]) -> None:
    before = _stream(client, turns, Options(steps="none"))
    after = _stream(client, turns, Options(profile="pocketsphinx"))
    _heading("Words with their confidences; [brackets] mark what is worth asking about")
    for truth, result in list(zip(truths, after, strict=True))[:_SHOWN]:
        print(f"  said   {truth.reference}\n  heard  {marked_words(result)}\n")
    print(figure_table({"recognizer": _figures(truths, before), "secondpass": _figures(truths, after)}))


def _show_slots(client: Client, turns: list[Turn], truths: list[Truth]) -> None:
    ways = {
        "best string": Options(steps="tag", cascade=True),
        "joint": Options(steps="tag"),
        "rerank, joint": Options(steps="rerank,tag"),
    }
    results = {name: _stream(client, turns, {**way, "profile": "pocketsphinx"}) for name, way in ways.items()}
    _heading("Slots: tagging the best string, and choosing words and tags together")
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


def _show_dialogues(client: Client, turns: list[Turn], references: list[str]) -> None:
    _heading("Asking about a doubt, over one stream; *stars* mark the words taken from the answer")
    print("  The answers are synthetic speech too, recorded beforehand.")
    commands = {turn.id: (turn, said) for turn, said in zip(turns, references, strict=True)}
    outbox: SimpleQueue[Turn | None] = SimpleQueue()
    outcomes = client.stream(iter(outbox.get, None), profile="pocketsphinx", steps="merge,confidence")

    def exchange(turn: Turn) -> Result:
        outbox.put(turn)
        return _checked(next(outcomes))

    try:
        for entry in scan(_ANSWERS):
            command, said = commands[entry.id]
            heard = exchange(command)
            print(f"\n  said      {said}\n  heard     {marked_words(heard)}")
            if not heard.doubts:
                continue
            doubt = max(heard.doubts, key=lambda doubt: doubt.last_word - doubt.first_word)
            print(f"  asked     {_question(heard, doubt)}\n  answered  {entry.truth().reference}")
            answer = replace(_checked(load_turn(entry)), id="answer", clarifies=heard.id, error=doubt)
            print(f"  repaired  {_with_origins(exchange(answer))}")
    finally:
        outbox.put(None)


def _question(heard: Result, doubt: Doubt) -> str:
    words = [printable(word.word) for word in heard.words]
    return " ".join([*words[: doubt.first_word], "WHAT", *words[doubt.last_word + 1 :]]) + "?"


def _with_origins(repaired: Result) -> str:
    runs = []
    for is_answer, words in groupby(repaired.words, lambda word: bool(word.origin)):
        text = printable(" ".join(word.word for word in words))
        runs.append(styled(f"*{text}*", "1;32") if is_answer else text)
    return " ".join(runs)


def _show_compressions(client: Client, turns: list[Turn]) -> None:
    options = Options(steps="rerank,tag,compress", profile="pocketsphinx", rate=0.6)
    _heading("Shorter, for a read-back prompt; slots always stay")
    for result in sorted(_stream(client, turns, options), key=lambda result: -len(result.words))[:3]:
        print(f"  heard    {printable(result.text)}\n  shorter  {printable(result.compressed or '')}\n")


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
    return [_checked(outcome) for outcome in client.stream(turns, **options)]


def _checked(outcome: _Sound | Failure) -> _Sound:
    if isinstance(outcome, Failure):
        raise outcome.error
    return outcome


def _figures(truths: list[Truth], results: list[Result]) -> dict[str, float]:
    tally = Tally()
    for truth, result in zip(truths, results, strict=True):
        add_outcome(tally, truth, result, was_tagged=result.slots is not None)
    return tally.figures()


def _heading(title: str) -> None:
    print(f"\n{styled(title, '1')}\n")
