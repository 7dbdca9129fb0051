"""What `train` says of the steps that it chose."""

from secondpass_algorithms.pipeline.choosing import Choice, Verdict
from secondpass_cli.figures import title_of
from secondpass_cli.terminal import table


def choice_report(choice: Choice) -> str:
    rows = [
        [
            step.name,
            _gain(verdict),
            "" if verdict.seconds is None else f"{1000 * verdict.seconds:.1f}",
            verdict.why_left_out,
        ]
        for step, verdict in choice.verdicts.items()
    ]
    header = ["Step", "Gain in points (95% interval)", "ms a turn", "Why left out"]
    return "\n".join([table([header, *rows], left=(0, 1, 3)), "", *_method(choice)])


def verdict_sentence(verdict: Verdict) -> str:
    """For a profile's card."""
    if verdict.gain is None:
        return "Its gain is unmeasured."
    return f"Gain on held-out rows, in points and with its 95% interval: {_gain(verdict)}."


def _gain(verdict: Verdict) -> str:
    if (gain := verdict.gain) is None:
        return "" if verdict.why_left_out else "unmeasured"
    interval = " ({:.2f} to {:.2f})".format(*gain.interval) if gain.interval else ""
    return f"{title_of(verdict.figure)} {gain.wer:.2f}{interval}"


def _method(choice: Choice) -> list[str]:
    if not choice.judged:
        unmeasured = (
            "The gain is unmeasured: that needs rows with both recognizer output and a `reference`.\n"
            "The weights were tuned on other domains."
        )
        return [unmeasured] if choice.trained else []
    conversations = len({row.conversation for row in choice.judged})
    how = "by cross-validation" if choice.is_cross_validated else "on dev, which also tuned the steps"
    lines = [f"Measured {how}: {len(choice.judged):,} rows in {conversations:,} conversations."]
    if choice.wer:
        lines.append("WER on those rows went from {:.2f} to {:.2f}.".format(*choice.wer))
    return lines
