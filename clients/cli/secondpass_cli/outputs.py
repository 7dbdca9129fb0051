"""The forms in which `decode` writes a result. Each gives the lines for one utterance."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from secondpass_algorithms.base.spacing import joined
from secondpass_cli.terminal import printable, styled
from secondpass_client import Failure, Result, Slot, Word


def jsonl(outcome: Result | Failure) -> Iterator[str]:
    yield json.dumps(outcome.to_dict(), ensure_ascii=False)


def text(result: Result) -> Iterator[str]:
    """Kaldi's `text`: the id and the words, or those that `compress` kept."""
    words = result.text if result.compressed is None else result.compressed
    yield " ".join([_field(result.id), *filter(None, words.splitlines())])


def ctm(result: Result) -> Iterator[str]:
    """A word without times gets none of its own: it starts where the last one ended, and lasts 0 s."""
    end = 0.0
    for word in result.words:
        start = end if word.start is None else word.start
        end = start if word.end is None else word.end
        place = f"{_field(result.id)} {_field(result.channel or 'A')} {start:.3f} {end - start:.3f}"
        yield f"{place} {_field(word.word)}" + ("" if word.confidence is None else f" {word.confidence:.4f}")


def only_kept(result: Result) -> Result:
    kept = [replace(word, word=word.mended or word.word) for word in result.words if word.kept is not False]
    return replace(result, words=tuple(kept))


def table(result: Result) -> Iterator[str]:
    yield f"{styled(printable(result.id), '1')}  {marked_words(result)}"
    runs = groupby(result.words, lambda word: word.heard)
    for heard, words in ((heard, words) for heard, words in runs if heard):
        yield printable(f"    heard: {heard} -> {joined([word.word for word in words])}")
    if meaning := slots_and_intent(result):
        yield f"    {meaning}"
    if result.value:
        values = (result.value, *(result.value.alternatives or ()))
        yield "    value: " + ", or ".join(printable(f"{v.text} ({v.confidence:.2f})") for v in values)
    if result.compressed is not None:
        yield f"    shorter: {printable(result.compressed)}"
    for alternative in result.alternatives or ():
        probability = "" if alternative.probability is None else f"{alternative.probability:.2f}  "
        yield f"    {probability}{printable(alternative.text)}"


def marked_words(result: Result) -> str:
    """Each word with its confidence, and each doubt in brackets, with its reason if it has one."""
    shown = [_with_confidence(word) for word in result.words]
    for doubt in result.doubts:
        shown[doubt.first_word] = styled("[", "1;33") + shown[doubt.first_word]
        shown[doubt.last_word] += styled(f" <{doubt.reason}>]" if doubt.reason else "]", "1;33")
    return joined(shown, ["" if word.space_before == "" else " " for word in result.words])


def canonical_note(slot: Slot) -> str:
    """Nothing where the words already say it."""
    return f" = {slot.canonical}" if slot.canonical and slot.canonical.lower() != slot.value.lower() else ""


def slots_and_intent(result: Result) -> str:
    parts = [
        f"{slot.type}: {slot.value}{canonical_note(slot)} ({slot.confidence:.2f})"
        for slot in result.slots or ()
    ]
    intent = [f"{result.intent.name} ({result.intent.confidence:.2f})"] if result.intent else []
    return printable("; ".join(intent + parts))


def _with_confidence(word: Word) -> str:
    return printable(word.word) + ("" if word.confidence is None else styled(f"({word.confidence:.2f})", "2"))


def _field(value: str) -> str:
    return "_".join(value.split()) or "_"


WRITERS: dict[str, Callable[[Result], Iterator[str]]] = {
    "jsonl": jsonl,
    "text": text,
    "ctm": ctm,
    "table": table,
}
