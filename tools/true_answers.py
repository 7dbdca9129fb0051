"""Writes the clarification corpus again as a good recognizer would have heard its answers.

Half the words of the corpus's recognized answers are wrong, and each stretch holds only wrong words. Tuned on
those alone, `merge` would distrust every answer. Here the answer is its true text, half the originals are
bare words, and some stretches take in a right word, as real doubts do.
"""

import gzip
import json
import random
import sys
from pathlib import Path

from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import best_path, words_on


def main(manifest: Path) -> None:
    generator = random.Random(0)
    for line, entry in zip(gzip.open(manifest), scan(manifest)):
        row, lattice = json.loads(line), entry.load().lattice
        words, error = words_on(lattice, lattice.spoken(best_path(lattice))), row["error"]
        side = generator.random()
        if side < 0.3:
            error["start"] = max(
                (w.start for w in words if w.start < error["start"] - 0.02), default=error["start"]
            )
        elif side < 0.5:
            error["end"] = min((w.end for w in words if w.end > error["end"] + 0.02), default=error["end"])
        original = {"lattice": str((manifest.parent / row["lattice"]).resolve())}
        if generator.random() < 0.5:
            original = {"words": [word._asdict() for word in words]}
        answer = {"clarification": {"text": row["said"]}, "error": error}
        print(json.dumps({"id": f"{row['id']}-true", "reference": row["reference"], **original, **answer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
