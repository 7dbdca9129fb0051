"""The shape of the JSON at the head of a file, which may stop anywhere."""

import re
from functools import lru_cache
from typing import NamedTuple

from secondpass_algorithms.formats.text import preview

_START = re.compile(r'\s*(?:\[\s*)?\{\s*["}]')
_TOKEN = re.compile(r'(?P<string>"(?:[^"\\\n]|\\.)*+"?)(?P<colon>\s*:)?|[{}\[\]]|[-+.\w]+')
_ROW_START = re.compile(r'\s*\{[ \t]*"')
_MANIFEST_KEYS = frozenset(
    {"reference", "lattice", "network", "nbest", "conversation", "clarification"}
    | {"tags", "intent", "compressions", "prompt"}
)
# These keep recognising quick on any file, and are well above what the services need.
_MAX_DEPTH = 16
_MAX_KEY_LENGTH = 40
_HEAD_BYTES = 1 << 16


class Outline(NamedTuple):
    values: dict[str, str]
    """The first token at each path, such as `/results/alternatives`: no indices, case or underscores."""
    text: str

    def has(self, *paths: str) -> bool:
        return any(path in self.values for path in paths)

    def has_ending(self, *endings: str) -> bool:
        """As `has`, under any wrapper."""
        return any(path.endswith(endings) for path in self.values)


@lru_cache(maxsize=1)  # Each format asks in turn.
def outline_of(head: bytes) -> Outline | None:
    """None for a manifest, and for whatever does not begin as JSON objects do."""
    text = preview(head[:_HEAD_BYTES]).decode(errors="replace")
    if not _START.match(text):
        return None
    in_rows = _ROW_START.match(text) is not None
    values: dict[str, str] = {}
    top_keys: set[str] = set()
    parents: list[str] = []
    path = ""
    for token in _TOKEN.finditer(text):
        if token["colon"] and parents:
            key = token["string"][1:-1][:_MAX_KEY_LENGTH]
            path = f"{parents[-1]}/{key.lower().replace('_', '')}"
            if not parents[-1]:
                top_keys.add(key)
                if in_rows and key in _MANIFEST_KEYS:
                    return None
        elif token[0] in ("}", "]"):
            path = parents.pop() if parents else ""
        else:
            values.setdefault(path, token[0])
            if token[0] in ("{", "["):
                parents.append(path)
        if len(parents) > _MAX_DEPTH:
            break
    # Whisper's segments have an id and a text too, but no manifest has a `seek`.
    is_manifest = in_rows and "id" in top_keys and top_keys & {"text", "words"} and "seek" not in top_keys
    return None if is_manifest else Outline(values, text)
