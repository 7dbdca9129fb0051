"""The top of the page: what ran, how to read the drawings and, with references, the figures."""

from collections.abc import Iterator

from secondpass_cli.figures import figure_rows
from secondpass_cli.page.markup import Content, Html, counted, tag
from secondpass_cli.page.report import Report
from secondpass_cli.page.strip import LEVELS
from secondpass_cli.reliability import reliability_diagram


def summary(title: str, report: Report) -> Html:
    facts = {"utterances": f"{report.decoded + len(report.failures):,}", **report.settings}
    about = tag(
        "div",
        tag("p", "secondpass", css="brand"),
        tag("h1", title),
        tag("p", (tag("span", name, " ", tag("b", value)) for name, value in facts.items()), css="facts"),
        tag("dl", ((tag("dt", sign), tag("dd", meaning)) for sign, meaning in _legend(report))),
        css="about",
    )
    return tag("header", about, _figures(report) if report.ours.utterances else None)


def _legend(report: Report) -> Iterator[tuple[Content, str]]:
    results = [case.result for case in report.cases]
    if any(word.confidence is not None for result in results for word in result.words):
        scale = (tag("span", f"{low:g}", css=f"c{level}") for level, low in enumerate((0, *LEVELS)))
        yield tag("span", scale, css="scale"), f"Confidence, {_calibration(report)}"
    if any(result.network for result in results):
        bar = tag("div", tag("span", "word"), tag("small", ".60"), css="p60 chosen")
        yield tag("div", bar, css="rivals"), "Likeliest alternatives, with posteriors"
    if any(result.doubts for result in results):
        yield tag("div", tag("div", "?"), css="doubts"), "Worth asking the speaker about"
    if any(result.compressed is not None for result in results):
        yield tag("del", "word"), "Dropped by compression"
    if results:
        yield tag("span", "word", css="changed"), "The recognizer's, where ours differs"
    if report.ours.utterances:
        yield tag("span", "✗", css="cross"), "Not what was said"


def _calibration(report: Report) -> str:
    if report.calibrated == report.decoded:
        return "calibrated"
    return f"calibrated for {counted(report.calibrated, 'result')}" if report.calibrated else "not calibrated"


def _figures(report: Report) -> Iterator[Html]:
    tallies = {"recognizer": report.recognizer, "secondpass": report.ours}
    rows = figure_rows({name: {**tally.figures(), **tally.error_counts()} for name, tally in tallies.items()})
    scored = f"{counted(report.ours.utterances, 'utterance')}, {counted(report.ours.reference_words, 'word')}"
    yield tag(
        "table",
        tag("caption", f"Scored: {scored}"),
        tag("tr", tag("td"), (tag("th", name, scope="col") for name in tallies)),
        (tag("tr", tag("th", name, scope="row"), (tag("td", each) for each in row)) for name, *row in rows),
        css="figures",
    )
    if systems := {name: found for name, tally in tallies.items() if (found := tally.confidence_figures())}:
        yield tag("figure", Html(reliability_diagram(systems)), role="img", title="Reliability diagram")
