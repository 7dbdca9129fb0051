"""Puts a recognizer's words in the form of the text that language models learned from."""

from collections.abc import Iterable, Sequence

from secondpass_algorithms.models.neural.library import LanguageModel

FULL_STOP = "."


def is_bare(words: Iterable[str]) -> bool:
    """Whether case says nothing here: the words are all in small letters, or all in capitals."""
    text = "".join(words)
    return text in (text.lower(), text.upper())


def with_capitals(words: Sequence[str], model: LanguageModel) -> list[str]:
    """Bare words as the start of a sentence, with a capital on each word that usually has one."""
    cased = [_usual_spelling(word.lower(), model) for word in words]
    return [word.capitalize() for word in cased[:1]] + cased[1:]


def as_sentence(text: str, model: LanguageModel) -> str:
    words = text.split()
    text = " ".join(with_capitals(words, model) if is_bare(words) else words)
    return text + FULL_STOP if text[-1:].isalnum() else text


def _usual_spelling(word: str, model: LanguageModel) -> str:
    """A tokenizer learns common spellings first, so they take fewer tokens, or ones with lower ids."""
    small, capital = (model.token_ids(f" {each}") for each in (word, word.capitalize()))
    is_name = len(capital) < len(small) or (len(capital) == 1 and capital < small)
    return word.capitalize() if is_name or word.partition("'")[0] == "i" else word
