"""The CTC search beside pyctcdecode and flashlight-text, with one ARPA model: python -m benchmarks.ctc

pyctcdecode asks for an old numpy that it does not need: pip install --no-deps pyctcdecode pygtrie
"""

import argparse
import json
import logging
import math
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from flashlight.lib.text import decoder as flashlight
from flashlight.lib.text.decoder.kenlm import KenLM
from flashlight.lib.text.dictionary import Dictionary
from pyctcdecode import build_ctcdecoder

from benchmarks.common import SHARED, table_line
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.arpa import read_arpa, write_arpa
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models import ctc
from secondpass_algorithms.models.ngrams.english import english_model, read_english
from secondpass_algorithms.scoring.alignment import align

FOLDER = SHARED / "speech" / "learners"
BEAM, FRAME_SHIFT = 32, 0.02
GRID = ((0.5, 1.0), (1.0, 0.0), (1.0, 2.0), (1.5, 1.0))
Decoder = Callable[[np.ndarray], Sequence[str]]
Maker = Callable[[float, float], Decoder]
"""Takes the language weight, for natural logs, and the word bonus."""


def ours(tokens: list[str], arpa: Path) -> Maker:
    model = read_arpa(arpa)

    def make(weight: float, bonus: float) -> Decoder:
        guide = ctc.Guide(model, weights=ctc.Weights(language=weight, word_bonus=bonus, beam=BEAM))

        def decode(matrix: np.ndarray) -> list[str]:
            lattice = ctc.search(ctc.Posteriors.dense(matrix, ctc.Vocabulary.of(tokens), FRAME_SHIFT), guide)
            return lattice.spell(best_path(lattice))

        return decode

    return make


def pyctcdecode(tokens: list[str], arpa: Path) -> Maker:
    decoder = build_ctcdecoder(tokens, str(arpa))

    def make(weight: float, bonus: float) -> Decoder:
        decoder.reset_params(alpha=weight, beta=bonus)
        return lambda matrix: decoder.decode(matrix, BEAM).split()

    return make


def flashlight_text(tokens: list[str], arpa: Path) -> Maker:
    """Its lexicon decoder, with look-ahead and our margin. It writes only the model's words."""
    columns = {token: column for column, token in enumerate(tokens)}
    spellable = [word for word in english_model().vocabulary if set(word) <= set(columns)]
    words, blank, bar = Dictionary([*spellable, "<unk>"]), columns["<pad>"], columns["|"]
    model, trie = KenLM(str(arpa), words), flashlight.Trie(len(tokens), bar)
    start = model.start(False)
    for index, word in enumerate(spellable):
        trie.insert([*map(columns.__getitem__, word), bar], index, model.score(start, index)[1])
    trie.smear(flashlight.SmearingMode.MAX)

    def make(weight: float, bonus: float) -> Decoder:
        options = flashlight.LexiconDecoderOptions(
            beam_size=BEAM,
            beam_size_token=len(tokens),
            beam_threshold=ctc.Weights().margin,
            lm_weight=weight * math.log(10),
            word_score=bonus,
            unk_score=-math.inf,
            sil_score=0,
            log_add=False,
            criterion_type=flashlight.CriterionType.CTC,
        )
        decoder = flashlight.LexiconDecoder(options, trie, model, bar, blank, len(spellable), [], False)

        def decode(matrix: np.ndarray) -> list[str]:
            results = decoder.decode(matrix.ctypes.data, *matrix.shape)
            return [spellable[word] for word in results[0].words if word >= 0] if results else []

        return decode

    return make


def utterances(split: str) -> list[tuple[np.ndarray, list[str]]]:
    rows = map(json.loads, (FOLDER / f"ctc.{split}.jsonl").read_text().splitlines())
    return [
        (np.load(FOLDER / row["ctc"]["file"]).astype(np.float32), normalized_words(row["reference"]))
        for row in rows
    ]


def measure(decode: Decoder, rows: Sequence[tuple[np.ndarray, list[str]]]) -> tuple[float, float]:
    """The WER, and the milliseconds of CPU for each second of speech."""
    decode(rows[0][0])
    began = time.process_time()
    results = [decode(matrix) for matrix, _ in rows]
    spent = time.process_time() - began
    errors = sum(align(row[1], normalized_words(" ".join(words))).errors for words, row in zip(results, rows))
    seconds = FRAME_SHIFT * sum(len(matrix) for matrix, _ in rows)
    return 100 * errors / sum(len(reference) for _, reference in rows), 1000 * spent / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune-every", type=int, default=1, help="tune on every nth row of dev")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    columns = json.loads((FOLDER / "vocab.json").read_text())
    tokens = [token.lower() for token in sorted(columns, key=columns.get)]
    dev, test = utterances("dev")[:: arguments.tune_every], utterances("test")
    print(table_line(["Decoder", "Weight, bonus", "WER", "CPU ms for a second of speech"]))
    with tempfile.TemporaryDirectory() as folder:
        write_arpa(read_english(), arpa := Path(folder) / "english.arpa")
        for peer in (ours, flashlight_text, pyctcdecode):
            make = peer(tokens, arpa)
            best = min(GRID, key=lambda pair: measure(make(*pair), dev)[0])
            error_rate, cost = measure(make(*best), test)
            print(table_line([peer.__name__, best, f"{error_rate:.1f}", f"{cost:.2f}"]), flush=True)


if __name__ == "__main__":
    main()
