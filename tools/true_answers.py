"""Writes the clarification corpus again as a good recognizer would have heard its answers.

Half the words of the corpus's recognized answers are wrong, each stretch holds only wrong words, and each
answer says what was said before. Tuned on those alone, `merge` would distrust every answer. Here an answer is
its true text, and some stretches take in a right word, as real doubts do. In more rows, speakers change their
minds.
"""

import gzip
import json
import random
import sys
from pathlib import Path

from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice, best_path, words_on

_JITTER = 0.02  # Seconds.
_CARRIED = ["{}"] * 12 + ["sorry {}", "it should be {}", "{} i said", "{} is what i meant"]


def truly_answered(row: dict, lattice: Lattice, folder: Path, generator: random.Random) -> dict:
    words = words_on(lattice, lattice.spoken(best_path(lattice)))
    start, end = row["error"]["start"], row["error"]["end"]
    if (side := generator.random()) < 0.4:
        start = max((word.start for word in words if word.start < start - _JITTER), default=start)
    elif side < 0.6:
        end = min((word.end for word in words if word.end > end + _JITTER), default=end)
    original = {"lattice": str((folder / row["lattice"]).resolve())}
    if generator.random() < 0.5:
        original = {"words": [word._asdict() for word in words]}
    return original | {
        "clarification": {"text": generator.choice(_CARRIED).format(row["said"])},
        "error": {"start": start, "end": end},
    }


def with_a_change_of_mind(row: dict, other: dict, generator: random.Random) -> dict:
    """The original has words of another sentence where the answer belongs."""
    meant, first = row["reference"].split(), generator.randrange(len(row["reference"].split()))
    last = first + generator.randint(1, 3)
    stray = other["reference"].split()[-generator.randint(1, 2) :]
    return {
        "text": " ".join([*meant[:first], *stray, *meant[last:]]),
        "clarification": {"text": " ".join(meant[first:last])},
        "error": {"first_word": first, "last_word": first + len(stray) - 1},
    }


def main(manifest: Path) -> None:
    generator = random.Random(0)
    with gzip.open(manifest) as lines:
        rows = list(map(json.loads, lines))
    for row, entry in zip(rows, scan(manifest)):
        forms = [truly_answered(row, entry.load().lattice, manifest.parent, generator)]
        if generator.random() < 0.3:
            forms.append(with_a_change_of_mind(row, generator.choice(rows), generator))
        for number, form in enumerate(forms):
            print(json.dumps({"id": f"{row['id']}-{number}", "reference": row["reference"], **form}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
