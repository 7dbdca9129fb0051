"""Results as messages."""

from typing import TYPE_CHECKING

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.text.sentences import bare_phrase

if TYPE_CHECKING:
    from secondpass_algorithms.steps.results import Meaning, Result


def write_result(result: "Result", message: pb.Result) -> None:
    words, add_word = result.words, message.words.add
    message.text = result.text()
    message.calibrated = result.calibrated
    if result.is_out_of_time:
        message.out_of_time = True
    if result.confidence is not None:
        message.confidence = result.confidence
    for word, start, end, confidence, _ in words:
        add_word(word=word, start=start, end=end, confidence=confidence)
    if result.spaces:
        for written, space in zip(message.words[1:], result.spaces[1:]):
            if space != " ":
                written.space_before = space
    for index, heard in result.heard.items():
        message.words[index].heard = heard
    if result.origins:
        for written, origin in zip(message.words, result.origins):
            written.origin = origin
    for first, last, reason in result.doubts:
        text = result.text(first, last + 1)
        start, end = words[first].start, words[last].end
        doubt = message.doubts.add(first_word=first, last_word=last, start=start, end=end, text=text)
        if reason:
            doubt.reason = getattr(pb, f"DOUBT_REASON_{reason.name}")
    if repair := result.repair:
        message.repair.kind = getattr(pb, f"REPAIR_KIND_{repair.kind.name}")
        message.repair.confidence = repair.confidence
        for first, count, heard in repair.changes:
            text = result.text(first, first + count) if count else ""
            message.repair.changes.add(first_word=first, word_count=count, text=text, heard=heard)
    if result.value:
        message.value.text, message.value.confidence, others, message.value.calibrated = result.value
        for text, confidence in others:
            message.value.alternatives.add(text=text, confidence=confidence)
    if result.meaning:
        _write_meaning(result, result.meaning, message)
    if result.compression:
        for written, kept in zip(message.words, result.compression.kept, strict=True):
            written.kept = kept
        for index, word in result.mended.items():
            message.words[index].mended = word
        message.compressed = result.compressed or ""
        message.compression_certified = result.compression.is_optimal
    for text, probability in result.alternatives:
        message.alternatives.add(text=text, probability=probability)
    if result.network_slots is not None:
        message.network.SetInParent()
        for slot in result.network_slots:
            spellings, probabilities = zip(*slot.words)
            message.network.slots.add(
                words=spellings, probabilities=probabilities, start=slot.start, end=slot.end
            )


def _write_meaning(result: "Result", meaning: "Meaning", message: pb.Result) -> None:
    for written, tag in zip(message.words, meaning.tags, strict=True):
        written.tag = tag
    for slot in meaning.slots:
        words = result.words[slot.first_word : slot.last_word + 1]
        value = bare_phrase(result.text(slot.first_word, slot.last_word + 1))
        message.slots.add(**slot._asdict(), value=value, start=words[0].start, end=words[-1].end)
    if meaning.intent:
        message.intent.name, message.intent.confidence = meaning.intent
