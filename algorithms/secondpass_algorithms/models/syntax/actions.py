"""A tree as the actions that build it.

Each word is shifted and then labelled with the phrases that cover it alone, if any. A reduction joins the top
two items of the stack. A phrase takes its right children first and then its left ones, and is *partial*
until the last. So every tree over n words takes 3n - 1 actions, and hypotheses can be compared step by step.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from secondpass_algorithms.models.syntax.heads import grammatical_head
from secondpass_algorithms.models.syntax.trees import Bracket, Bracketed

LABEL, SHIFT, HEAD_LEFT, HEAD_RIGHT = range(4)


class Action(NamedTuple):
    kind: int
    labels: tuple[str, ...] = ()
    """Phrases over the same words, from the innermost."""
    partial: bool = False


ESSENTIAL = (Action(LABEL), Action(SHIFT), Action(HEAD_LEFT, (), True), Action(HEAD_RIGHT, (), True))
"""With these, every state has a way forward. There is one of each kind, in order."""


def actions_of(sentence: Bracketed) -> list[Action]:
    count = len(sentence.tokens)
    brackets, families = sentence.rooted(), sentence.children()
    labels = [*sentence.tags, *(label for label, _, _ in brackets)]
    actions: list[Action] = []
    pending: list[int | Action] = [len(labels) - 1]
    while pending:
        node = pending.pop()
        if isinstance(node, Action):
            actions.append(node)
            continue
        chain: tuple[str, ...] = ()
        while node >= count and len(families[node - count]) == 1:
            chain, node = (labels[node], *chain), families[node - count][0]
        if node < count:
            actions += Action(SHIFT), Action(LABEL, chain)
            continue
        family, label = families[node - count], labels[node]
        head = grammatical_head(label, tuple(labels[child] for child in family))
        plan: list[int | Action] = [*family[: head + 1]]
        for child in family[head + 1 :]:
            plan += child, Action(HEAD_LEFT, (label,), True)
        plan += [Action(HEAD_RIGHT, (label,), True)] * head
        plan[-1] = Action(HEAD_RIGHT if head else HEAD_LEFT, (label, *chain))
        pending += reversed(plan)
    return actions


def brackets_of(actions: Sequence[Action]) -> list[Bracket]:
    brackets: list[Bracket] = []
    firsts: list[int] = []
    last = 0
    for step, (kind, labels, partial) in enumerate(actions, 1):
        if kind == SHIFT:
            firsts.append(last)
            last += 1
        elif kind != LABEL:
            firsts.pop()
        if not partial or step == len(actions):
            brackets += [(label, firsts[-1], last) for label in labels]
    return brackets


def inventory(actions: Iterable[Action]) -> list[Action]:
    """These actions and the essential ones, in order of kind."""
    return sorted({*actions, *ESSENTIAL})
