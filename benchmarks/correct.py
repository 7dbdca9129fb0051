"""The figures of `docs/correct.md`. Arguments, if any, name the parts to do."""

import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import SHARED, rows_of
from benchmarks.runs import PROFILES, REPORTED, examples, markdown, score, split, trained
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice, from_text
from secondpass_algorithms.profiles import ModelKey, read_profile
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.correct.changes import Words
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.text.number_words import SMALL
from secondpass_algorithms.text.readings import readings

COFFEE, ATIS = SHARED / "speech/coffee", "lists/atis"
_NUMBER_PARTS = {"hundred", "thousand", "point", "oh", "dollars", *SMALL}
_NUMBER_ENDINGS = ("ty", "tieth", "tyth", "teenth", "first", "second", "third")


def coffee_slots(part: str) -> dict[str, list[str]]:
    rows = map(json.loads, (COFFEE / f"{part}.jsonl").read_text().splitlines())
    return {row["id"]: [value.lower() for value in row["slots"].values()] for row in rows}


def values_present(words: Sequence[str], values: Sequence[str]) -> int:
    sentence = f" {' '.join(words)} "
    return sum(f" {value} " in sentence for value in values)


def part_of(name: str, part: str, count: int | None = None, hypotheses: int | None = None) -> Path:
    """A manifest of the first rows, with the first of their hypotheses."""
    path = PROFILES / f"{name.replace('/', '-')}-{part}-{count}-{hypotheses}.jsonl"
    rows = ({**row, "nbest": row["nbest"][:hypotheses]} for row in rows_of(split(name, part))[:count])
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def wer(manifest: Path, profile: Path, steps: str = "correct") -> float:
    return score(manifest, "--steps", steps, "--profile", profile, "--jobs", 1)["wer"]


def model_in(profile: Path) -> CorrectModel:
    return CorrectModel.from_stored(read_profile(profile).models[ModelKey(CorrectModel.kind)])


def corrected(model: CorrectModel | None, lattice: Lattice) -> Words:
    return Heard.of(model.correct(lattice) if model else lattice).words


def strings() -> None:
    train, dev, test = (part_of(ATIS, part, hypotheses=1) for part in ("train", "dev", REPORTED))
    text = PROFILES / "atis.txt"
    text.write_text("".join(row["reference"] + "\n" for row in rows_of(split(ATIS, "train"))))
    profiles = {
        "The references' text alone": trained("correct", "atis-text", text),
        "300 rows, with no dev": trained("correct", "atis-300", part_of(ATIS, "train", 300, 1)),
        "3,400 rows": trained("correct", "atis-strings", train, "--dev", dev),
    }
    markdown(["ATIS, first string", "WER"], [(name, wer(test, each)) for name, each in profiles.items()])


def lists() -> None:
    for step in ("correct", "rerank"):
        profile = trained(step, "atis-lists", split(ATIS, "train"), "--dev", split(ATIS, "dev"))
    chains = ("none", "rerank", "correct", "correct,rerank")
    markdown(["ATIS, lists", "WER"], [(each, wer(split(ATIS, REPORTED), profile, each)) for each in chains])


def harm() -> None:
    rows = []
    for name, count in (("lists/espnet", 2000), ("dstc2/nbest", 1000)):
        profile = trained("correct", name.replace("/", "-"), part_of(name, "train", count))
        test = part_of(name, REPORTED, 750)
        rows.append((name, wer(test, profile, "none"), wer(test, profile)))
    markdown(["WER", "Recognizer", "correct"], rows)


def coffee() -> None:
    """Digits are read as words first, so that writing "12" as "twelve" counts for nothing."""
    model, slots = model_in(trained("correct", "coffee", COFFEE / "text.train.jsonl")), coffee_slots(REPORTED)
    orders = [(entry.load().lattice, slots[entry.id]) for entry in scan(COFFEE / f"whisper.{REPORTED}.jsonl")]
    for name, each in (("Whisper", None), ("corrected", model)):
        found = sum(values_present(_spoken(corrected(each, heard)), values) for heard, values in orders)
        print(f"{name}: {100 * found / sum(map(len, slots.values())):.1f}% of slot values are present")
    for name in ("lists/voices", "lists/talks", ATIS):
        rows = examples(name, REPORTED)
        pairs = [(corrected(None, row.lattice), corrected(model, row.lattice)) for row in rows]
        bare = sum(corrected(model, from_text(" ".join(own))) != own for own, _ in pairs)
        changed = sum(own != new for own, new in pairs)
        print(f"{name}: of {len(rows)} rows, {changed} change as lists and {bare} as strings")


def _spoken(words: Words) -> list[str]:
    return [part for word in words for part in next(iter(readings(word)), (word,))]


def writing() -> None:
    """Stretches of errors that have the same letters on both sides, or the words of a number on either."""
    errors = spacing = numbers = 0
    for example in examples(ATIS, REPORTED):
        heard, truth = corrected(None, example.lattice), example.written_reference
        alignment = align(truth, heard)
        anchors = [(at, int(alignment.partner[at])) for at in alignment.correct.nonzero()[0]]
        for (first, begin), (stop, end) in zip([(-1, -1), *anchors], [*anchors, (len(heard), len(truth))]):
            own, said = heard[first + 1 : stop], truth[begin + 1 : end]
            errors += (count := max(len(own), len(said)))
            if "".join(own) == "".join(said):
                spacing += count
            elif any(word in _NUMBER_PARTS or word.endswith(_NUMBER_ENDINGS) for word in own + said):
                numbers += count
    print(
        f"Of {errors} errors, {spacing / errors:.0%} are only spaces, and {numbers / errors:.0%} in numbers"
    )


def speed() -> None:
    """After `strings`. The turns are the reported rows' words, cut afresh into twenties."""
    model = model_in(PROFILES / "atis-strings")
    words = [word for example in examples(ATIS, REPORTED) for word in corrected(None, example.lattice)]
    turns = [from_text(" ".join(words[first : first + 20])) for first in range(0, len(words) - 20, 20)]
    model.correct(turns[0])
    began = time.process_time()
    for turn in turns:
        model.correct(turn)
    print(f"{1000 * (time.process_time() - began) / len(turns):.2f} ms of CPU for a turn of 20 words")


if __name__ == "__main__":
    PROFILES.mkdir(parents=True, exist_ok=True)
    for part in (strings, lists, harm, coffee, writing, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
