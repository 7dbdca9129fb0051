"""The learning curves of docs/train.md. Arguments, if any, are a corpus and its numbers of rows."""

import gzip
import resource
import subprocess
import sys
from collections.abc import Sequence

from benchmarks.runs import PROFILES, REPORTED, markdown, score, split
from secondpass_algorithms.profiles import read_profile

CORPORA = ("lists/atis", "dstc2/nbest")
SIZES = ("50", "200", "1000", "all")


def point(name: str, size: str) -> Sequence[object]:
    """The first rows of train are all that the command gets. With all of them, it also gets dev."""
    profile = PROFILES / f"{name.replace('/', '-')}-{size}"
    files: list[object] = [split(name, "train"), "--dev", split(name, "dev")]
    if size != "all":
        sample = profile.with_suffix(".jsonl")
        rows = gzip.decompress(split(name, "train").read_bytes()).splitlines(keepends=True)
        sample.write_bytes(b"".join(rows[: int(size)]))
        files = [sample]
    command = [sys.executable, "-m", "secondpass_cli", "train", *files, "--profile", profile]
    began = _children_seconds()
    subprocess.run(list(map(str, command)), stdout=sys.stderr, check=True)
    seconds = _children_seconds() - began
    found = score(split(name, REPORTED), "--profile", profile, "--jobs", 1)
    steps = ",".join(read_profile(profile).steps)
    return name, size, steps, found["wer"], found["ece"], found.get("slot_f1", "-"), round(seconds)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    PROFILES.mkdir(parents=True, exist_ok=True)
    header = ["Corpus", "Rows", "Steps kept", "WER", "ECE", "Slot F1", "CPU seconds to train"]
    for corpus in sys.argv[1:2] or CORPORA:
        markdown(header, [point(corpus, size) for size in sys.argv[2:] or SIZES])
