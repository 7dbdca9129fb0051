"""Turns a file's JSON messages into entries, given a service's parser for one message."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count, groupby, islice

from secondpass_algorithms.base.errors import InvalidInputError, LimitError, UserError
from secondpass_algorithms.formats.faults import failed, located, locating
from secondpass_algorithms.formats.format import Format
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.cutting import turns
from secondpass_algorithms.formats.responses.lattices import lattice_of
from secondpass_algorithms.formats.responses.messages import messages
from secondpass_algorithms.formats.responses.outline import Outline, outline_of
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, SegmentOrError, finals
from secondpass_algorithms.formats.responses.spelling import with_spelled_words
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import blocks
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Utterance

Parse = Callable[[Field], Iterable[Segment]]
Reconcile = Callable[[Iterable[SegmentOrError]], Iterable[SegmentOrError]]
Mend = Callable[[bytes], bytes]

_MAX_SENT_MESSAGES = 200_000  # In a file from a client. Partial results fill 36,000 in an hour.


def json_format(
    name: str,
    fits: Callable[[Outline], bool],
    parse: Parse,
    reconcile: Reconcile = finals,
    mend: Mend | None = None,
) -> Format:
    """`parse` reads one message. `reconcile` applies what later messages say about earlier ones.

    `mend` rewrites whole lines, for a recognizer whose output is not quite JSON.
    """

    def recognise(head: bytes) -> bool:
        return (outline := outline_of(head)) is not None and fits(outline)

    def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
        if mend:
            source = source._replace(chunks=map(mend, blocks(source.chunks)))
        return _entries(_interleaved(_turns(reconcile(_items(source, parse, name)))), source.name)

    return Format(name, recognise, scan)


def segment_entries(items: Iterable[SegmentOrError], file: str) -> Iterator[Entry]:
    """The entries of segments that came from something other than JSON."""
    return _entries(_turns(items), file)


def _items(source: Source, parse: Parse, name: str) -> Iterator[SegmentOrError]:
    numbers, is_understood = count(), False
    try:
        for found in messages(source):
            if isinstance(found, UserError):
                is_understood = True
                yield found
                continue
            line, value = found
            for message, number in zip(value.elements() if value.kind is list else [value], numbers):
                if number == _MAX_SENT_MESSAGES and source.folder is None:
                    raise LimitError(f"there are more than the limit of {_MAX_SENT_MESSAGES:,} messages")
                if not message.is_given:  # Google's Node client returns [response, null, null].
                    continue
                try:
                    for segment in parse(message):
                        is_understood = True
                        yield segment._replace(line=line, message=number)
                except UserError as error:
                    is_understood = True
                    yield located(error, source.name, line)
        if not is_understood:
            raise InvalidInputError(f"the JSON holds no {name} result")
    except UserError as error:
        yield located(error, source.name)


def _turns(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """Silence is a turn only in a file that has nothing else."""
    silence: Segment | None = Segment([Alternative()])
    for item in items:
        if isinstance(item, UserError):
            silence = None
            yield item
        elif not item.is_silent:
            silence = None
            yield from turns(with_spelled_words(item))
    if silence is not None:
        yield silence


def _interleaved(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """A result lists one channel after another, but in a conversation they take turns."""
    for _, group in groupby(items, lambda item: isinstance(item, Segment) and (item.message, item.recording)):
        run = list(group)
        spoken = [item for item in run if isinstance(item, Segment)]
        is_mixed = len({turn.channel for turn in spoken}) > 1
        yield from sorted(spoken, key=_start) if is_mixed else run


def _start(turn: Segment) -> float:
    words = turn.alternatives[0].words
    return (words[0].start if words else turn.start) or 0.0


def _entries(items: Iterator[SegmentOrError], file: str) -> Iterator[Entry]:
    opening = list(islice(items, 2))
    counts: dict[str, int] = {}
    for item in chain(opening, items):
        name = item.recording if isinstance(item, Segment) and item.recording else stem(file)
        counts[name] = counts.get(name, 0) + 1
        turn_id, conversation = (f"{name}-{counts[name]}", name) if len(opening) > 1 else (name, None)
        if isinstance(item, UserError):
            yield failed(turn_id, item, conversation)
        else:
            load = partial(_load, item, turn_id, conversation, file)
            yield Entry(turn_id, load, conversation, recognizer=item.recognizer)


def _load(turn: Segment, turn_id: str, conversation: str | None, file: str) -> Utterance:
    with locating(file, turn.line):
        lattice = lattice_of(turn.alternatives).with_no_speech(turn.no_speech)
        return Utterance(turn_id, lattice, conversation, turn.speaker, turn.channel)
