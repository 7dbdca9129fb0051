"""A pretrained language model in `rerank`: `python -m benchmarks.neural tune|test|context|speed [CORPUS...]`.

It needs the extra `neural`, and `speed` also PyTorch and Transformers. Scores are cached between runs.
"""

import json
import random
import sys
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.common import corpus, table_line
from secondpass_algorithms.base.conversions import cached_folder
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.examples import no_progress
from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.pipeline.training import PipelineTraining
from secondpass_algorithms.profiles import Profile
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.rerank.neural import Evidence, finalists_of
from secondpass_algorithms.steps.rerank.neural_tuning import Contest, best_weights
from secondpass_algorithms.steps.turn import Turn
from secondpass_cli.inputs import load_example

MODEL = "HuggingFaceTB/SmolLM2-135M"
DEV_ROWS = {"lists/voices.": 250, "lists/espnet.": 80, "librispeech/": 40}
TEST_ROWS = {"lists/voices.": 667, "lists/talks.": 385, "lists/espnet.": 100, "librispeech/": 40}
_STRETCH = 5  # Samples are of consecutive rows, so that a conversation can help.
_TIMED_ROWS = 10


class Remembering:
    """Has the model score each turn only once."""

    def __init__(self, name: str) -> None:
        self._model, self._path = Library().open(MODEL), Path(f"{cached_folder('benchmarks', name)}.jsonl")
        self.token_ids = self._model.token_ids
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()
        self._scores = dict(map(json.loads, self._path.read_text().splitlines()))

    def score(self, lead, strings, seconds=None):
        if (key := json.dumps([MODEL, lead, strings])) not in self._scores:
            self._scores[key] = self._model.score(lead, strings)
            with self._path.open("a") as file:
                print(json.dumps([key, self._scores[key]]), file=file)
        return self._scores[key]


def sample(name: str, count: int, has_context: bool = False) -> list:
    entries = list(scan(corpus(name)))
    starts = range(0, len(entries), _STRETCH)
    examples = []
    for start in random.Random(0).sample(starts, len(starts))[: -(-count // _STRETCH)]:
        for example in map(load_example, entries[start : start + _STRETCH]):
            own = f"{example.conversation} {start}" if has_context else example.id
            examples.append(replace(example, conversation=own))
    return examples


def draft_of(example) -> Draft:
    return Draft(Turn(example.lattice), Request.of(), Models(Profile("none"), {}), example.lattice)


def tune(name: str) -> None:
    model, contests = Remembering(f"{name}dev"), []
    for example in sample(f"{name}dev", DEV_ROWS[name]):
        if finalists := finalists_of(draft := draft_of(example), model):
            contests.append(Contest.of(finalists, example.reference))
    weights = best_weights(contests)
    before = sum(each.errors[0] for each in contests)
    after = sum(each.errors[(each.scores + each.features @ weights).argmax()] for each in contests)
    print(f"{name}dev: {Evidence.of(draft)} {weights}: {before:.0f} errors to {after:.0f}", flush=True)


def test(name: str, has_context: bool = False) -> None:
    examples, library = sample(f"{name}test", TEST_ROWS[name], has_context), Library()
    library._opened[MODEL] = Remembering(f"{name}test")
    models = Models(Profile("none"), {}, library=library)
    training = PipelineTraining([], examples, models, Request.of(), no_progress)
    requests = Request.of(), Request.of("rerank", language_model=MODEL)
    before, after = (training.figures(examples, request)["wer"] for request in requests)
    cells = [f"{name}test", len(examples), f"{before:.2f}", f"{after:.2f}", f"{1 - after / before:.1%}"]
    print(table_line(cells), flush=True)


def speed() -> None:
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer

    torch.set_num_threads(1)
    model, tokenizer = Library().open(MODEL), AutoTokenizer.from_pretrained(MODEL)
    network = AutoModelForCausalLM.from_pretrained(MODEL, dtype=torch.float32)
    tokenizer.pad_token = tokenizer.eos_token

    def plain(example) -> None:
        texts = [tokenizer.bos_token + text.capitalize() for text in example.lattice.texts]
        batch = tokenizer(texts, return_tensors="pt", padding=True)
        with torch.inference_mode():
            table = network(**batch, use_cache=False).logits[:, :-1].log_softmax(-1)
            (table.gather(2, batch.input_ids[:, 1:, None])[..., 0] * batch.attention_mask[:, 1:]).sum(1)

    examples = sample("lists/espnet.dev", _TIMED_ROWS * _STRETCH)[::_STRETCH]
    for name, run in {
        "transformers": plain,
        "secondpass": lambda each: finalists_of(draft_of(each), model),
    }.items():
        run(examples[0])
        began = time.process_time()
        for example in examples:
            run(example)
        print(
            table_line([name, f"{(time.process_time() - began) / len(examples) * 1000:.0f} ms"]), flush=True
        )


def main(task: str, *wanted: str) -> None:
    if task == "speed":
        return speed()
    for name in DEV_ROWS if task == "tune" else TEST_ROWS:
        if not wanted or any(each in name for each in wanted):
            tune(name) if task == "tune" else test(name, has_context=task == "context")
    return None


if __name__ == "__main__":
    main(*sys.argv[1:])
