"""From labels to words. A label is a number in a symbol table, unless the file spells its words out."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.formats.numbers import is_integer
from secondpass_algorithms.formats.utterance import ReadOptions

Label = int | bytes

EPSILON_LABEL = 0


def with_used_symbols(options: ReadOptions, labels: Iterable[Label]) -> ReadOptions:
    """The options with only the symbols that these labels can need, so that an entry is small to pickle."""
    if not (table := options.symbols):
        return options
    numbers = {int(label) for label in set(labels) if isinstance(label, int) or is_integer(label)}
    needed = {number: table[number] for number in numbers if number in table}
    return replace(options, symbols=needed | {EPSILON_LABEL: NO_WORD})  # Empty would mean "keep numbers".


def spellings(labels: Collection[Label], symbols: Mapping[int, str] | None) -> list[str]:
    """The word of each label. Beside a label that is spelled out, digits are a word too."""
    if any(isinstance(label, bytes) and not is_integer(label) for label in labels):
        return [label.decode() if isinstance(label, bytes) else NO_WORD for label in labels]
    return [_word(int(label), symbols) for label in labels]


def _word(number: int, symbols: Mapping[int, str] | None) -> str:
    if number == EPSILON_LABEL:
        return NO_WORD
    if symbols is None:
        raise InvalidInputError(
            "the labels are numbers: give their words with --symbols FILE, or keep them with --symbols none"
        )
    if symbols and number not in symbols:
        raise InvalidInputError(f"the symbol table lacks label {number}; give this graph's with --symbols")
    word = symbols.get(number, str(number))
    return NO_WORD if word.startswith("#") and word[1:].isdigit() else word  # Kaldi's disambiguators.
