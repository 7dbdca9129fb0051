"""Which steps a request runs. The service and the SDK must agree on it."""

from collections.abc import Sequence

from secondpass.v1 import secondpass_pb2 as pb


def steps_of(config: pb.Config, *, turn_has_hints: bool = False) -> Sequence[pb.Step.ValueType]:
    """The config's steps. If it names none: `confidence`, after `rerank` for hints or a language model."""
    if config.steps:
        return config.steps
    reranks = config.hints or turn_has_hints or config.language_model
    return [pb.STEP_RERANK, pb.STEP_CONFIDENCE] if reranks else [pb.STEP_CONFIDENCE]
