"""The formats that recognizers write. A folder of related formats lists its own, as `FORMATS`."""

from secondpass_algorithms.formats import automata, responses, subtitles, toolkits
from secondpass_algorithms.formats.ctc import npy
from secondpass_algorithms.formats.format import Format
from secondpass_algorithms.formats.slf import reader as slf_reader

RECOGNIZER_FORMATS = (
    Format("npy", npy.recognise, npy.scan, is_compiled=True),
    Format("slf", slf_reader.recognise, slf_reader.scan, is_compiled=True),
    *responses.FORMATS,
    *subtitles.FORMATS,
    *automata.FORMATS,
    *toolkits.FORMATS,
    *toolkits.TRANSCRIPT_FORMATS,
)
