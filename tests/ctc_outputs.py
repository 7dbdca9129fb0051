"""Made-up output of a CTC model that spells with letters."""

import json
import string

import numpy as np

TOKENS = ["<pad>", "|", *string.ascii_lowercase]


def spoken(said, heard=None, doubt=0.4):
    """Logits. Where `heard`, which is as long, has another letter, the one said gets only `doubt`."""
    rows = []
    for truth, rival in zip(said.replace(" ", "|"), (heard or said).replace(" ", "|"), strict=True):
        letter, blank = np.full((2, len(TOKENS)), 1e-9)
        letter[TOKENS.index(truth)] += doubt
        letter[TOKENS.index(rival)] += 1 - doubt
        blank[0] = 1.0
        rows += [letter, blank]
    return (np.log(rows) + 3).astype(np.float32)


def saved(folder, name, matrix):
    """A manifest's `ctc`."""
    np.save(folder / f"{name}.npy", matrix)
    (folder / "vocab.json").write_text(json.dumps({token: column for column, token in enumerate(TOKENS)}))
    return {"file": f"{name}.npy", "vocabulary": "vocab.json", "frame_shift": 0.04}
