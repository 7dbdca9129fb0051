"""What a user can see of secondpass. The recorder asks a release these questions, and the tests ask again."""

import inspect
import json
import shlex
from contextlib import chdir
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import is_typeddict

from secondpass_client import from_nbest
from secondpass_client.local import LocalClient
from tests.in_process import output_of, run_command
from tests.processes import rows_of

SDK_MODULES = [
    "secondpass_client",
    "secondpass_client.local",
    "secondpass_client.adapters",
    "secondpass_client.adapters.pocketsphinx",
]
UNKNOWN_FLAG = "--zzzz"
_PROTOCOL_METHODS = {"__init__", "__enter__", "__exit__", "__aenter__", "__aexit__"}


def json_output(folder, line, profile="profile"):
    """The rows that a command line prints in a release's folder."""
    with chdir(folder):
        done = run_command(*shlex.split(line), "--profile", profile, "--jobs", "1")
    assert done.stdout, done.stderr
    return {"status": done.returncode, "rows": rows_of(done.stdout)}


def field_types(value, path=""):
    """The JSON type of every field, by its path."""
    if isinstance(value, dict):
        inner = (field_types(item, f"{path}.{key}") for key, item in value.items())
    elif isinstance(value, list):
        inner = (field_types(item, f"{path}[]") for item in value)
    else:
        return {path: "number" if type(value) in (int, float) else type(value).__name__}
    return {field: kind for found in inner for field, kind in found.items()}


def bench_fields(folder, address, env=None):
    flags = ["--server", address, "--streams", "1", "--seconds", "0.2", "--steps", "none", "--json"]
    return field_types(json.loads(output_of("bench", folder / "sentences.jsonl", *flags, env=env)))


def parse_error(folder, line, env=None):
    """Why the command refuses a line, or None. An unknown flag at the end keeps a good line from running."""
    with chdir(folder):
        done = run_command(*shlex.split(line), UNKNOWN_FLAG, env=env)
    assert done.returncode == 2, done
    complaint = done.stderr.splitlines()[0]
    blamed = [word for word in complaint.split() if word.startswith("-")]
    return None if blamed == [UNKNOWN_FLAG] else complaint


def resumed_conversation(folder, context, turns):
    """The results of more turns, each an n-best list, after a stored context."""
    with LocalClient() as client:
        conversation = client.conversation(context, profile=folder / "profile", steps="rerank")
        results = [conversation.decode(from_nbest(turn)).to_dict() for turn in turns]
    return [{key: value for key, value in result.items() if key != "id"} for result in results]


def sdk_surface():
    """A description of every public name, and of every method of a class, by its dotted path."""
    surface = {}
    for module in map(import_module, SDK_MODULES):
        for name in _public_names(module):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(value):
                surface |= _class_surface(path, value)
            else:
                surface[path] = function_surface(value) if callable(value) else {}
    return surface


def _public_names(module):
    """Its `__all__` or, lacking that, the functions that it defines."""
    if hasattr(module, "__all__"):
        return module.__all__
    functions = inspect.getmembers(module, inspect.isfunction)
    return [name for name, each in functions if each.__module__ == module.__name__ and name[0] != "_"]


def _class_surface(path, cls):
    if is_typeddict(cls):
        return {path: {"fields": sorted(cls.__optional_keys__)}}
    own = [field.name for field in fields(cls)] if is_dataclass(cls) else []
    properties = [name for name, _ in inspect.getmembers(cls, lambda member: isinstance(member, property))]
    bases = [base.__name__ for base in cls.__mro__[1:-1] if not base.__name__.startswith("_")]
    surface = {
        path: {"fields": [name for name in own + properties if not name.startswith("_")], "bases": bases}
    }
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if name in _PROTOCOL_METHODS or not name.startswith("_"):
            surface[f"{path}.{name}"] = function_surface(method)
    if cls.__name__.endswith("Conversation"):  # Only a client makes one, from the protocol's messages.
        del surface[f"{path}.__init__"]
    return surface


def function_surface(function):
    parameters = [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]
    return {"is_coroutine": inspect.iscoroutinefunction(function), "parameters": parameters}
