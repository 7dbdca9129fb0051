"""Runs and trains `compress`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from secondpass_algorithms.formats.treebank import is_treebank, read_trees
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.models.examples import Example, Pair, TrainingError
from secondpass_algorithms.models.syntax import Bracketed, Parser, train_parser
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.compress.compressing import compress
from secondpass_algorithms.steps.compress.fluency import FluencyModel
from secondpass_algorithms.steps.compress.fluency.training import train_fluency
from secondpass_algorithms.steps.compress.model import CompressModel
from secondpass_algorithms.steps.compress.options import CompressOptions, Compressor
from secondpass_algorithms.steps.compress.retractions import disfluent_words
from secondpass_algorithms.steps.compress.training import train_compressor
from secondpass_algorithms.steps.declaration import Options
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.results import Compression
from secondpass_algorithms.steps.training import Figures, Trained, Training
from secondpass_algorithms.steps.turn import Turn


class Compress(Implementation[CompressOptions, Options]):
    models = (CompressModel, FluencyModel, Parser)

    def run(self, draft: Draft, options: CompressOptions) -> None:
        result, parser = draft.result(), draft.models.require(Parser)
        tokens = [word.word for word in result.words]
        found = result.meaning.slots if result.meaning else ()
        slots = [range(slot.first_word, slot.last_word + 1) for slot in found]
        if options.compressor is Compressor.FLUENT:
            cut = disfluent_words(tokens, draft.models.require(FluencyModel).kept(tokens, parser), slots)
            result.compression = Compression([word not in cut for word in range(len(tokens))], False, cut)
            return
        model, fluency = draft.models.require(CompressModel), draft.models.get(FluencyModel)
        length, cut = options.words_to_keep(len(tokens)), set()
        if fluency and model.is_guarded and len(tokens) > (length or 1):
            cut = disfluent_words(tokens, fluency.kept(tokens, parser), slots)
        left = [word for word in range(len(tokens)) if word not in cut]
        in_slots = set[int]().union(*slots)
        required = [place for place, word in enumerate(left) if word in in_slots]
        shorter = compress(
            [tokens[word] for word in left], length, required, options.compressor, model, parser
        )
        stays = dict(zip(left, shorter.kept))
        kept = [stays.get(word, False) for word in range(len(tokens))]
        result.compression = Compression(kept, shorter.is_optimal, cut)

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        turn = Turn(from_text("play some jazz for me"))
        lengths = {each: None if each is Compressor.FLUENT else 3 for each in Compressor}
        return [(Request.of(self.name, compressor=each, length=n), turn) for each, n in lengths.items()]

    def judged_by(self, examples: Sequence[Example]) -> str:
        if any(example.pair for example in examples):
            return "token_f1"
        if any(example.fluent is not None for example in examples):
            return "removed_f1"
        raise TrainingError("no row has `compressions` or `fluent`")

    def judged_with(self, examples: Sequence[Example]) -> Mapping[str, object]:
        return {} if any(example.pair for example in examples) else {"compressor": Compressor.FLUENT}

    def reads_itself(self, path: Path) -> bool:
        return is_treebank(path)

    def train(self, training: Training, options: Options) -> Trained:
        """The parser from treebanks, and then each other model from the rows that have its truth."""
        trees = [tree for path in training.own_files for tree in read_trees(path)]
        has_pairs = any(each.pair for each in training.train)
        has_fluent = any(each.fluent is not None for each in training.train)
        if not (trees or has_pairs or has_fluent):
            raise TrainingError(
                "nothing to learn from: give rows with `text` and `compressions` or `fluent`, or a treebank"
            )
        added = {ModelKey(Parser.kind): train_parser(trees, training.progress).to_stored()} if trees else {}
        if not (has_pairs or has_fluent):
            return Trained(added, {}, [f"Only the parser was trained, on {len(trees):,} trees."])
        parser = training.models.adding(added).require(Parser)
        parts = [_train_on_pairs(training, trees, parser)] if has_pairs else []
        parts += [train_fluency(training, parser)] if has_fluent else []
        figures: dict[str, Figures] = {"before": {}, "after": {}}
        notes = [f"The parser was trained on {len(trees):,} trees."] if trees else []
        for part in parts:
            added |= part.models
            notes += part.notes
            for name, own in part.figures.items():
                figures[name] |= own
        return Trained(added, {name: own for name, own in figures.items() if own}, notes)


def _train_on_pairs(training: Training, trees: Sequence[Bracketed], parser: Parser) -> Trained:
    pairs, dev = ([each.pair for each in part if each.pair] for part in (training.train, training.dev))
    start = training.models.get(CompressModel)
    model = train_compressor(pairs, dev, (tree.tokens for tree in trees), parser, start, training.progress)
    systems = {"before": start, "after": model} if dev else {}
    figures = {name: _figures(dev, each, parser) for name, each in systems.items() if each}
    return Trained({ModelKey(model.kind): model.to_stored()}, figures)


def _figures(dev: Sequence[Pair], model: CompressModel, parser: Parser) -> Figures:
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
