"""Runs and trains `rerank`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from secondpass_algorithms.base.caching import weighed_cache
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.formats.arpa import read_arpa, write_arpa
from secondpass_algorithms.formats.hints import read_hints
from secondpass_algorithms.formats.sentences import any_sentences
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.lattice.nbest_lists import tempered, without_duplicates
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints
from secondpass_algorithms.models.neural import portable_name
from secondpass_algorithms.models.ngrams import NgramModel, estimate
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.spoken import with_spoken_copies
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.implementation import DomainModel, Implementation
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.rerank.hints import HintDecision, HintSet, StoredHints, apply_hints
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.rerank.neural import NeuralStage
from secondpass_algorithms.steps.rerank.neural_tuning import tune_stage
from secondpass_algorithms.steps.rerank.options import RerankOptions, RerankTrainingOptions
from secondpass_algorithms.steps.rerank.training import Recipe, beats_best_path, train_rerank
from secondpass_algorithms.steps.rerank.widened import key_for, train_widened
from secondpass_algorithms.steps.training import NewModels, Trained, Training
from secondpass_algorithms.steps.turn import Turn, searches_in
from secondpass_algorithms.text.hints import Hint, Hints, checked_hints

_CACHED_HINT_BYTES = 128 << 20
_LEAST_ENGLISH = 0.9  # Of an English text's words. Set by judgement: other languages share many short ones.


class Rerank(Implementation[RerankOptions, RerankTrainingOptions]):
    models = (RerankModel, NeuralStage, HintDecision, StoredHints)

    def run(self, draft: Draft, options: RerankOptions) -> None:
        turn = draft.turn
        hint_sets = [_hint_set(hints) for hints in (options.hints, turn.hints) if hints]
        if stored := draft.models.get(StoredHints):
            hint_sets.insert(0, stored.prepared)
        neural = NeuralStage.chosen(options.language_model, draft.models)
        model = draft.models.get(RerankModel) if hint_sets or neural else draft.models.require(RerankModel)
        model = model and draft.models.get(RerankModel, key_for(draft))
        if model and not model.follows_search and any(each.has_domain_model for each in searches_in(turn)):
            model = None  # Its weights would count the language model a second time.
        if model and model.is_lost_in(draft.lattice):
            model = None
        given = draft.lattice
        if model:
            draft.lattice, draft.path = model.rerank(draft.lattice, turn.history, turn.prompt)
            draft.is_reranked = True
        if hint_sets:
            plain = draft.lattice if model else without_duplicates(tempered(draft.lattice))
            hinted = apply_hints(plain, hint_sets, draft.models.get(HintDecision), keep_doubtful=bool(neural))
            path = best_path(hinted)
            # Hints that change no word must not change how words are chosen, unless a later step needs them.
            is_last = not neural and list(draft.request.chain.steps)[-1].name == self.name
            if hinted.spell(path) != plain.spell(best_path(plain)) or not (is_last or hinted is plain):
                draft.lattice, draft.path = hinted, path
        if neural:
            neural.run(draft)
        if not model and draft.lattice is given:
            draft.step_aside()

    def model_keys(self, options: RerankOptions, models: Models) -> list[ModelKey]:
        neural = ModelKey(NeuralStage.kind)  # Only where stored, so that fits from before it still hold.
        widened = [key for key in models.stored if key.kind == RerankModel.kind and key.after]
        return [ModelKey(RerankModel.kind), *widened, *[neural] * (neural in models.stored)]

    def hints(self, options: RerankOptions) -> Hints:
        return options.hints

    def domain_model(self, models: Models) -> DomainModel | None:
        if (model := models.get(RerankModel)) is None or model.language_model is None:
            return None
        return DomainModel(model.language_model, model.language_rows, models.digest(ModelKey(self.name)))

    def coming_domain_model(self, training: Training, options: RerankTrainingOptions) -> DomainModel | None:
        if options.arpa:
            return DomainModel(read_arpa(options.arpa), fingerprints([]))
        examples = _to_learn_from(training)
        if not any(example.reference for example in examples):
            return None
        ngrams = estimate((each.reference for each in with_spoken_copies(examples)), options.order)
        return DomainModel(ngrams, fingerprints(examples))

    def warm_up(self) -> Iterator[tuple[Request, Turn]]:
        request = Request.of(self.name, "confidence", hints=(Hint("play jazz"), Hint("Chez")))
        history = History().after_turn("", ["play", "jazz"]).words
        for lattice in (samples.lattice(), samples.unknown_word(), samples.list_with_duplicates()):
            yield request, Turn(lattice, prompt="what", history=history)

    def read_text(self, path: Path) -> Iterable[Example]:
        return any_sentences(path)

    def train(self, training: Training, options: RerankTrainingOptions) -> Trained:
        """From whatever there is: an ARPA model, text, or transcribed recognizer output."""
        if options.store_hints:
            if training.train or training.dev or options.arpa or options.language_model:
                raise TrainingError("--store-hints takes nothing else: train the rest in a run of its own")
            notes = list[str]()
            hints = StoredHints.of(checked_hints(read_hints(options.store_hints, notes.append)))
            notes.append(f"Stored {len(hints.hints):,} hints. They count unless --steps leaves rerank out.")
            return Trained({ModelKey(hints.kind): hints.to_stored()}, {}, notes)
        if options.language_model:  # A wrong name should show now, and not after the training.
            training.models.library.open(portable_name(options.language_model))
        given = read_arpa(options.arpa) if options.arpa else None
        can_tune, examples = _can_tune(training), _to_learn_from(training)
        if given is None and not any(example.reference for example in examples):
            raise TrainingError("there are no words to learn from: give text, references or --arpa")
        model, notes = train_rerank(
            with_spoken_copies(examples), training.dev, Recipe(options.order, given), training.progress
        )
        recognized = [example for example in examples if example.was_recognized]
        if given and len(recognized) < len(examples):
            notes.append("The ARPA model is used as it is: the text adds nothing to it.")
        model = replace(model, language_rows=fingerprints([] if given else recognized))
        if searched := [each for each in training.dev if each.lattice and searches_in(each)]:
            model = replace(model, follows_search=beats_best_path(searched, model))
            if not model.follows_search:
                notes.append(
                    "Reranking did not beat the CTC search on dev, so after one it only applies hints."
                )
        stored = model.to_stored().with_arrays(trained_on=fingerprints(recognized))
        added = {ModelKey(self.name): stored}
        if not can_tune:
            added |= _search_with_english(training, examples)
        if options.language_model:
            stage, note = tune_stage(options.language_model, self.name, training, added)
            added[ModelKey(stage.kind)] = stage.to_stored()
            notes.append(note)

        def write_files() -> None:
            if options.write_arpa:
                write_arpa(NgramModel.from_arrays(stored.arrays()), options.write_arpa)

        figures = training.before_and_after(self.name, added) if can_tune else {}
        so_far = replace(training, models=training.models.adding(added))
        widened = train_widened(so_far, examples, Recipe(options.order, given))
        return Trained(
            {**added, **widened.models}, {**figures, **widened.figures}, [*notes, *widened.notes], write_files
        )


def _can_tune(training: Training) -> bool:
    return any(example.lattice is not None for example in training.dev)


def _search_with_english(training: Training, examples: Sequence[Example]) -> NewModels:
    """Or a CTC search would force all talk into the text's words. A profile's own settings stay."""
    key, words = ModelKey(SearchSettings.kind), [word for each in examples for word in each.reference]
    is_english = words and english_model().knows(hashes_of(words)).mean() >= _LEAST_ENGLISH
    if key in training.models.stored or not is_english:
        return {}
    return {key: SearchSettings(with_english=True).to_stored()}


def _to_learn_from(training: Training) -> Sequence[Example]:
    return training.train if _can_tune(training) else [*training.train, *training.dev]


def _bytes_when_compiled(hints: Hints) -> int:
    """Roughly. A small set counts for more than it takes, so that ever new ones fill the cache early."""
    return max(sum(250 + 40 * sum(map(len, (hint.phrase, *hint.sounds_like))) for hint in hints), 1 << 20)


_hint_set = weighed_cache(HintSet.of, _bytes_when_compiled, _CACHED_HINT_BYTES)
