"""Made-up results, as Pipecat's speech-to-text services leave them in a frame."""

import json
from types import SimpleNamespace

from google.protobuf.json_format import ParseDict
from google.protobuf.struct_pb2 import Struct
from openai.types.audio import Transcription, TranscriptionVerbose
from pipecat.services.assemblyai.models import TurnMessage

HEARD = "call jon smyth"


def words(layout):
    """The words of `HEARD`, a second each. The last is unsure."""
    return [layout(word, at, at + 1, [0.99, 0.99, 0.1][at]) for at, word in enumerate(HEARD.split())]


def plain_word(word, start, end, confidence):
    return {"word": word, "start": start, "end": end, "confidence": confidence}


def protobuf(content):
    return ParseDict(content, Struct())


class ProtoPlus(dict):
    pb = staticmethod(protobuf)


def ranked(layout):
    return {"alternatives": [{"transcript": HEARD, "words": words(layout)}], "isFinal": True}


DEEPGRAM = {"type": "Results", "channel": ranked(plain_word)}
TIMED = {
    "deepgram": DEEPGRAM,
    "deepgram over http": {"results": {"channels": [ranked(plain_word)]}},
    "assemblyai": TurnMessage(
        turn_order=3,
        turn_is_formatted=True,
        end_of_turn=True,
        transcript=HEARD,
        end_of_turn_confidence=0.9,
        words=words(
            lambda w, s, e, c: plain_word(w, s * 1000, e * 1000, c) | {"text": w, "word_is_final": True}
        ),
    ),
    "amazon": {
        "IsPartial": False,
        "Alternatives": [
            {
                "Transcript": HEARD,
                "Items": words(lambda w, s, e, _: {"Content": w, "StartTime": s, "EndTime": e}),
            }
        ],
    },
    "azure": SimpleNamespace(
        result=SimpleNamespace(json=json.dumps({"DisplayText": HEARD, "Offset": 0, "Duration": 30_000_000}))
    ),
    "google": ProtoPlus(ranked(lambda w, s, e, _: {"word": w, "startOffset": f"{s}s", "endOffset": f"{e}s"})),
    "riva": protobuf(ranked(lambda w, s, e, _: {"word": w, "startTime": s * 1000, "endTime": e * 1000})),
    "whisper over http": TranscriptionVerbose.construct(
        text=HEARD, segments=[{"text": HEARD, "start": 0, "end": 3, "avg_logprob": -0.4}]
    ),
    "fal": {"text": HEARD, "chunks": [{"text": HEARD, "timestamp": [0, 3]}]},
    "elevenlabs": {
        "text": HEARD,
        "words": words(lambda w, *rest: plain_word(w, *rest) | {"text": w, "type": "word"}),
    },
    "gladia": {
        "data": {
            "utterance": {"text": f" {HEARD}", "words": words(lambda w, *rest: plain_word(f" {w}", *rest))}
        }
    },
}
UNTIMED = {
    "openai": Transcription(
        text=HEARD, logprobs=words(lambda w, _, __, c: {"token": f" {w}", "logprob": 3 * (c - 1)})
    ),
    "flux": {
        "type": "TurnInfo",
        "transcript": HEARD,
        "words": words(lambda w, _, __, c: {"word": w, "confidence": c}),
    },
}
