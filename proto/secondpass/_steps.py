"""Which steps a request runs. The service and the SDK must agree on it."""

from collections.abc import Sequence

from secondpass.v1 import secondpass_pb2 as pb


def steps_of(
    config: pb.Config, *, turn_has_hints: bool = False, turn_expects: bool = False
) -> Sequence[pb.Step.ValueType]:
    """The config's steps. If it names none: `confidence`, and those that the config or the turn calls for."""
    if config.steps:
        return config.steps
    reranks = bool(config.hints or turn_has_hints or config.language_model)
    return [*[pb.STEP_MERGE] * turn_expects, *[pb.STEP_RERANK] * reranks, pb.STEP_CONFIDENCE]
