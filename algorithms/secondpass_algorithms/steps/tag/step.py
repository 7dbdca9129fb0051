"""Runs and trains `tag`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.sentences import tagged_sentences
from secondpass_algorithms.lattice import Lattice, best_path, from_text
from secondpass_algorithms.lattice.nbest_lists import tempered
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints
from secondpass_algorithms.models.foreign import is_foreign
from secondpass_algorithms.models.spoken import Spoken, begins_printed_word, with_spoken_copies
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import samples
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.implementation import Implementation
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.results import Meaning, SlotValue
from secondpass_algorithms.steps.tag import STEP
from secondpass_algorithms.steps.tag.canonical import ClosedLists
from secondpass_algorithms.steps.tag.cues import Setting
from secondpass_algorithms.steps.tag.decoding import Decoding
from secondpass_algorithms.steps.tag.model import Tagging, TagModel
from secondpass_algorithms.steps.tag.options import Context, TagOptions, TagTrainingOptions
from secondpass_algorithms.steps.tag.training import TagRecipe, train_tagger
from secondpass_algorithms.steps.tag.tuning import MIN_ROWS, Trial, tune
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import Turn, lattices_of

_TUNING_ROWS = 1500  # Bounds the time that tuning takes. It fits only a few weights.


class Tag(Implementation[TagOptions, TagTrainingOptions]):
    models = (TagModel,)

    def run(self, draft: Draft, options: TagOptions) -> None:
        model, lattice = draft.models.require(TagModel), tempered(draft.lattice)
        ngrams = model.knowledge.language_model
        if options.cascade or (
            model.is_from_text and is_foreign(draft.lattice.spell(draft.chosen_path), ngrams)
        ):
            draft.path = best_path(lattice) if draft.path is None else draft.path
            lattice = lattice.along(draft.path)
        name = _tuning_name(draft.is_reranked, lattice.is_one_path)
        own = _tuning_name(draft.is_reranked, lattice.is_one_path, draft.widened_by)
        tuning = model.tuning(own if own in model.tunings else name)
        spoken = Spoken.of(lattice, model.knowledge.language_model)
        setting = _setting(model, draft, lattice)
        tagging = model.tag(Decoding.of(model.knowledge, spoken.lattice, setting), tuning)
        draft.meaning = _over_printed_words(tagging)
        if not lattice.is_one_path:
            draft.lattice, draft.path = spoken.restored(tagging.lattice), tagging.path
        elif draft.path is None:  # The words stay, and so does all that was known of them.
            draft.path = best_path(lattice)
        if model.lists.entries:
            draft.meaning = _with_canonical(
                draft.meaning, draft.lattice.spell(draft.chosen_path), model.lists
            )

    def judged_by(self, examples: Sequence[Example]) -> str:
        if any(set(example.tags or ()) - {"O"} for example in examples):
            return "slot_f1"
        if not any(example.intent for example in examples):
            raise TrainingError("no row has `tags` or an `intent`")
        return "intent_accuracy"

    def warm_up(self) -> Iterable[tuple[Request, Turn]]:
        return [(Request.of(self.name, "confidence"), Turn(samples.lattice()))]

    def read_text(self, path: Path) -> Iterable[Example]:
        return tagged_sentences(path)

    def train(self, training: Training, options: TagTrainingOptions) -> Trained:
        """Learns from tagged text, and tunes on dev for each kind of lattice that the profile can give it."""
        training, notes = _with_rare_labels_in_train(training), []
        listed = training.slot_values
        model = train_tagger(with_spoken_copies(training.train), _recipe(options, listed), training.progress)
        model = replace(model, lists=ClosedLists.of([*training.train, *training.dev], listed))
        if closed := ", ".join(sorted(model.lists.entries)):
            notes.append(f"These slots have a closed list of values, and get `canonical`: {closed}.")
        dev = [example for example in training.dev if example.lattice is not None]
        if sum(example.tags is not None for example in training.dev) < MIN_ROWS:
            notes.append(f"Slot confidences are not calibrated: that needs {MIN_ROWS} dev rows with tags.")
        if not dev:
            model = replace(model, is_from_text=True)
            dev = [replace(each, lattice=from_text(" ".join(each.reference))) for each in training.dev]
            notes.append(
                "Dev has no recognizer output, so the figures and confidences are those of faultless text."
            )
        chains: list[tuple[str, ...]] = (
            [(), ("rerank",)] if ModelKey("rerank") in training.models.stored else [()]
        )
        if widening := training.widening_steps:
            chains += [(*widening, *chain) for chain in chains]
        ways = [(chain, cascade) for chain in chains for cascade in (True, False)]
        tunings = {}
        for chain in training.progress(chains, "tuning"):
            drafts = list(training.drafts(dev[:_TUNING_ROWS], Request.of(*chain)))
            for cascade in (True, False):
                name = _tuning_name("rerank" in chain, cascade, [each for each in chain if each in widening])
                tunings[name] = tune(model, [_trial(model, *each, cascade) for each in drafts])
        if is_useful := any(tuning.weights[-1] for tuning in tunings.values()):
            notes.append("The CRF helped on dev, and rescores the best hypotheses.")
        knowledge = model.knowledge if is_useful else model.knowledge._replace(crf=None)
        stored = replace(model, knowledge=knowledge, tunings=tunings).to_stored()
        recognized = [example for example in training.train if example.was_recognized]
        added = {ModelKey(self.name): stored.with_arrays(trained_on=fingerprints(recognized))}
        figures = {}
        for chain, cascade in ways if dev else ():
            request = Request.of(*chain, self.name, cascade=cascade)
            figures[",".join(request.names) + " --cascade" * cascade] = training.figures(dev, request, added)
        return Trained(added, figures, notes)


def _trial(model: TagModel, example: Example, draft: Draft, cascade: bool) -> Trial:
    lattice = draft.lattice.along(draft.chosen_path) if cascade else tempered(draft.lattice)
    return Trial(example, lattice, _setting(model, draft, lattice))


def _setting(model: TagModel, draft: Draft, searched: Lattice) -> Setting:
    """A cascade sees no rival words. There is a history only if another step has the service keep it."""
    is_changed = len(draft.chain.keys() - {STEP}) > 0 and not searched.is_one_path
    heard = lattices_of(draft.turn) if is_changed and model.knowledge.slot_words else []
    setting = Setting([Spoken.of(tempered(each), model.knowledge.language_model).lattice for each in heard])
    return replace(setting, history=draft.turn.history) if "history" in draft.request.reads else setting


def _over_printed_words(tagging: Tagging) -> Meaning:
    """A number that was read as several words is in the first slot that has any of them."""
    begins = begins_printed_word(tagging.lattice, tagging.lattice.spoken(tagging.path))
    if begins.all():
        return tagging.meaning
    place = (begins.cumsum() - 1).tolist()
    tags, slots = ["O"] * (place[-1] + 1), list[SlotValue]()
    for slot in tagging.meaning.slots:
        first = max(place[slot.first_word], slots[-1].last_word + 1 if slots else 0)
        if first <= (last := place[slot.last_word]):
            slots.append(slot._replace(first_word=first, last_word=last))
            tags[first : last + 1] = [f"B-{slot.type}", *[f"I-{slot.type}"] * (last - first)]
    return Meaning(tags, slots, tagging.meaning.intent)


def _with_canonical(meaning: Meaning, words: Sequence[str], lists: ClosedLists) -> Meaning:
    slots = [
        slot._replace(
            canonical=lists.canonical(slot.type, " ".join(words[slot.first_word : slot.last_word + 1]))
        )
        for slot in meaning.slots
    ]
    return meaning._replace(slots=slots)


def _tuning_name(is_reranked: bool, is_cascade: bool, widened_by: Sequence[str] = ()) -> str:
    """`tag` weighs a corrected or reranked lattice differently from a recognizer's own."""
    return " ".join([*widened_by, *["reranked"] * is_reranked, *["cascade"] * is_cascade])


def _recipe(options: TagTrainingOptions, listed: Mapping[str, Sequence[str]]) -> TagRecipe:
    values = {kind: [" ".join(normalized_words(line)) for line in lines] for kind, lines in listed.items()}
    return TagRecipe(options.context is Context.BOTH, values)


def _with_rare_labels_in_train(training: Training) -> Training:
    """A label that only dev shows could never be found, and a dev too small to tune on is wasted."""
    known = {label for example in training.train for label in (example.intent, *(example.tags or ()))}
    dev = [example for example in training.dev if known >= {example.intent, *(example.tags or ())}]
    kept = set(dev if len(dev) >= MIN_ROWS else ())
    moved = [example for example in training.dev if example not in kept]
    return replace(training, train=[*training.train, *moved], dev=dev if kept else [])
