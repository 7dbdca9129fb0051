"""The figures of `docs/tag.md`."""

from collections.abc import Callable, Sequence

from benchmarks.runs import REPORTED, examples, markdown, score, split, step_milliseconds, train
from secondpass_algorithms.lattice import Lattice, best_path, from_text, oracle_path, words_on
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.tag.cues import CUES
from secondpass_algorithms.steps.tag.decoding import Decoding
from secondpass_algorithms.steps.tag.joint import FEATURES
from secondpass_algorithms.steps.tag.model import TagModel, Tuning
from secondpass_algorithms.steps.tag.training import TagRecipe, train_tagger
from secondpass_algorithms.steps.tag.tuning import Trial, tune
from secondpass_algorithms.text.tags import slot_values
from secondpass_client import Options

CORPORA = {"assistant": [split("assistant/text", "train")], "dstc2/network": []}
CHAINS = ("tag", "rerank,tag", "correct,rerank,tag")
INPUTS: dict[str, Callable[[Example], Lattice]] = {
    "Reference": lambda row: from_text(" ".join(row.reference)),
    "Oracle path": lambda row: row.lattice.along(oracle_path(row.lattice, row.reference).path),
    "Best path": lambda row: row.lattice.along(best_path(row.lattice)),
    "Joint": lambda row: row.lattice,
}


def through_the_command(name: str) -> list[list[str]]:
    profile, test = name.replace("/", "-"), split(name, REPORTED)
    for step in ("correct", "rerank", "tag"):
        folder = train(step, [name], profile, *CORPORA[name])
    print(name, "ms a turn:", step_milliseconds(test, Options(steps="tag", profile=folder)))
    rows = []
    for way in (steps + flag for steps in CHAINS for flag in (" --cascade", "")):
        found = score(test, "--profile", folder, "--steps", *way.split())
        cells = (f"{found[key]:.1f}" if key in found else "" for key in ("wer", "slot_f1", "intent_accuracy"))
        rows.append([name, f"`{way}`", *cells])
    return rows


def cell(
    model: TagModel, tuning: Tuning, rows: Sequence[Example], given: Callable[[Example], Lattice]
) -> str:
    tally = Tally()
    for row in rows:
        lattice, path, meaning, *_ = model.tag(Decoding.of(model.knowledge, given(row)), tuning)
        tally.add(" ".join(row.reference), words_on(lattice, lattice.spoken(path)))
        tally.add_meaning(
            slot_values(row.reference, row.tags), slot_values(lattice.spell(path), meaning.tags), None, None
        )
    return "{wer:.1f} / {slot_f1:.1f}".format(**tally.figures())


def as_in_the_paper(name: str) -> list[list[str]]:
    text = examples(name, "train") + (examples("assistant/text", "train") if CORPORA[name] else [])
    dev, test = examples(name, "dev")[:1500], examples(name, REPORTED)
    left, both = (train_tagger(text, TagRecipe(sees_right), no_progress) for sees_right in (False, True))

    def tuned(model: TagModel, given: Callable[[Example], Lattice], muted: Sequence[str]) -> str:
        return cell(model, tune(model, [Trial(row, given(row)) for row in dev], muted), test, given)

    # The CRF alone decides among the best taggings.
    crf_only = Tuning((1.0, 1.0, *[0.0] * (len(FEATURES) - 2), 1000.0))
    plain = ("words", "slots", "language model", *CUES, "crf")
    rows = [
        [
            name,
            title,
            *(tuned(model, given, plain) for model in (left, both)),
            "" if title == "Joint" else cell(both, crf_only, test, given),
        ]
        for title, given in INPUTS.items()
    ]
    return [
        *rows,
        [
            name,
            "Joint, with the trigram",
            *(tuned(model, INPUTS["Joint"], [*CUES, "crf"]) for model in (left, both)),
            "",
        ],
    ]


def main() -> None:
    header = ["Corpus", "Steps", "WER", "Slot F1", "Intent accuracy"]
    markdown(header, [row for name in CORPORA for row in through_the_command(name)])
    markdown(
        ["Corpus", "Words", "ME-L", "ME-LR", "CRF"],
        [row for name in CORPORA for row in as_in_the_paper(name)],
    )


if __name__ == "__main__":
    main()
