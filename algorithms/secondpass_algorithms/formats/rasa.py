"""The examples in Rasa's YAML training data.

The file is read as a tree of nodes and never turned into objects. So `yes` and `007` stay text, each
value knows its line, no tag runs code, and an alias is not expanded.
"""

from collections.abc import Iterator

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from secondpass_algorithms.formats.faults import RowError, excerpt

Example = tuple[int, str, str]
"""Its line, its intent, and its text with the markup still in it."""

_LOADER = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader
_MAX_DEPTH = 100  # The parser recurses, and thousands of levels would overflow its stack.
_BULLETS = ("-", "*", "+")
_SKIPPED_ITEMS = {"synonym", "regex", "lookup"}
# A file with one of these and no `nlu` is some other part of a Rasa project, and no mistake.
_OTHER_SECTIONS = {"stories", "rules", "responses", "intents", "flows", "slots", "pipeline", "policies"}


def yaml_examples(text: str) -> Iterator[Example]:
    """Stories, rules and domains have none."""
    seen: set[Node] = set()
    for document in _documents(text):
        for item in _nlu_items(document):
            fields = _fields(item, seen)
            if "intent" in fields and fields.keys() - {"intent", "metadata"}:
                intent = _text(fields["intent"], "an intent's name").strip()
                if not intent or "examples" not in fields:
                    raise _error(item, "an intent needs a name and `examples`")
                yield from ((line, intent, each) for line, each in _examples(fields["examples"], seen))
            elif "intent" not in fields and not fields.keys() & _SKIPPED_ITEMS:
                raise _error(item, "an item of `nlu` must be an intent, a synonym, a regex or a lookup")


def _documents(text: str) -> list[Node]:
    try:
        depth = 0
        for event in yaml.parse(text, _LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH and event.start_mark:
                raise RowError(event.start_mark.line + 1, "the YAML is nested too deeply")
        return list(yaml.compose_all(text, _LOADER))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = ", ".join(filter(None, (error.context, error.problem)))
        raise RowError(line, f"the YAML is not valid: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise RowError(line, f"YAML does not allow the character U+{error.character:04X}") from None


def _nlu_items(document: Node) -> list[Node]:
    """The `nlu:` above the items may be left out."""
    if not isinstance(document, MappingNode):
        return _items(document, "Rasa's training data")
    sections = _fields(document, set())
    if "nlu" not in sections and _OTHER_SECTIONS.isdisjoint(sections):
        raise _error(document, "the YAML has no `nlu`, the key under which Rasa keeps its examples")
    return _items(sections["nlu"], "`nlu`") if "nlu" in sections else []


def _examples(node: Node, seen: set[Node]) -> Iterator[tuple[int, str]]:
    _visit(node, seen)
    if isinstance(node, ScalarNode):
        yield from _block_examples(node)
        return
    for item in _items(node, "`examples`"):
        text = _fields(item, seen).get("text") if isinstance(item, MappingNode) else item
        if text is None:
            raise _error(item, "an example needs `text`; if its words hold a colon, put them in quotes")
        _visit(text, seen)
        is_block = isinstance(text, ScalarNode) and text.style in ("|", ">")  # It begins on the next line.
        yield _line(text) + is_block, _text(text, "an example")


def _block_examples(block: ScalarNode) -> Iterator[tuple[int, str]]:
    """To YAML the block is one string. Rasa reads each of its lines as a dash and an example."""
    if block.style == ">":
        raise _error(block, "`>` joins the examples into one line; write `examples: |`")
    for index, text in enumerate(map(str.strip, block.value.split("\n")), 1):
        line = _line(block) + (index if block.style == "|" else 0)
        if text.startswith(_BULLETS):
            yield line, text[1:]
        elif text and not text.startswith("#"):
            raise RowError(line, f"the example {excerpt(text)} does not begin with a dash")


def _fields(node: Node, seen: set[Node]) -> dict[str, Node]:
    _visit(node, seen)
    if not isinstance(node, MappingNode):
        raise _error(node, "expected an item such as `- intent: greet`")
    fields: dict[str, Node] = {}
    for key, value in node.value:
        if (name := _text(key, "a key")) in fields:
            raise _error(key, f"the key {excerpt(name)} is given twice")
        if name == "<<":
            raise _error(key, "merge keys (<<) are not supported here; write the keys out")
        fields[name] = value
    return fields


def _items(node: Node, what: str) -> list[Node]:
    if not isinstance(node, SequenceNode) and node.value:
        raise _error(node, f"{what} must be a list")
    return list(node.value)


def _text(node: Node, what: str) -> str:
    if not isinstance(node, ScalarNode):
        raise _error(node, f"{what} must be text; if it begins with a bracket, put it in quotes")
    return str(node.value)


def _visit(node: Node, seen: set[Node]) -> None:
    """Each node is read once, so that aliases cannot make a small file take long."""
    if node in seen:
        raise _error(node, "an alias repeats these examples; write them out")
    seen.add(node)


def _line(node: Node) -> int:
    return int(node.start_mark.line) + 1


def _error(node: Node, cause: str) -> RowError:
    return RowError(_line(node), cause)
