"""`Ctc` messages to matrices and back."""

import numpy as np

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.limits import MAX_CTC_VALUES, check_count
from secondpass_algorithms.models.ctc.inputs import Emissions
from secondpass_algorithms.models.ctc.vocabulary import MAX_TOKENS

_VALUE_BYTES = 4


def to_emissions(message: pb.Ctc) -> Emissions:
    values, ids, frames, tokens = message.values, message.token_ids, message.frame_count, message.vocabulary
    check_count(len(tokens), MAX_TOKENS, "the vocabulary", "tokens")
    check_count(len(values) // _VALUE_BYTES, MAX_CTC_VALUES, "the matrix", "values")
    if ids and len(ids) != len(values):
        raise InvalidInputError(f"`token_ids` has {len(ids):,} bytes, and `values` has {len(values):,}")
    width = len(values) // _VALUE_BYTES // max(frames, 1)
    if not (width and (ids or width == len(tokens) + 1)):  # The blank may be an unlisted last column.
        width = 1 if ids else len(tokens)
    if len(values) != (size := frames * width * _VALUE_BYTES):
        raise InvalidInputError(
            f"`values` has {len(values):,} bytes, and {frames:,} frames of {width:,} tokens take {size:,}"
        )
    return Emissions(
        np.frombuffer(values, "<f4").reshape(frames, width).astype(np.float32),
        tokens[:],
        message.blank if message.HasField("blank") else None,
        message.frame_shift if message.HasField("frame_shift") else None,
        np.frombuffer(ids, "<i4").reshape(frames, width).astype(np.int32) if ids else None,
        message.start,
    )


def to_ctc(emissions: Emissions) -> pb.Ctc:
    return pb.Ctc(
        vocabulary=emissions.tokens,
        blank=emissions.blank,
        frame_shift=emissions.frame_shift,
        start=emissions.start,
        frame_count=len(emissions.values),
        values=emissions.values.astype("<f4").tobytes(),
        token_ids=b"" if emissions.ids is None else emissions.ids.astype("<i4").tobytes(),
    )
