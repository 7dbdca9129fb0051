"""The figures of the `whisper` profile in `docs/profiles.md`.

    python -m benchmarks.whisper HEARD [shipped] [left-out]

HEARD is the folder that `tools/build_profiles.sh hear_whisper` filled. Other sizes of Whisper are reported if
`secondpass transcribe --beam 1` has put `learners.tiny.test.jsonl` or `learners.small.test.jsonl` there.
"""

import json
import runpy
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import SHARED
from benchmarks.runs import PROFILES, REPORTED, markdown
from secondpass_algorithms.formats import scan
from secondpass_cli.inputs import load_turn
from secondpass_cli.main import main as secondpass
from secondpass_client.local import LocalClient
from tools.whisper_forms import FORMS, in_form

CORPORA = ("learners", "readers")
_referee = runpy.run_path(str(SHARED / "tools/score.py"))


def given(corpus: str, split: str) -> Path:
    return SHARED / "speech" / corpus / f"whisper.{split}.jsonl"


def figures(name: str, rows: list[dict], profile: str) -> list[object]:
    """A word with no confidence counts as 0.5."""
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as manifest:
        manifest.writelines(json.dumps(row) + "\n" for row in rows)
        manifest.flush()
        turns = map(load_turn, scan(Path(manifest.name)))
        results = list(LocalClient().stream(turns, profile=profile))
    words = (
        [
            {"word": each.word, "confidence": 0.5 if each.confidence is None else each.confidence}
            for each in r.words
        ]
        for r in results
    )
    found = _referee["transcript_figures"]([(row, {"words": each}) for row, each in zip(rows, words)])
    calibrated = sum(result.calibrated for result in results)
    return [
        name,
        len(rows),
        calibrated,
        f"{found['wer']:.1f}",
        *(f"{found[k]:.3f}" for k in ("nce", "auc", "ece")),
    ]


def shipped(heard: Path) -> Iterator[list[object]]:
    read = _referee["read"]
    for corpus in CORPORA:
        rows = read(given(corpus, REPORTED))
        yield figures(corpus, rows, "whisper")
        for form in FORMS:
            yield figures(f"{corpus}, {form}", [in_form(row, form) for row in rows], "whisper")
        for name in ("beam.dev", "tiny.test", "small.test"):
            if (path := heard / f"{corpus}.{name}.jsonl").exists():
                yield figures(f"{corpus}, {name}", read(path), "whisper")


def left_out(heard: Path) -> Iterator[list[object]]:
    train = {"learners": given("learners", "train"), "readers": heard / "readers.whisper.train.jsonl"}
    for corpus, other in (CORPORA, CORPORA[::-1]):
        files = [train[other], "--dev", given(other, "dev"), "--profile", PROFILES / other]
        secondpass(["train", "confidence", "--portable", *map(str, files)])
        yield figures(f"{corpus}, left out", _referee["read"](given(corpus, REPORTED)), str(PROFILES / other))


def main() -> None:
    parts = {"shipped": shipped, "left-out": left_out}
    rows = [row for part in sys.argv[2:] or parts for row in parts[part](Path(sys.argv[1]))]
    markdown(["Input", "Rows", "Calibrated", "WER", "NCE", "AUC", "ECE"], rows)


if __name__ == "__main__":
    main()
