"""Counts the slips that `correct` allows for in a closed domain: `python -m tools.fit_slips`.

It uses the train and dev splits of `learners`, which is read speech on no subject in particular.
"""

from collections.abc import Iterator

from safetensors.numpy import save_file

from benchmarks.common import SHARED
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.ctc.letters import SYMBOLS, letters_of
from secondpass_algorithms.steps.correct.changes import Words
from secondpass_algorithms.steps.correct.parsing import phones_of
from secondpass_algorithms.steps.correct.slips import DEFAULT_PATH, Slips, count_slips
from secondpass_algorithms.steps.correct.training import heard_in
from secondpass_algorithms.text.lexicon import phone_distances
from secondpass_cli.inputs import load_example


def heard_and_said(name: str) -> Iterator[tuple[Words, Words]]:
    for example in filter(None, map(load_example, scan(SHARED / "speech/learners" / name))):
        yield heard_in(example).words, example.reference


if __name__ == "__main__":
    phones = (
        (phones_of([heard])[0].tolist(), phones_of([said])[0].tolist())
        for heard, said in heard_and_said("whisper.train.jsonl")
    )
    letters = ((letters_of(heard), letters_of(said)) for heard, said in heard_and_said("ctc.dev.jsonl"))
    slips = Slips(count_slips(phones, len(phone_distances())), count_slips(letters, len(SYMBOLS)))
    save_file(slips._asdict(), DEFAULT_PATH)
