"""Slot tags in any common scheme, as valid BIO on normalized words."""

import re
from collections.abc import Sequence

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.faults import excerpt

_TAG = re.compile(r"([BIESLU])[-_](\S.*)", re.IGNORECASE)


def as_bio(words: Sequence[str], tags: Sequence[str]) -> tuple[str, ...]:
    """One tag for each of the words' `normalized_words`, from BIO, IOB1, IO, BIOES or BILOU."""
    if len(words) != len(tags):
        raise InvalidInputError(
            f"there must be a tag for each word, but there are {len(tags)} for {len(words)}"
        )
    converted, open_type = [], None
    for word, tag in zip(words, tags):
        match = _TAG.fullmatch(tag)
        if match is None and tag not in ("O", "o"):
            raise InvalidInputError(f"the tag {excerpt(tag)} is in no known scheme: use O, B-type and I-type")
        role, kind = (match[1].upper(), match[2]) if match else ("O", None)
        if role in "OBSU":
            open_type = None
        for _ in normalized_words(word):
            converted.append("O" if kind is None else f"{'I' if kind == open_type else 'B'}-{kind}")
            open_type = kind
        if role in "ELSU":
            open_type = None
    return tuple(converted)
