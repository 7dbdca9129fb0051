"""The whole page, within bounds that keep it quick to open."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from hashlib import sha256
from importlib.resources import files
from itertools import islice

from secondpass_algorithms.base.words import normalized_words
from secondpass_cli.page.columns import columns_of
from secondpass_cli.page.markup import Content, Html, clipped, counted, tag
from secondpass_cli.page.report import Case, Report
from secondpass_cli.page.strip import WIDEST, strip
from secondpass_cli.page.summary import summary
from secondpass_client import Failure

_MAX_COLUMNS = 12_000  # Over an hour of speech.
_MAX_FAILURES = 50
_MAX_STRINGS = 20
_OPEN_LINES = 6
_LONGEST_NAME = 120
_LONGEST_TEXT = 400


def render(report: Report) -> str:
    style, title = _style(), clipped(report.title, _LONGEST_NAME)
    digest = b64encode(sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"
    head = Html(
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
    )
    page = tag(
        "html",
        tag("head", head, tag("title", f"{title} · secondpass"), tag("style", style)),
        tag("body", summary(title, report), tag("main", _failures(report.failures), _cases(report))),
        lang="en",
    )
    return f"<!doctype html>\n{page}\n"


def _style() -> Html:
    """The policy forbids `style` attributes, so each width and each bar's length is a class."""
    rules = [f".w{width}{{--width:{width}}}" for width in range(WIDEST + 1)]
    rules += [f".p{share}{{--share:{share}%}}" for share in range(101)]
    return Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8") + "".join(rules))


def _failures(failures: Sequence[Failure]) -> Content:
    if not failures:
        return None
    items = (
        tag(
            "li",
            tag("b", clipped(failure.id, _LONGEST_NAME)),
            tag("span", clipped(str(failure.error), _LONGEST_TEXT)),
        )
        for failure in failures[:_MAX_FAILURES]
    )
    left_out = len(failures) - _MAX_FAILURES
    return tag(
        "details",
        tag("summary", f"✗ {counted(len(failures), 'utterance')} failed"),
        tag("ul", items),
        _note(f"Left out: {left_out:,} more, which the command listed.") if left_out > 0 else None,
        css="failures",
        open="open" if len(failures) <= _OPEN_LINES else None,
    )


def _cases(report: Report) -> Iterator[Html]:
    is_ranked, left_out = report.ours.utterances > 0, report.decoded - len(report.cases)
    if report.cases:
        yield tag("h2", "Utterances, most errors first" if is_ranked else "Utterances")
    if left_out:
        drawn = f"{'worst' if is_ranked else 'first'} {len(report.cases):,}"
        yield _note(f"These are the {drawn}. Left out: {counted(left_out, 'utterance')}.")
    most = _columns_per_case([_length(case) for case in report.cases])
    yield from (_case(case, most) for case in report.cases)


def _length(case: Case) -> int:
    return max(len(case.result.words), len((case.reference or "").split()), *map(len, case.heard.values()))


def _columns_per_case(lengths: Sequence[int]) -> int:
    """The columns that one utterance may have, so that only the longest are cut."""
    room = _MAX_COLUMNS
    for done, length in enumerate(sorted(lengths)):
        if length > (share := room // (len(lengths) - done)):
            return share
        room -= length
    return _MAX_COLUMNS


def _case(case: Case, most: int) -> Html:
    remaining = columns_of(case)
    columns = list(islice(remaining, most))
    lines = list(strip(case, columns))
    folded = lines[_OPEN_LINES:]
    left_out = len(case.result.words) - sum(column.word is not None for column in columns)
    rest = f"the last {counted(left_out, 'word')}" if left_out else "what follows our last word"
    return tag(
        "article",
        tag("header", tag("h3", clipped(case.result.id, _LONGEST_NAME)), _facts(case)),
        lines[:_OPEN_LINES] or _note("No words."),
        tag("details", tag("summary", counted(len(folded), "more line")), folded) if folded else None,
        _note(f"Left out: {rest}.") if next(remaining, None) else None,
        _strings(case),
    )


def _facts(case: Case) -> Iterator[Html]:
    result = case.result
    if case.reference is not None:
        words = counted(len(normalized_words(case.reference)), "word")
        verdict = f"✗ {counted(case.errors, 'error')} in {words}" if case.errors else "✓ no errors"
        yield tag("span", verdict, css="verdict bad" if case.errors else "verdict")
    facts = {
        "intent": result.intent and f"{result.intent.name} {result.intent.confidence:.2f}",
        "value": result.value and f"{result.value.text} {result.value.confidence:.2f}",
        "confidence": None if result.confidence is None else f"{result.confidence:.2f}",
        "speaker": result.speaker,
        "channel": result.channel,
    }
    for name, value in facts.items():
        if value:
            yield tag("span", name, " ", tag("b", clipped(value, _LONGEST_NAME)))


def _strings(case: Case) -> Content:
    if not (strings := case.result.alternatives):
        return None
    items = (
        tag(
            "li",
            None if each.probability is None else tag("small", f"{each.probability:.2f} "),
            clipped(each.text, _LONGEST_TEXT),
        )
        for each in strings[:_MAX_STRINGS]
    )
    left_out = len(strings) - _MAX_STRINGS
    note = _note(f"Left out: {left_out:,} more.") if left_out > 0 else None
    return tag("details", tag("summary", "Best word strings"), tag("ol", items), note)


def _note(text: str) -> Html:
    return tag("p", text, css="note")
