"""The JSON that recognizers and cloud services return. `docs/formats-json.md` is its manual."""

from secondpass_algorithms.formats.responses import (
    amazon,
    assemblyai,
    azure,
    deepgram,
    elevenlabs,
    google,
    openai,
    parakeet,
    revai,
    riva,
    sherpa,
    speechmatics,
    vosk,
    watson,
    whisper,
    whisper_cpp,
)
from secondpass_algorithms.formats.responses.looping import join_loops
from secondpass_algorithms.formats.responses.reading import json_format

# Watson and Riva borrow Google's field names, so they are asked before it. So are all who borrow
# Whisper's, and OpenAI's bare text comes last.
FORMATS = (
    json_format("vosk", vosk.recognise, vosk.segments),
    json_format("whisper-cpp", whisper_cpp.recognise, whisper_cpp.segments, join_loops, whisper_cpp.mend),
    json_format("elevenlabs", elevenlabs.recognise, elevenlabs.segments, elevenlabs.reconcile),
    json_format("assemblyai", assemblyai.recognise, assemblyai.segments, assemblyai.reconcile),
    json_format("speechmatics", speechmatics.recognise, speechmatics.segments, speechmatics.reconcile),
    json_format("revai", revai.recognise, revai.segments),
    json_format("sherpa-onnx", sherpa.recognise, sherpa.segments, sherpa.reconcile),
    json_format("parakeet-mlx", parakeet.recognise, parakeet.segments),
    json_format("whisper", whisper.recognise, whisper.segments, join_loops),
    json_format("amazon", amazon.recognise, amazon.segments),
    json_format("azure", azure.recognise, azure.segments),
    json_format("deepgram", deepgram.recognise, deepgram.segments),
    json_format("watson", watson.recognise, watson.segments, watson.reconcile),
    json_format("riva", riva.recognise, riva.segments, google.reconcile),
    json_format("google", google.recognise, google.segments, google.reconcile),
    json_format("openai", openai.recognise, openai.segments),
)
