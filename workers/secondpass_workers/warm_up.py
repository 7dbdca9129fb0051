"""Small requests that together reach every kernel on the serving path."""

from collections.abc import Iterator, Mapping

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.profile_models import Models

_CONTEXT = History().after_turn("", ["play", "jazz"]).to_bytes()
_SLF = b"""VERSION=1.0
N=4 L=4
I=0 t=0
I=1 t=0.3
I=2 t=0.6
I=3 t=0.9
J=0 S=0 E=1 W=play a=-1 l=-1
J=1 S=1 E=2 W=jazz a=-1 l=-1
J=2 S=1 E=2 W=chess a=-2 l=-1
J=3 S=2 E=3 W=!NULL a=-1 l=0
"""


def warm_up_requests(profiles: Mapping[str, Models]) -> Iterator[tuple[pb.Config, pb.Turn]]:
    lattice = pb.Recognition(file=pb.File(content=_SLF))
    words = pb.Recognition(words=pb.TimedWords(words=[pb.TimedWord(word="zqxj", start=0, end=1)]))
    repeated = pb.Recognition(nbest=pb.NBest(hypotheses=[pb.Hypothesis(text=text) for text in "aab"]))
    for name, models in profiles.items():
        for recognition in (lattice, words):
            config = pb.Config(profile=name, max_alternatives=2, include_network=True)
            yield config, pb.Turn(recognition=recognition)
        config = pb.Config(profile=name, steps=[pb.STEP_COMBINE, pb.STEP_CONFIDENCE])
        yield config, pb.Turn(recognitions={"first": lattice, "second": words})
        answer = pb.Clarification(recognition=lattice, error=pb.Stretch(first_word=1, last_word=1))
        config = pb.Config(profile=name, steps=[pb.STEP_MERGE, pb.STEP_CONFIDENCE])
        yield config, pb.Turn(recognition=lattice, clarifications=[answer])
        hints = [pb.Hint(phrase=phrase) for phrase in ("play jazz", "Chez")]
        for recognition in (lattice, words, repeated):
            turn = pb.Turn(recognition=recognition, conversation="c", prompt="what", context=_CONTEXT)
            yield pb.Config(profile=name, hints=hints), turn
        if "tag" in models.stored:
            yield (
                pb.Config(profile=name, steps=[pb.STEP_TAG, pb.STEP_CONFIDENCE]),
                pb.Turn(recognition=lattice),
            )
        for compressor in pb.Compressor.values() if "compress" in models.stored else ():
            config = pb.Config(profile=name, steps=[pb.STEP_COMPRESS], compressor=compressor, length=3)
            yield config, pb.Turn(recognition=pb.Recognition(text="play some jazz for me"))
