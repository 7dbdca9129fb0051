"""Doubts that are asked about and repaired."""

from dataclasses import replace
from itertools import groupby
from queue import SimpleQueue

from secondpass_algorithms.formats import Truth, scan
from secondpass_cli.inputs import load_turn
from secondpass_cli.outputs import marked_words
from secondpass_cli.service_process import DEMO_MANIFEST
from secondpass_cli.terminal import printable, styled
from secondpass_cli.tour.common import checked, heading
from secondpass_client import Client, Doubt, Result, Turn

_ANSWERS = DEMO_MANIFEST.with_name("answers.jsonl")  # Each has the id of the command that it clarifies.


def show_dialogues(client: Client, turns: list[Turn], truths: list[Truth]) -> None:
    heading("Asking about a doubt, over one stream; *stars* mark the words taken from the answer")
    print("  The answers are synthetic speech too, recorded beforehand.")
    commands = {turn.id: (turn, truth.reference) for turn, truth in zip(turns, truths, strict=True)}
    outbox: SimpleQueue[Turn | None] = SimpleQueue()
    outcomes = client.stream(iter(outbox.get, None), profile="pocketsphinx", steps="merge,confidence")

    def exchange(turn: Turn) -> Result:
        outbox.put(turn)
        return checked(next(outcomes))

    try:
        for entry in scan(_ANSWERS):
            command, said = commands[entry.id]
            heard = exchange(command)
            print(f"\n  said      {said}\n  heard     {marked_words(heard)}")
            if not heard.doubts:
                continue
            doubt = max(heard.doubts, key=lambda doubt: doubt.last_word - doubt.first_word)
            print(f"  asked     {_question(heard, doubt)}\n  answered  {entry.truth().reference}")
            answer = replace(checked(load_turn(entry)), id="answer", clarifies=heard.id, error=doubt)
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
