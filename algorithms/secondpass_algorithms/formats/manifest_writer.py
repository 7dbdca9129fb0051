"""Writes the forms of recognizer output that a manifest's row can hold itself."""

from typing import Any

import numpy as np

from secondpass_algorithms.lattice import Lattice, best_path, best_strings, forward_backward, words_on


def inline_form(lattice: Lattice) -> dict[str, Any] | None:
    """None for a lattice that needs a file."""
    if lattice.is_one_path:
        arcs = lattice.spoken(best_path(lattice))
        words = words_on(lattice, arcs, None if lattice.confidence is None else lattice.confidence[arcs])
        if lattice.no_speech is not None:
            given = lattice.no_speech[arcs].tolist()
            words = [w if np.isnan(p) else w._replace(no_speech=p) for w, p in zip(words, given)]
        return {
            "words": [
                {key: value for key, value in word._asdict().items() if value is not None} for word in words
            ]
        }
    if lattice.is_network:
        return {"network": _bins(lattice), **_no_speech(lattice)}
    strings = best_strings(lattice, int(lattice.offsets[1]) + 1)
    is_list = len(strings) == lattice.offsets[1] and sum(map(len, strings)) == lattice.arc_count
    if is_list and lattice.start is None:
        return {
            "nbest": [
                {"text": " ".join(lattice.spell(path)), "score": lattice.score[path].sum()}
                for path in strings
            ],
            **_no_speech(lattice),
        }
    return None


def _no_speech(lattice: Lattice) -> dict[str, float]:
    """For the whole row. Where its words differ, the least."""
    least = np.nan if lattice.no_speech is None else np.fmin.reduce(lattice.no_speech)
    return {} if np.isnan(least) else {"no_speech": float(least)}


def _bins(lattice: Lattice) -> list[dict[str, Any]]:
    posterior = forward_backward(lattice).arcs
    if lattice.confidence is not None:
        posterior *= np.fmin(lattice.confidence, 1.0)
    bins = []
    for arcs in np.split(np.arange(lattice.arc_count), lattice.offsets[1:-2]):
        fields: dict[str, Any] = {
            "words": {lattice.words[lattice.word[arc]] or "<eps>": posterior[arc] for arc in arcs}
        }
        if lattice.start is not None and lattice.end is not None and not np.isnan(lattice.start[arcs[0]]):
            fields |= {"start": lattice.start[arcs[0]], "end": lattice.end[arcs[0]]}
        bins.append(fields)
    return bins
