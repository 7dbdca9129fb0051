"""The JSON that recognizers and cloud services return. `docs/formats-json.md` is its manual."""

from secondpass_algorithms.formats.responses import (
    amazon,
    azure,
    deepgram,
    google,
    riva,
    vosk,
    watson,
    whisper,
)
from secondpass_algorithms.formats.responses.reading import json_format

# Watson and Riva borrow Google's field names, so they are asked before it.
FORMATS = (
    json_format("vosk", vosk.recognise, vosk.segments),
    json_format("whisper", whisper.recognise, whisper.segments),
    json_format("amazon", amazon.recognise, amazon.segments),
    json_format("azure", azure.recognise, azure.segments),
    json_format("deepgram", deepgram.recognise, deepgram.segments),
    json_format("watson", watson.recognise, watson.segments, watson.reconcile),
    json_format("riva", riva.recognise, riva.segments, google.reconcile),
    json_format("google", google.recognise, google.segments, google.reconcile),
)
