"""Trains `compress` on sentences with their compressions, and its parser on a treebank."""

import math
from collections.abc import Sequence

from secondpass_algorithms.models.examples import Pair, TrainingError
from secondpass_algorithms.models.syntax import Parser, train_parser
from secondpass_algorithms.pipeline.decoding import PARSER
from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.compress.compressing import compress
from secondpass_algorithms.steps.compress.model import CompressModel
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.compress.training import train_compressor
from secondpass_algorithms.steps.training import Trained


def train(job: Job) -> Trained:
    pairs, dev = ([example.pair for example in part if example.pair] for part in (job.train, job.dev))
    if not pairs and not job.trees:
        raise TrainingError("nothing to learn from: give rows with `text` and `compressions`, or a treebank")
    added = {PARSER: train_parser(job.trees, job.progress).to_stored()} if job.trees else {}
    if not pairs:
        return Trained(added, {}, [f"Only the parser was trained, on {len(job.trees):,} trees."])
    parser = job.models(added).require(PARSER, Parser.from_stored)
    start = job.models().get(Step.COMPRESS, CompressModel.from_stored)
    model = train_compressor(pairs, dev, (tree.tokens for tree in job.trees), parser, start, job.progress)
    systems = {"before": start, "after": model} if dev else {}
    figures = {name: _figures(dev, each, parser) for name, each in systems.items() if each}
    notes = [f"The parser was trained on {len(job.trees):,} trees."] if job.trees else []
    return Trained({**added, Step.COMPRESS: model.to_stored()}, figures, notes)


def _figures(dev: Sequence[Pair], model: CompressModel, parser: Parser) -> dict[str, float]:
    """At the compressions' own mean rate."""
    kept = sum(len(" ".join(pair.compressions).split()) / len(pair.compressions) for pair in dev)
    rate, tally = kept / max(sum(len(pair.text.split()) for pair in dev), 1), Tally()
    for text, compressions in dev:
        tokens = text.split()
        found = compress(tokens, math.ceil(rate * len(tokens)), (), Compressor.TREE_BIGRAM, model, parser)
        tally.add_compression(
            text, compressions, " ".join(token for token, stays in zip(tokens, found.kept) if stays)
        )
    return {name: tally.figures()[name] for name in ("token_f1", "rate")}
