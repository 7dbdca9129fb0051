"""The shape of the JSON at the head of a file, which may stop anywhere."""

import re
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from secondpass_algorithms.formats.text import preview

_START = re.compile(r'\s*(?:\[\s*)?\{\s*["}]')
_TOKEN = re.compile(
    r'(?P<string>"(?:[^"\\\n]++|\\.)*+"?)(?P<colon>\s*:)?|[{}\[\]]'
    r"|(?P<scalar>[-+.\w]++)(?:\s*+,\s*+[-+.\w]++)*+"  # A list's numbers are passed at once.
)
_ROW_START = re.compile(r'\s*\{[ \t]*"')
_UNMISTAKABLE_KEYS = frozenset({"reference", "lattice", "network", "clarification"})
MANIFEST_KEYS = _UNMISTAKABLE_KEYS | {
    "nbest",
    "conversation",
    "tags",
    "intent",
    "compressions",
    "fluent",
    "prompt",
}
"""At the top of a row, each of these marks a manifest."""
_SHARED_KEYS = frozenset({"id", "text", "words", "speaker", "channel"})
# These keep recognising quick on any file, and are well above what the services need.
_MAX_DEPTH = 16
_MAX_KEY_LENGTH = 40
_MAX_TOKENS = 16_000


class Outline(NamedTuple):
    values: dict[str, str]
    """The first token at each path, such as `/results/alternatives`: no indices, case or underscores."""
    text: str
    top_keys: frozenset[str] = frozenset()
    """The keys of the outermost objects, as they are written."""

    def has(self, *paths: str) -> bool:
        return any(path in self.values for path in paths)

    def has_all(self, *paths: str) -> bool:
        return all(path in self.values for path in paths)

    def has_ending(self, *endings: str) -> bool:
        """As `has`, under any wrapper."""
        return any(path.endswith(endings) for path in self.values)


def outline_of(head: bytes) -> Outline | None:
    """As `any_outline`, but None for a manifest, whatever its unknown fields resemble."""
    outline = any_outline(head)
    return None if outline is None or _is_manifest(outline) else outline


@lru_cache(maxsize=1)  # Each format asks in turn.
def any_outline(head: bytes) -> Outline | None:
    """None for whatever does not begin as JSON objects do."""
    text = preview(head).decode(errors="replace")
    if not _START.match(text):
        return None
    values: dict[str, str] = {}
    top_keys: set[str] = set()
    parents: list[str] = []
    path = ""
    for token in islice(_TOKEN.finditer(text), _MAX_TOKENS):
        if token["colon"] and parents:
            key = token["string"][1:-1][:_MAX_KEY_LENGTH]
            path = f"{parents[-1]}/{key.lower().replace('_', '')}"
            if not parents[-1]:
                top_keys.add(key)
        elif token[0] in ("}", "]"):
            path = parents.pop() if parents else ""
            if not parents and not _UNMISTAKABLE_KEYS.isdisjoint(top_keys):
                break  # No later row can change the verdict.
        else:
            values.setdefault(path, token["scalar"] or token[0])
            if token[0] in ("{", "["):
                parents.append(path)
        if len(parents) > _MAX_DEPTH:
            break
    return Outline(values, text, frozenset(top_keys))


def _is_manifest(outline: Outline) -> bool:
    keys = outline.top_keys
    if not _ROW_START.match(outline.text):
        return outline.values.get("") == "[" and bool(keys & _UNMISTAKABLE_KEYS)
    if keys & {"lattice", "network", "nbest"}:
        return True
    if _has_foreign_words(outline):
        return False
    # Whisper's segments have an id and a text too, but no manifest has a `seek`.
    is_named = "id" in keys and bool(keys & {"text", "words"}) and "seek" not in keys
    return is_named or bool(keys & MANIFEST_KEYS) or keys <= _SHARED_KEYS


def _has_foreign_words(outline: Outline) -> bool:
    """Whether a manifest's reader would fail on `words`, or find none where the text has some."""
    if "words" not in outline.top_keys or outline.has("/words/word"):
        return False
    return outline.has("/words/text") or (
        outline.values.get("/words") == "[" and outline.values.get("/text", '""') not in ('""', "null")
    )
