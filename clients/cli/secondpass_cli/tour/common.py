"""What the parts of the demo share."""

from typing import TypeVar

from secondpass_cli.terminal import styled
from secondpass_client import Client, Failure, Options, Result, Turn

_Success = TypeVar("_Success", Turn, Result)


def results_of(client: Client, turns: list[Turn], options: Options) -> list[Result]:
    return [checked(outcome) for outcome in client.stream(turns, **options)]


def checked(outcome: _Success | Failure) -> _Success:
    if isinstance(outcome, Failure):
        raise outcome.error
    return outcome


def heading(title: str) -> None:
    print(f"\n{styled(title, '1')}\n")
