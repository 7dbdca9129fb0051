"""Plain and tagged text files as training examples."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.formats.tagged_text import read_tagged_text
from secondpass_algorithms.models.examples import Example


def tagged_sentences(path: Path) -> Iterator[Example]:
    for number, words, tags, intent in read_tagged_text(path):
        yield Example(f"{path.name}-{number}", f"{path}-{number}", words, tags=tags, intent=intent)


def any_sentences(path: Path) -> Iterator[Example]:
    """The file that trains `tag` can train the other steps too, without its markup."""
    with suppress(UserError):
        tagged = list(tagged_sentences(path))
        if any(set(example.tags or ()) - {"O"} for example in tagged):
            return iter(tagged)
    return _plain_sentences(path)


def _plain_sentences(path: Path) -> Iterator[Example]:
    for number, line in read_lines(path):
        if line.lower() == "\\data\\":
            raise InvalidInputError(f"{path} is an ARPA model, not text: give it with --arpa")
        words = tuple(normalized_words(line))
        yield Example(f"{path.name}-{number}", f"{path}-{number}", words, printed_reference=line)
