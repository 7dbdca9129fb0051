"""OpenAI's plain `json`: a text, perhaps with its tokens' log probabilities. `whisper` reads the rest."""

from collections.abc import Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of, decoded, from_log
from secondpass_algorithms.formats.responses.segment import Segment, Word

_OTHER_EVIDENCE = ("/start", "/end", "/predtext", "/audiofilepath", "/reference", "/lattice")


def recognise(outline: Outline) -> bool:
    if not outline.values.get("/text", "").startswith('"'):
        return False
    if outline.has("/usage/seconds", "/usage/totaltokens", "/logprobs/logprob"):
        return True
    # A bare text on one line is a manifest's row, and means the same there.
    is_indented = outline.text.lstrip().partition("\n")[0].strip() == "{"
    # With a list or with times, it is some other recognizer's result, and more than its text matters.
    has_list = any(token == "[" for path, token in outline.values.items() if path != "/logprobs")
    return is_indented and not has_list and not outline.has(*_OTHER_EVIDENCE)


def segments(message: Field) -> Iterator[Segment]:
    if message["text"].is_given:
        tokens = [
            (_bytes(token), Word("", confidence=from_log(token["logprob"])))
            for token in message.listed("logprobs")
        ]
        text = message["text"].string()
        yield Segment([alternative_of(decoded(tokens) if text else (), text)])


def _bytes(token: Field) -> bytes:
    values = [value.index() for value in token.listed("bytes")]
    if max(values, default=0) > 0xFF:
        token["bytes"].refuse("must hold numbers from 0 to 255")
    return bytes(values) or token.text("token").encode()
