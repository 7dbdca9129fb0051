"""Lines up our words with their rivals, the recognizers' words and the reference."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from secondpass_algorithms.scoring import Alignment, align, compare
from secondpass_algorithms.scoring.tokens import tokens_of
from secondpass_cli.page.report import Case
from secondpass_client import NetworkSlot, Word

NO_WORD = "<eps>"
_MIN_GAP_POSTERIOR = 0.1  # The posterior that earns a column for a word where we chose none.
_MAX_ALIGNED = 30_000  # Words. Far more than are drawn, and within what `align` takes.
# Bounds on the search in `_bins_of_words`, set by hand. They affect only the drawing.
_BINS_AHEAD = 6
_BEAM = 4


class Token(NamedTuple):
    """A word as it is scored."""

    spelling: str
    key: str
    position: int
    """Of the word that it is, or is part of."""
    is_wrong: bool = False


@dataclass
class Column:
    """One of our words, or a place between two where something else has a word."""

    index: int | None = None
    word: Word | None = None
    is_wrong: bool = False
    bin: NetworkSlot | None = None
    said: list[Token] = field(default_factory=list)
    heard: dict[str, list[Token]] = field(default_factory=dict)


class _AlignedTokens(NamedTuple):
    """Another transcript's tokens, by the index of our word that they stand at or before."""

    at: defaultdict[int, list[Token]]
    before: defaultdict[int, list[Token]]


def columns_of(case: Case) -> Iterator[Column]:
    words = case.result.words[:_MAX_ALIGNED]
    truth = [Word(word=word) for word in (case.reference or "").split()]
    reference = None if case.reference is None else " ".join(word.word for word in truth[:_MAX_ALIGNED])
    ours, respelled = _tokens(words, reference)
    wrong = {token.position for token in ours if token.is_wrong}
    said = _align_tokens(respelled, words, _tokens(truth, None)[0], truth)
    heard = {
        name: _align_tokens(ours, words, _tokens(own, reference)[0], own) for name, own in case.heard.items()
    }
    bins = case.result.network or ()
    places, passed = _bins_of_words(words, bins), 0
    for index in range(len(words) + 1):
        place = places.get(index) if index < len(words) else len(bins)
        between = list(filter(_has_likely_word, bins[passed : place or 0]))
        passed = passed if place is None else place + 1
        yield from _gaps(
            between, said.before[index], {name: each.before[index] for name, each in heard.items()}
        )
        if index < len(words):
            lanes = {name: each.at[index] for name, each in heard.items()}
            own_bin = None if place is None else bins[place]
            yield Column(index, words[index], index in wrong, own_bin, said.at[index], lanes)


def _gaps(bins: list[NetworkSlot], said: list[Token], heard: dict[str, list[Token]]) -> Iterator[Column]:
    for at in range(max(len(bins), len(said), *map(len, heard.values()))):
        yield Column(
            is_wrong=at < len(said),
            bin=bins[at] if at < len(bins) else None,
            said=said[at : at + 1],
            heard={name: tokens[at : at + 1] for name, tokens in heard.items()},
        )


def _tokens(words: Sequence[Word], reference: str | None) -> tuple[list[Token], list[Token]]:
    """As they are written, with their errors marked, and in the reference's forms."""
    spellings = [word.word for word in words[:_MAX_ALIGNED]]
    if reference is None:
        tokens = [Token(*token) for token in tokens_of(spellings)[:_MAX_ALIGNED]]
        return tokens, tokens
    found = compare(reference, spellings)
    marked = [Token(*token, not right) for token, right in zip(found.heard, found.correct, strict=True)]
    return marked[:_MAX_ALIGNED], [Token(*token) for token in found.respelled[:_MAX_ALIGNED]]


def _aligned(theirs: Sequence[Token], ours: Sequence[Token]) -> Alignment:
    return align([token.key for token in theirs], [token.key for token in ours])


def _align_tokens(
    ours: Sequence[Token], our_words: Sequence[Word], theirs: Sequence[Token], their_words: Sequence[Word]
) -> _AlignedTokens:
    """Equal words pair up. The others go by their times or, with none, as they would be scored."""
    is_timed = all(None not in (word.start, word.end) for word in (*our_words, *their_words))
    alignment = _aligned(theirs, ours)
    pairs = [
        (token.position, partner)
        for token, partner, is_equal in zip(ours, alignment.partner.tolist(), alignment.correct, strict=True)
        if is_equal or (partner >= 0 and not is_timed)
    ]
    beside, first, passed = _AlignedTokens(defaultdict(list), defaultdict(list)), 0, 0
    for index, partner in [*pairs, (len(our_words), len(theirs))]:
        for token in theirs[passed:partner]:
            place, is_inside = index, False
            if is_timed and first < index:
                place, is_inside = _at_the_time(their_words[token.position], our_words, first, index)
            (beside.at if is_inside else beside.before)[place].append(token)
        beside.at[index] += theirs[partner : partner + 1]
        first, passed = index + 1, partner + 1
    return beside


def _at_the_time(word: Word, words: Sequence[Word], first: int, stop: int) -> tuple[int, bool]:
    """The first of `words[first:stop]` to end after this one's middle, and whether it had begun by then."""
    middle = ((word.start or 0) + (word.end or 0)) / 2
    place = bisect_right(words, middle, first, stop, key=lambda each: each.end or 0)
    return place, place < stop and (words[place].start or 0) <= middle


def _has_likely_word(network_bin: NetworkSlot) -> bool:
    return any(share >= _MIN_GAP_POSTERIOR for word, share in network_bin.words.items() if word != NO_WORD)


class _Path(NamedTuple):
    posterior: float = 0
    word: int = -1
    bin: int = -1
    previous: "_Path | None" = None


def _bins_of_words(words: Sequence[Word], bins: Sequence[NetworkSlot]) -> dict[int, int]:
    """A beam search for each word's bin in the confusion network: in order, with the most total posterior."""
    paths = [_Path()]
    for index, word in enumerate(words):
        best = {path.bin: path for path in paths}
        for path in paths:
            for place in range(path.bin + 1, min(path.bin + 1 + _BINS_AHEAD, len(bins))):
                # A word of no posterior at all is not listed, and still has to move the search on.
                total = path.posterior + bins[place].words.get(word.word, 0)
                if place not in best or total > best[place].posterior:
                    best[place] = _Path(total, index, place, path)
        paths = sorted(best.values(), key=lambda path: (-path.posterior, -path.word))[:_BEAM]
    places, last = {}, paths[0]
    while last.previous:
        places[last.word], last = last.bin, last.previous
    return places
