"""Scripts that put no spaces between words: Chinese, Japanese, Thai and their neighbours."""

import regex

_LETTER = r"[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
# Some marks belong to Han and to Latin alike, such as the dot in Catalan's "col·legi".
_UNSPACED_LETTER = regex.compile(rf"(?=[\p{{L}}\p{{N}}])(?!\p{{scx=Latin}}){_LETTER}")
_CHARACTER = regex.compile(
    rf"(?={_UNSPACED_LETTER.pattern})\X|(?:(?!{_UNSPACED_LETTER.pattern}).)+", regex.DOTALL
)


def is_unspaced(text: str) -> bool:
    """Whether it has a letter of such a script."""
    return not text.isascii() and _UNSPACED_LETTER.search(text) is not None


def characters(word: str) -> list[str]:
    """Each letter of such a script with its combining marks, and whatever stands between them."""
    return _CHARACTER.findall(word) if is_unspaced(word) else [word]
