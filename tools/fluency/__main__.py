"""Usage: python -m tools.fluency PROFILE"""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random

from benchmarks.common import corpus, rows_of
from secondpass_algorithms.models.examples import no_progress
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.profiles import ModelKey, read_profile, update_profile
from secondpass_algorithms.steps.compress.fluency import FluencyModel
from secondpass_algorithms.steps.compress.fluency.labels import Labelled, labelled
from secondpass_algorithms.steps.compress.fluency.training import THRESHOLDS, fit_fluency
from tools.fluency import texts
from tools.fluency.look_alikes import look_alike
from tools.fluency.speaker import Speaker

GENERATED, LOOK_ALIKES, PASSAGES = 60_000, 8_000, 16_000
_PERSONAL = re.compile(r"\b(i|we|you|it's|that's|they)\b", re.IGNORECASE)
MOST_CHANGED = 0.015
"""The share of fluent dev references that may lose a word. It sets the threshold for run-ons."""
CARD = """Finds disfluencies. Trained on `fluent/questions.train`, on {generated:,} sentences with
generated disfluencies or none, and on {look_alikes:,} fluent ones from model-written templates. It has
seen no marked conversation. Its threshold for run-ons, {threshold}, was set on the dev references of
`librispeech` and `assistant`. Its weights hold no words.

Data: Disfl-QA (Gupta et al. 2021), SLURP (Bastianelli et al. 2020), HWU64 (Liu et al. 2019) and
LibriSpeech (Panayotov et al. 2015), all CC BY 4.0. GUM (Zeldes 2017), whose texts are under their
sources' licences. The corpora of Clarke and Lapata (2008), which state no licence."""


def capitalized(text: str) -> str:
    return re.sub(r"^.|\bi\b", lambda letter: letter[0].upper(), text)


def generated(parser: Parser, random: Random) -> Iterator[Labelled]:
    commands, talk, prose = texts.commands(), texts.talk(), texts.prose()
    personal = [text for text in talk if _PERSONAL.search(text) and len(text) < 120]
    pool = commands + talk + 3 * personal
    speaker, short = Speaker(pool, parser, random), [text for text in commands + personal if len(text) < 50]
    for count in range(GENERATED + LOOK_ALIKES):
        text = random.choice(pool) if count < GENERATED else look_alike(short, random)
        if text.islower() and random.random() < 0.5:
            text = capitalized(text) + "."
        row = speaker.say(text, random.choice([0, 0, 1, 1, 1, 2, 3] if count < GENERATED else [0, 0, 0, 1]))
        if random.random() < 0.15:  # Sentences in a row often begin alike.
            second = speaker.say(capitalized(random.choice(short)), random.choice([0, 0, 1]))
            row = Labelled([*row.tokens, *second.tokens], [*row.kept, *second.kept])
        yield row.bare() if random.random() < 0.6 else row
    for _ in range(PASSAGES):
        source = random.choice([prose, prose, prose, talk])
        first = random.randrange(len(source))
        text = " ".join(source[first : first + random.choice([1, 2, 2, 3])])
        yield speaker.say(text, int(random.random() < 0.15), is_read=True).bare()


def questions() -> Iterator[Labelled]:
    for row in rows_of(corpus("fluent/questions.train")):
        yield Labelled(tokens := row["fluent"].split(), [True] * len(tokens)).bare()
        if found := labelled(row["text"], row["fluent"]):
            yield from (found, found.bare())


def changed_share(model: FluencyModel, references: list[str], parser: Parser) -> float:
    return sum(not all(model.kept(text.split(), parser)) for text in references) / len(references)


def main() -> None:
    folder = Path(sys.argv[1])
    parser = Parser.from_stored(read_profile(folder).by_name["parser"])
    model = fit_fluency([*questions(), *generated(parser, Random(0))], parser, None, no_progress, passes=1)
    dev = [texts.references(f"{name}/dev") for name in ("librispeech", "assistant")]
    for threshold in THRESHOLDS:
        model = replace(model, run_on_threshold=max(threshold, model.threshold))
        if all(changed_share(model, references, parser) <= MOST_CHANGED for references in dev):
            break
    card = CARD.format(
        generated=GENERATED + PASSAGES, look_alikes=LOOK_ALIKES, threshold=model.run_on_threshold
    )
    update_profile(folder, {ModelKey(model.kind): replace(model.to_stored(), card=card)})


if __name__ == "__main__":
    main()
