"""Tells why references cannot be the right ones, so that nobody trusts the figures made from them."""

import re
from collections.abc import Sequence

from secondpass_algorithms.formats import Entry
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.references import References
from secondpass_algorithms.scoring import Tally
from secondpass_cli.arguments import UsageError
from secondpass_cli.terminal import notice

# Set by hand. Unrelated English sentences share up to a tenth of their words, and a poor recognizer half.
_CHANCE_SHARE = 0.15
_FEWEST_WORDS = 30
_FEWEST_ROWS = 3
_NOT_SPEECH = {
    "file names": re.compile(r"\S+\.[a-z][a-z0-9]{1,3}", re.IGNORECASE),
    "numbers": re.compile(r"[0-9.:]+"),
    "single words, such as names or ids": re.compile(r"[!-~]+"),
}


def check_empty(lengths: Sequence[int]) -> None:
    """From each reference's length. A few may be silence."""
    if lengths and not any(lengths):
        raise UsageError(
            "every reference is empty: put the words that were said in each row's `reference`, "
            "or in the `text` column of --references"
        )
    if (blank := lengths.count(0)) > len(lengths) // 10:
        notice(
            f"{blank:,} of {len(lengths):,} references are empty, which means silence; "
            "omit those that were not transcribed"
        )


def unmatched_cause(entries: Sequence[Entry], references: References) -> str:
    """For references of which none found its utterance."""
    ids = {entry.id for entry in entries}
    if any((truth.reference or "").rpartition(",")[2].strip() in ids for truth in references.by_id.values()):
        return "the references have the text first and the id second: swap them, or add the header `text,id`"
    theirs = next(iter((*references.by_id, *references.by_time)), "")
    return (
        f"no reference has an utterance's id: they begin with {excerpt(theirs)} and {excerpt(entries[0].id)}"
    )


def mismatch_cause(references: Sequence[str], tally: Tally) -> str | None:
    """Why the recognizer's words have next to nothing to do with these references, if that is so."""
    heard, right = len(tally.correct), sum(tally.correct)
    texts = [text.strip() for text in references if text.strip()]
    unsaid = sum(errors for errors, words in tally.by_utterance if not words)
    if 2 * len(texts) < len(references) and unsaid > tally.reference_words:
        return f"most references are empty, and yet the recognizer heard {unsaid:,} words in those utterances"
    if right >= _CHANCE_SHARE * heard:
        return None
    if len(texts) >= _FEWEST_ROWS and heard > 2 * tally.reference_words:
        kinds = (kind for kind, pattern in _NOT_SPEECH.items() if all(map(pattern.fullmatch, texts)))
        if kind := next(kinds, "all the same" if len(set(texts)) == 1 else None):
            return f"the references are {kind} ({excerpt(texts[0])}): is their text in another column?"
    if heard < _FEWEST_WORDS:
        return None
    return (
        f"the references do not match: only {right:,} of the recognizer's {heard:,} words are in them. "
        "Are they for other recordings, a row out of step with their ids, or in another language?"
    )
