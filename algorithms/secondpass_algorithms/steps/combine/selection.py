"""Takes the output of highest mean confidence, as in section 3 of Jeon et al.

The confidences come from whichever step is named `confidence`, which is run and trained through the steps'
interface, once for each recognizer.
"""

from collections.abc import Mapping
from dataclasses import replace

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.profiles import ModelKey, ProfileError
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.combine.model import VotingModel, in_order_of
from secondpass_algorithms.steps.combine.transcripts import transcribe, voting_order
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import NewModels, Training
from secondpass_algorithms.steps.turn import Turn

_SCORER = STEPS["confidence"]


def most_confident(outputs: Mapping[str, Lattice], models: Models) -> tuple[str, Ints]:
    """The recognizer's name, and its words. A tie goes to the one that leads the voting order."""
    candidates = []
    for name, lattice in outputs.items():
        draft = Draft(Turn(lattice), Request({}), models.of_recognizer(name), lattice)
        _SCORER.code.run(draft, _SCORER.options())
        result = draft.result()
        confidences = [word.confidence for word in result.words if word.confidence is not None]
        if len(confidences) < len(result.words) and len(outputs) > 1:
            known = ", ".join(str(key.recognizer) for key in recognizer_keys(models))
            raise ProfileError(
                f"{name} gives no confidences to select by; `secondpass train combine` learns them"
                + (f", and has done so for {known}" if known else "")
            )
        candidates.append((sum(confidences) / max(len(confidences), 1), name, result.arcs))
    highest = max(mean for mean, _, _ in candidates)
    tied = {name: arcs for mean, name, arcs in candidates if mean == highest}
    winner = _leader({name: outputs[name] for name in tied}, models) if len(tied) > 1 else next(iter(tied))
    return winner, tied[winner]


def _leader(outputs: Mapping[str, Lattice], models: Models) -> str:
    model = models.get(VotingModel)
    if model and model.as_written:  # The first release's profiles must give what they gave.
        return min(outputs)
    names = in_order_of(model.recognizers if model else (), outputs)
    return names[voting_order(transcribe([outputs[name] for name in names]), len(names))[0]]


def recognizer_keys(models: Models) -> list[ModelKey]:
    return sorted(key for key in models.stored if key.recognizer is not None)


def train_own_confidence(name: str, training: Training) -> NewModels:
    """`training` holds that recognizer's output alone."""
    options = _SCORER.training_options(members=1)  # There are several models to train, and to run.
    trained = _SCORER.code.train(replace(training, chain=Request({})), options)
    return {key._replace(recognizer=name): model for key, model in trained.models.items()}
