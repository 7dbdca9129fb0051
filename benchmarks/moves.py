"""What `next_move` spends and lets through on real callers: for `docs/values.md`.

A caller's next recorded try answers each `ask`. A confirmation is simulated, and never fails: the caller says
"yes" if the value is right, and "no" if not.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks.common import rows_of
from benchmarks.runs import REPORTED, markdown, split, train
from secondpass_algorithms.formats import scan
from secondpass_cli.inputs import load_turn
from secondpass_client import Result, Turn
from secondpass_client.local import LocalClient

CORPORA = ("name", "postcode", "dob")
RATES = (0.2, 0.1, 0.05, 0.01)
CLIENT = LocalClient()


@cache
def calls(corpus: str) -> list[tuple[Turn, str]]:
    manifest = split(f"callers/{corpus}", REPORTED)
    return list(zip(map(load_turn, scan(manifest)), (row["value"] for row in rows_of(manifest))))


def is_right(result: Result, truth: str) -> bool:
    """As the referee judges it: by letters and digits alone."""
    heard, meant = (
        re.sub(r"[\W_]", "", text.lower()) for text in (result.value.text if result.value else "", truth)
    )
    return heard == meant


def fixed_tries(corpus: str, profile: str | Path, most: int) -> Counter[str]:
    counts: Counter[str] = Counter()
    for turn, truth in calls(corpus):
        further = turn.clarifications[: most - 1]
        result = CLIENT.decode(replace(turn, clarifications=further), profile=profile)
        counts.update(calls=1, tries=1 + len(further))
        counts.update(["unconfirmed" if result.value else "given up"])
        counts["wrong"] += result.value is not None and not is_right(result, truth)
    return counts


def with_moves(corpus: str, profile: str | Path, error_rate: float) -> Counter[str]:
    counts: Counter[str] = Counter()
    for turn, truth in calls(corpus):
        dialogue, further = CLIENT.conversation(profile=profile), iter(turn.clarifications)
        result, answer = dialogue.decode(replace(turn, clarifications=())), None
        limits = {"error_rate": error_rate, "max_tries": 1 + len(turn.clarifications)}
        counts.update(calls=1, tries=1)
        while (move := dialogue.next_move(result, **limits)).question:
            if move.kind == "confirm":
                answer = "yes" if is_right(result, truth) else "no"
            else:
                answer = next(further).speech
            counts["confirmations" if move.kind == "confirm" else "tries"] += 1
            result = dialogue.clarify(result, answer, move=move)
        counts[
            "given up" if move.kind == "give-up" else "confirmed" if answer == "yes" else "unconfirmed"
        ] += 1
        counts["wrong"] += move.kind == "accept" and not is_right(result, truth)
    return counts


def cells(counts: Counter[str]) -> list[str]:
    wrong, accepted = counts["wrong"], counts["unconfirmed"]
    return [
        *(f"{counts[name] / counts['calls']:.2f}" for name in ("tries", "confirmations")),
        str(counts["given up"]),
        f"{wrong} of {accepted} ({wrong / max(accepted, 1):.1%})",
    ]


def rows(profiles: dict[str, str | Path]) -> Iterator[list[str]]:
    policies = [("The first try", fixed_tries, 1), ("Always three tries", fixed_tries, 3)]
    for name, policy, setting in [*policies, *((f"`error_rate={rate}`", with_moves, rate) for rate in RATES)]:
        counts = {corpus: policy(corpus, profile, setting) for corpus, profile in profiles.items()}
        for corpus, each in {**counts, "all": sum(counts.values(), Counter())}.items():
            yield [name, corpus, *cells(each)]


def main() -> None:
    for title, profile_for in {
        "Shipped": lambda _: "generic",
        "Trained on one kind": lambda corpus: train("merge", [f"callers/{corpus}"], f"callers-{corpus}"),
    }.items():
        header = [title, "", "Tries", "Confirmations", "Given up", "Wrong, of those accepted unconfirmed"]
        markdown(header, rows({corpus: profile_for(corpus) for corpus in CORPORA}))


if __name__ == "__main__":
    main()
