"""ARPA files: back-off n-gram models as text, with logs to base 10."""

import gzip
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.models.ngrams import LOG_ZERO, MAX_ORDER, NgramModel, Section

_LN_10 = math.log(10)
_ROUNDING = 1e-4  # Some toolkits write a log probability of zero as slightly more.
_MAX_BACKOFF = 99  # As a log to base 10. ARPA files use 99 for infinity.
_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.ASCII | re.IGNORECASE)


def read_arpa(path: Path) -> NgramModel:
    """The model in a file, with its words normalized.

    Of n-grams that then coincide, such as `US` and `us`, the likeliest is kept with its back-off weight.
    """
    return _Reader(path).model()


def write_arpa(model: NgramModel, path: Path) -> None:
    """The file is gzipped if its name ends in `.gz`."""
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        with opener(path, "wt", encoding="utf-8", errors="replace", newline="\n") as file:
            file.writelines(_lines_of(model))
    except OSError as error:
        raise InvalidInputError(f"cannot write {path}: {error.strerror}") from None


def _lines_of(model: NgramModel) -> Iterator[str]:
    yield "\\data\\\n"
    for length, section in enumerate(model.sections, 1):
        yield f"ngram {length}={len(section.ngrams)}\n"
    vocabulary = np.array(model.vocabulary, object)
    for length, (ngrams, log_probabilities, backoffs) in enumerate(model.sections, 1):
        yield f"\n\\{length}-grams:\n"
        for words, score, backoff in zip(vocabulary[ngrams], log_probabilities / _LN_10, backoffs / _LN_10):
            yield f"{score:.7g}\t{' '.join(words)}" + (f"\t{backoff:.7g}\n" if backoff else "\n")
    yield "\n\\end\\\n"


class _Reader:
    """`line` is the one being read, and empty at the end of the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = read_lines(path)
        self.number, self.line = 1, ""
        self.vocabulary: dict[str, int] = {}
        self.spellings: dict[str, int] = {}

    def model(self) -> NgramModel:
        counts = self._header()
        sections = [self._section(length, count) for length, count in enumerate(counts, 1)]
        self._expect("\\end\\")
        while self._advance():  # A gzipped file's checksum comes last.
            if self.line.lower() == "\\data\\":
                raise self._fault("a second model begins here; a file may hold only one")
        sections[-1].backoffs[:] = 0
        return NgramModel(list(self.vocabulary), sections)

    def _header(self) -> list[int]:
        while self.line.lower() != "\\data\\":
            if not self._advance():
                raise self._fault("this is not an ARPA file: it ends without a line that says \\data\\")
        counts: list[int] = []
        while match := _COUNT.fullmatch(self._advance()):
            if int(match[1]) != len(counts) + 1:
                raise self._unexpected(f"'ngram {len(counts) + 1}=COUNT'")
            if len(counts) == MAX_ORDER:
                raise self._fault(f"the model's order is above the limit of {MAX_ORDER}")
            counts.append(int(match[2]))
        if not counts:
            raise self._unexpected("'ngram 1=COUNT'")
        return counts

    def _section(self, length: int, count: int) -> Section:
        if length > 1 and not count and self.line.lower() != f"\\{length}-grams:":
            return Section(np.empty((0, length), np.int32), np.empty(0, np.float32), np.empty(0, np.float32))
        self._expect(f"\\{length}-grams:")
        words, scores, backoffs = array("i"), array("f"), array("f")
        while self._advance() and self.line[0] != "\\":
            # Other kinds of space may be part of a word.
            fields = list(filter(None, self.line.replace("\t", " ").split(" ")))
            if not length < len(fields) <= length + 2:
                raise self._unexpected(f"a log probability, a {length}-gram and perhaps a back-off weight")
            scores.append(min(self._log(fields[0], "log probability", _ROUNDING), 0))
            if len(fields) > length + 1:
                what = f"back-off weight after the {length}-gram"
                backoffs.append(self._log(fields.pop(), what, _MAX_BACKOFF))
            else:
                backoffs.append(0)
            words.extend(map(self._new_word if length == 1 else self._known_word, fields[1:]))
        if len(scores) != count:
            cause = f"the header promises {count:,} {length}-grams, but there are {len(scores):,}"
            raise self._fault(cause if self.line else f"the file is cut short: {cause}")
        if not self.vocabulary:
            raise self._fault("the model has no words")
        section = Section(np.array(words).reshape(-1, length), np.array(scores), np.array(backoffs))
        return _without_repeats(section)

    def _log(self, text: str, what: str, highest: float) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if math.isnan(value) or "_" in text:
            raise self._fault(f"the {what} is {excerpt(text)}, which is not a number")
        if value > highest:
            raise self._fault(f"the {what} is {excerpt(text)}, which is above {highest:.0f}")
        return max(value * _LN_10, LOG_ZERO)

    def _new_word(self, spelling: str) -> int:
        word = normalize(spelling) or spelling  # Punctuation is never asked for, but stays distinct.
        self.spellings[spelling] = self.vocabulary.setdefault(word, len(self.vocabulary))
        return self.spellings[spelling]

    def _known_word(self, spelling: str) -> int:
        position = self.spellings.get(spelling)
        if position is None:
            raise self._fault(f"the word {excerpt(spelling)} is not among the 1-grams")
        return position

    def _advance(self) -> str:
        self.number, self.line = next(self.lines, (self.number, ""))
        return self.line

    def _expect(self, line: str) -> None:
        if self.line.lower() != line:
            raise self._unexpected(line)

    def _unexpected(self, wanted: str) -> UserError:
        found = f"found {excerpt(self.line)}" if self.line else "the file is cut short"
        return self._fault(f"expected {wanted}, but {found}")

    def _fault(self, cause: str) -> UserError:
        return located(cause, self.path, self.number)


def _without_repeats(section: Section) -> Section:
    """The likeliest entry of each n-gram, in the order of the file."""
    ranked = np.lexsort([-section.log_probabilities, *section.ngrams.T])
    first = np.diff(section.ngrams[ranked], axis=0, prepend=-1).any(axis=1)
    kept = np.sort(ranked[first])
    return Section(section.ngrams[kept], section.log_probabilities[kept], section.backoffs[kept])
