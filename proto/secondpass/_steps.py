"""Which steps a request runs. The service and the SDK must agree on it."""

from collections.abc import Sequence

from secondpass.v1 import secondpass_pb2 as pb


def steps_of(config: pb.Config, *, turn_has_hints: bool = False) -> Sequence[pb.Step.ValueType]:
    """The config's steps. If it names none: `confidence`, with `rerank` before it if there are hints."""
    if config.steps:
        return config.steps
    return [pb.STEP_RERANK, pb.STEP_CONFIDENCE] if config.hints or turn_has_hints else [pb.STEP_CONFIDENCE]
