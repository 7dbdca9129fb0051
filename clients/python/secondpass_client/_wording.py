"""A dialogue's English: questions that a voice can speak, and the ways of saying yes and no."""

import re
from collections.abc import Sequence
from datetime import date

from secondpass_client._results import Doubt, Word

ASK_FOR_ALL = "Sorry, I didn't catch that. Could you say it again?"
ASK_FOR_VALUE = {
    "name": "Could you spell the name for me?",
    "code": "Could you say that again, one character at a time?",
    "number": "Could you say the number again?",
    "date": "Could you say the date again, with the day, the month and the year?",
    "email": "Could you spell the address for me?",
}

_CONTEXT_WORDS = 3  # Enough to find the place by ear.
_MONTHS = (  # `strftime` would follow the locale.
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd", 21: "st", 22: "nd", 23: "rd", 31: "st"}
_SIGNS = {"@": "at", ".": "dot", "-": "dash", "_": "underscore", "+": "plus", "/": "slash", "'": "apostrophe"}
_QUANTITY = re.compile(r"-?(0|[1-9]\d{0,3})|-?\d+\.\d+")  # Any other number may be a phone's or an account's.

_ASIDE = r"(oh|ah|uh|um|er|well|sorry|please|thanks|thank you)"
_YES = (
    r"(yes|yeah|yep|yup|sure|ok|okay|exactly|i did|it is|(that's|that is) it"
    r"|((that's|that is|it's|it is) )?(right|correct))"
)
_NO = (
    r"(no|nope|nah|i didn't|it isn't"
    r"|((that's|that is|it's|it is) )?(wrong|incorrect|not (right|correct|it|quite)))"
)


def ask_about(doubt: Doubt, words: Sequence[Word]) -> str:
    """Points at the place by its neighbours, since the doubtful words may be nothing that was said."""
    before = words[: doubt.first_word][-_CONTEXT_WORDS:]
    side, near = ("after", before) if before else ("before", words[doubt.last_word + 1 :][:_CONTEXT_WORDS])
    quoted = "".join((" " if each.space_before is None else each.space_before) + each.word for each in near)
    return f'Sorry, what did you say {side} "{quoted.strip(" .,;:!?")}"?'


def confirm_sentence(text: str) -> str:
    return f'Did you say "{text.strip(" .!?")}"?'


def confirm_value(text: str, kind: str, order: str | None) -> str:
    if kind == "name":  # Names that sound alike differ in their letters.
        return f"Is that {text}, spelled {_spelled(text)}?"
    if kind == "date":
        return f"Is that {_spoken_date(text, order)}?"
    if kind == "number" and _QUANTITY.fullmatch(text):
        return f"Is that {text.replace('-', 'minus ')}?"
    return f"Is that {_spelled(text)}?"


def is_only_yes(reply: str) -> bool:
    """A reply such as "yes, but on Friday" is more than a yes."""
    return re.fullmatch(f"({_YES} )+", _plain(reply)) is not None


def is_only_no(reply: str) -> bool:
    return re.fullmatch(f"({_NO} )+", _plain(reply)) is not None


def begins_with_no(reply: str) -> bool:
    return re.match(f"{_NO} ", _plain(reply)) is not None


def _plain(reply: str) -> str:
    """Its first words, each followed by a space. The patterns could take very long over many."""
    words = re.findall(r"[\w']+", reply.lower().replace("’", "'"))
    plain = re.sub(rf"(?<!\S){_ASIDE} ", "", "".join(f"{word} " for word in words))
    return plain if len(plain) <= 60 else f"{plain[:60]}..."


def _spelled(text: str) -> str:
    """Punctuation makes a voice pause, and keeps it from reading letters as a word."""
    return "; ".join(", ".join(_SIGNS.get(each, each.upper()) for each in part) for part in text.split())


def _spoken_date(text: str, order: str | None) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:  # An allowed value comes back as the application wrote it.
        return text
    ordinal, month = f"{day.day}{_ORDINAL_ENDINGS.get(day.day, 'th')}", _MONTHS[day.month - 1]
    return f"the {ordinal} of {month} {day.year}" if order == "dmy" else f"{month} {ordinal}, {day.year}"
