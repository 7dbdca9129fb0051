"""Files of phrase hints: a phrase a line, then optionally a tab and its boost."""

import re
from pathlib import Path

from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.text.hints import Hint

_BOOST_AFTER_SPACE = re.compile(r" ([-+]\d+(\.\d+)?|\d+\.\d+)$")


def read_hints(path: Path) -> list[Hint]:
    hints = []
    for number, line in read_lines(path):
        phrase, _, boost = line.partition("\t")
        if not boost and _BOOST_AFTER_SPACE.search(phrase):
            raise located("a boost must come after a tab, not a space", path, number)
        try:
            hints.append(Hint(phrase.strip(), float(boost) if boost else None))
        except ValueError:
            cause = f"the boost {excerpt(boost)} after the tab is not a number such as 2.5"
            raise located(cause, path, number) from None
    if not hints:
        raise located("the file has no hints", path)
    return hints
