"""Scores rival strings with ONNX Runtime, in one pass over the tree of their tokens."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from threading import Timer
from typing import Any

import numpy as np
import onnxruntime
from tokenizers import Tokenizer

from secondpass_algorithms.models.neural.library import OutOfTimeError
from secondpass_algorithms.models.neural.tree import TokenTree

MAX_TOKENS = 1024  # In one pass. It bounds a turn's time and memory, and was not tuned.
_GRAPH, _CONFIG, _TOKENIZER = "model.onnx", "config.json", "tokenizer.json"


def convert(model: str, folder: Path) -> None:
    """Only JSON and safetensors are fetched or read, so no code of the model's can run."""
    from huggingface_hub import snapshot_download

    from secondpass_algorithms.models.neural.graph import write_graph

    source = Path(model)
    if not source.is_dir():
        source = Path(snapshot_download(model, allow_patterns=[_CONFIG, _TOKENIZER, "model*.safetensors"]))
    folder.mkdir()
    for name in (_CONFIG, _TOKENIZER):
        if not (source / name).is_file():
            raise ValueError(f"it has no {name}")
        shutil.copyfile(source / name, folder / name)
    write_graph(source, folder / _GRAPH)


class Scorer:
    """A `LanguageModel` on one thread. A pass holds one turn, so no other turn can change its scores."""

    def __init__(self, folder: Path) -> None:
        self._tokenizer = Tokenizer.from_file(str(folder / _TOKENIZER))
        self._tokenizer.no_padding()
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # A speaker's words are never a control token.
        config = json.loads((folder / _CONFIG).read_bytes())
        self._begin = int(
            next(config[key] for key in ("bos_token_id", "eos_token_id") if config.get(key) is not None)
        )
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        self._session = onnxruntime.InferenceSession(folder / _GRAPH, options, ["CPUExecutionProvider"])

    def token_ids(self, text: str) -> list[int]:
        return list(self._encode(text).ids)

    def score(
        self, lead: str, strings: Sequence[Sequence[str]], seconds: float | None = None
    ) -> list[list[float]]:
        tree, predictions = TokenTree(MAX_TOKENS), []
        for pieces in strings:
            encoded = self._encode("".join([lead, *pieces]))
            tokens = np.array([self._begin, *encoded.ids])
            if (nodes := tree.add(tokens[: max(len(tokens) - 1, 1)].tolist())) is None:
                break
            # A token belongs to the piece in which it ends. The lead's own tokens are read, but not scored.
            ends = np.cumsum([len(lead), *map(len, pieces)])
            piece = np.searchsorted(ends, [end for _, end in encoded.offsets]) - 1
            scored = np.flatnonzero(piece >= 0)
            predictions.append((np.array(nodes)[scored], tokens[scored + 1], piece[scored]))
        if not predictions:
            return []
        rows = np.unique(np.concatenate([nodes for nodes, _, _ in predictions]))
        table = self._run({**tree.inputs(), "rows": rows}, seconds) if len(rows) else np.zeros((0, 0))
        return [
            np.bincount(piece, table[np.searchsorted(rows, nodes), tokens], len(pieces)).tolist()
            for (nodes, tokens, piece), pieces in zip(predictions, strings)
        ]

    def _encode(self, text: str) -> Any:
        return self._tokenizer.encode(text.encode(errors="replace").decode(), add_special_tokens=False)

    def _run(self, inputs: dict[str, Any], seconds: float | None) -> Any:
        options = onnxruntime.RunOptions()
        alarm = Timer(seconds or 0, setattr, (options, "terminate", True))
        if seconds is not None:
            alarm.start()
        try:
            return self._session.run(None, inputs, options)[0][0]
        except Exception:
            if options.terminate:
                raise OutOfTimeError from None
            raise
        finally:
            alarm.cancel()
