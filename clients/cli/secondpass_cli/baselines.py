"""What our results are compared with."""

from argparse import Namespace

from secondpass_algorithms.formats import Entry
from secondpass_cli.decoding import is_combining, running_steps
from secondpass_cli.inputs import entries_of
from secondpass_client import Options


def baselines(entries: list[Entry], arguments: Namespace) -> tuple[dict[str, list[Entry]], Options]:
    """Each recognizer's own version of these entries, and the options that leave its words untouched."""
    plain = Options(steps="none")
    if "tag" in running_steps(arguments):  # Its slots are those that the same tagger finds on it.
        plain = Options(steps="tag", cascade=True, profile=arguments.profile)
    if not is_combining(arguments):
        return {"Recognizer": entries}, plain
    own: dict[str, dict[str, Entry]] = {}
    for file in arguments.files:
        own.setdefault(file.name, {}).update((each.id, each) for each in entries_of([file], arguments, False))
    return {name: [found.get(entry.id, entry) for entry in entries] for name, found in own.items()}, plain
