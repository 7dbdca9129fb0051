"""Vosk: partial and final results, with or without words and alternatives."""

import re
from collections.abc import Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word, check_one_per_word

# Only Vosk's own layout tells a bare text from a manifest's row.
_BARE_TEXT = re.compile(r'\s*\{ *\n\s*"text"[ \t]:\s*"')


def recognise(outline: Outline) -> bool:
    if outline.has("/result/conf", "/result/word", "/alternatives/result/word"):
        return True
    if outline.values.get("/partial", "").startswith('"'):
        return True
    if outline.has("/alternatives/text") and outline.has("/alternatives/confidence"):
        return not outline.has("/text", "/words")
    return _BARE_TEXT.match(outline.text) is not None


def segments(message: Field) -> Iterator[Segment]:
    if message["alternatives"].is_given:
        alternatives = message["alternatives"].elements()
        yield Segment(
            [_alternative(each)._replace(score=each["confidence"].measure()) for each in alternatives]
        )
    elif message["partial"].is_given:
        words = [_word(word) for word in message.listed("partialResult")]
        yield Segment([Alternative(message["partial"].string(), words)], is_final=False)
    elif message["text"].is_given or message["result"].is_given:
        yield Segment([_alternative(message)])


def _alternative(result: Field) -> Alternative:
    text, words = result.text("text"), [_word(word) for word in result.listed("result")]
    if words and text:
        check_one_per_word(
            len(words), "entries in `result`, which has their confidences and times", len(text.split())
        )
    if rated := sum(word["conf"].is_given for word in result.listed("result")):
        check_one_per_word(rated, "confidences", len(words))
    return Alternative(text, words)


def _word(word: Field) -> Word:
    return Word(
        word["word"].string(), word["start"].finite(), word["end"].finite(), word["conf"].probability()
    )
