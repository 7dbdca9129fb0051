"""What Pipecat's speech-to-text services leave in `TranscriptionFrame.result`, as a turn's speech.

Most leave their vendor's own message, which the service reads as it would a file. No vendor's library is
imported.
"""

import json
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._inputs import from_words


def evidence_for(text: str, result: object) -> pb.Recognition | None:
    """None if `result` is of no known kind, or is not about exactly this text.

    They differ when Pipecat has split a result by speaker, or the application has rewritten the text.
    """
    try:
        transcript, speech = _read(result)
        return speech if transcript.strip() == text.strip() else None
    except (AttributeError, TypeError, ValueError):
        return None


def _read(result: Any) -> tuple[str, pb.Recognition]:
    """Its best transcript, and the whole of it."""
    match content := _plain(result):
        case {"channel": {"alternatives": [{"transcript": text}, *_]}} | {
            "results": {"channels": [{"alternatives": [{"transcript": text}, *_]}]}
        }:
            return text, _file("deepgram", content)
        case {"turn_order": _, "transcript": text}:
            return text, _file("assemblyai", content)
        case {"Alternatives": [{"Transcript": text}, *_]}:
            return text, _file("amazon", content)
        case {"DisplayText": text} | {"NBest": [{"Display": text}, *_]}:
            return text, _file("azure", content)
        case {"alternatives": [{"transcript": text}, *_]}:  # Google wraps its messages, and Riva does not.
            return text, _file("riva" if isinstance(result, Message) else "google", {"results": [content]})
        case {"text": text, "segments": [_, *_]} | {"text": text, "chunks": [_, *_]}:
            return text, _file("whisper", content)
        case {"text": text, "logprobs": [_, *_]}:
            return text, _file("openai", content)
        case {"text": text, "words": [{"type": _}, *_]}:
            return text, _file("elevenlabs", content)
        case (
            {"type": "TurnInfo", "transcript": text, "words": [_, *_] as words}  # Deepgram's Flux.
            | {"data": {"utterance": {"text": text, "words": [_, *_] as words}}}  # Gladia.
        ):
            return text, from_words([word | {"word": word.get("word").strip()} for word in words], text=text)
    raise ValueError("no known service made this result")


def _plain(result: Any) -> Any:
    """The JSON from which a vendor's library made its object."""
    if isinstance(result, Message):
        return MessageToDict(result)
    if hasattr(type(result), "pb"):  # Google's proto-plus.
        return MessageToDict(type(result).pb(result))
    if hasattr(result, "model_dump"):  # Pydantic.
        return result.model_dump(mode="json", by_alias=True, exclude_none=True, warnings=False)
    if hasattr(result, "result"):  # Azure's event.
        return json.loads(result.result.json)
    return result


def _file(format: str, content: object) -> pb.Recognition:
    file = pb.File(content=json.dumps(content).encode(), name="the frame's result", format=format)
    return pb.Recognition(file=file)
