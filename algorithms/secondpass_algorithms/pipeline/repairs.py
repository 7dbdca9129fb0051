"""Says in the result what an answer did, once the words are final."""

from collections.abc import Sequence

from secondpass_algorithms.base.spacing import joined
from secondpass_algorithms.steps.results import Change, Doubt, Reason, Repair, Result
from secondpass_algorithms.text.printing import changes, matches


def report_repair(repair: Repair, result: Result, own: Sequence[str]) -> None:
    """`own` is the recognizer's best string for the first utterance."""
    words = [word.word for word in result.words]
    runs = changes(matches(words, own), len(words), len(own))
    changed = (Change(new.start, len(new), joined(own[old.start : old.stop])) for new, old in runs)
    result.repair = repair._replace(changes=tuple(changed))
    first, last = repair.disputed.start, min(repair.disputed.stop, len(words)) - 1
    if first <= last:
        apart = [doubt for doubt in result.doubts if doubt.last_word < first or doubt.first_word > last]
        result.doubts = sorted([*apart, Doubt(first, last, Reason.UNCLEAR_ANSWER)])
