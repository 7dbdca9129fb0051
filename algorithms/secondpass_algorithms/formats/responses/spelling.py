"""Joins a transcript, which has the case and punctuation, to the words that have the times."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import accumulate, groupby

from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.spacing import split_characters, split_text
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word

_MAX_EXACT_WORDS = 300  # Beyond this, frequent words anchor no match, which keeps alignment quick.


def with_spelled_words(segment: Segment) -> Segment:
    """Spells each alternative's `words` as its `text` does, and gives times to words that lack them."""
    alternatives: list[Alternative] = []
    for each in segment.alternatives:
        if each.words or not alternatives:
            words = spelled(each.text, each.words)
        else:  # Services time only their first choice.
            words = _aligned(
                _tokens(each.text, alternatives[0].words), alternatives[0].words, same_speech=False
            )
        if all(word.start is None for word in words):
            words = _spread(words, segment.start, segment.end)
        alternatives.append(each._replace(words=words))
    return segment._replace(alternatives=alternatives)


def spelled(text: str, words: Sequence[Word]) -> Sequence[Word]:
    """The words of `text`, with the times and confidences of `words`."""
    if is_unspaced(text) and "".join(text.split()) == "".join(word.text for word in words):
        return words
    tokens = _tokens(text, words)
    return _aligned(tokens, words, same_speech=True) if tokens else words


def _tokens(text: str, words: Sequence[Word]) -> list[str]:
    """An unspaced script is divided where the recognizer divided `words`, and elsewhere by character."""
    if not is_unspaced(text):
        return text.split()
    if not words:
        return split_text(text)
    shown = [(run, piece) for run, each in enumerate(text.split()) for piece in split_characters(each)]
    heard = [(word, piece) for word, each in enumerate(words) for piece in split_characters(each.text)]
    owners: dict[int, int] = {}
    for change, first, last, first_token, last_token in _changes(
        [piece for _, piece in heard], [piece for _, piece in shown]
    ):
        if change == "equal":
            owners.update(zip(range(first_token, last_token), (word for word, _ in heard[first:last])))
    groups = groupby(range(len(shown)), lambda at: (shown[at][0], owners.get(at, -1 - at)))
    return ["".join(shown[at][1] for at in group) for _, group in groups]


def written_forms(spoken: str, written: str) -> list[tuple[str, str]]:
    """Each stretch that formatting rewrote, such as ("twenty five", "25")."""
    said, shown = spoken.split(), written.split()
    return [
        (" ".join(said[first:last]), " ".join(shown[first_token:last_token]))
        for change, first, last, first_token, last_token in _changes(said, shown)
        if change == "replace"
    ]


def merged(text: str, parts: Sequence[Word]) -> Word:
    """One word in place of several. It is as doubtful as the worst of them."""
    confidence = min((part.confidence for part in parts if part.confidence is not None), default=None)
    return Word(text, parts[0].start, parts[-1].end, confidence, parts[0].speaker)


def _aligned(tokens: Sequence[str], words: Sequence[Word], same_speech: bool) -> list[Word]:
    """With `same_speech`, a token that differs is another spelling ("25"), and so keeps the confidence."""
    if not words:
        return list(map(Word, tokens))
    result: list[Word] = []
    for change, first, last, first_token, last_token in _changes([word.text for word in words], tokens):
        old, new = words[first:last], tokens[first_token:last_token]
        if len(old) == len(new):
            run = [word._replace(text=token) for word, token in zip(old, new)]
        elif old:
            whole = merged("", old)
            run = _spread([whole._replace(text=token) for token in new], whole.start, whole.end)
        else:
            time = words[first - 1].end if first else words[0].start
            run = [Word(token, time, time) for token in new]
        result += run if same_speech or change == "equal" else [w._replace(confidence=None) for w in run]
    return result


def _changes(old: Sequence[str], new: Sequence[str]) -> Sequence[tuple[str, int, int, int, int]]:
    before, after = list(map(normalize, old)), list(map(normalize, new))
    if before == after:
        return [("equal", 0, len(old), 0, len(new))]
    return SequenceMatcher(None, before, after, autojunk=len(new) > _MAX_EXACT_WORDS).get_opcodes()


def _spread(words: Sequence[Word], start: float | None, end: float | None) -> list[Word]:
    """The words share the time by their lengths."""
    if start is None or end is None or not words:
        return list(words)
    letters = list(accumulate(len(word.text) + 1 for word in words))
    marks = [start, *(round(start + (end - start) * count / letters[-1], 3) for count in letters[:-1]), end]
    return [word._replace(start=begin, end=stop) for word, begin, stop in zip(words, marks, marks[1:])]
