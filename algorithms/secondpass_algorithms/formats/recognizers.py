"""The formats that recognizers write. To add one, write its module and list it here."""

from secondpass_algorithms.formats import automata, responses, slf, toolkits
from secondpass_algorithms.formats.format import Format

RECOGNIZER_FORMATS = (
    Format("slf", slf.recognise, slf.scan),
    *responses.FORMATS,
    *automata.FORMATS,
    *toolkits.FORMATS,
)
