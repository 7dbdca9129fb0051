"""Prints `docs/sdk-reference.md`. `make stubs` runs it.

It reads the SDK's source and imports none of it, so it needs none of the adapters' libraries.
"""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

SDK = Path(__file__).parents[1] / "clients/python"
HEAD = """# SDK reference

Every public name of the [Python SDK](sdk.md). `make stubs` writes this page from the code.

In the signatures, a `Recognition` is the [protocol's](protocol.md) message for a recognizer's output, which
goes wherever `Speech` does. `Hints` are strings or `Hint`s, or a map from each phrase to its boost."""
WIDTH = 100
Function = ast.FunctionDef | ast.AsyncFunctionDef


@cache
def modules() -> dict[str, ast.Module]:
    paths = {
        ".".join(path.relative_to(SDK).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (SDK / "secondpass_client").rglob("*.py")
    }
    return {name: ast.parse(paths[name].read_text(encoding="utf-8")) for name in sorted(paths)}


def name_of(node: ast.stmt) -> str | None:
    match node:
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            return ast.unparse(target).removeprefix("self.")
        case _:
            return getattr(node, "name", None)


def find(module: str, name: str) -> tuple[str, ast.stmt] | None:
    """Where a name is defined, following imports. None if that is outside the SDK."""
    if module not in modules():
        return None
    for node in modules()[module].body:
        if name_of(node) == name:
            return module, node
    for node in ast.walk(modules()[module]):
        if isinstance(node, ast.ImportFrom) and name in (each.name for each in node.names):
            return find(node.module or "", name)
    return None


def public_names(module: str) -> list[str]:
    listed = [node.value for node in modules()[module].body if name_of(node) == "__all__"]
    return ast.literal_eval(listed[0]) if listed and "._" not in module else []


def docstring(node: ast.stmt, body: list[ast.stmt]) -> str:
    """That of an assignment is the string after it."""
    if isinstance(node, Function | ast.ClassDef):
        return ast.get_docstring(node) or ""
    match dict(pairwise(body)).get(node):
        case ast.Expr(ast.Constant(str(text))):
            return inspect.cleandoc(text)
    return ""


def signature(module: str, name: str, function: Function) -> str:
    def typed(argument: ast.arg, default: ast.expr | None = None) -> str:
        if isinstance(default, ast.Name) and (constant := find(module, default.id)):
            default = constant[1].value
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    given = function.args
    positional = [*given.posonlyargs, *given.args]
    parts = list(map(typed, positional, [None] * (len(positional) - len(given.defaults)) + given.defaults))
    if given.posonlyargs:
        parts.insert(len(given.posonlyargs), "/")
    if given.vararg or given.kwonlyargs:
        parts.append(f"*{typed(given.vararg) if given.vararg else ''}")
    parts += map(typed, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        parts.append(f"**{typed(given.kwarg)}")
    parts = [part for part in parts if part != "self"]
    opening = f"{'async ' * isinstance(function, ast.AsyncFunctionDef)}{name}("
    closing = ")" if function.name == "__init__" else f") -> {ast.unparse(function.returns)}"
    if len(line := f"{opening}{', '.join(parts)}{closing}") <= WIDTH:
        return line
    return "\n".join([opening, *(f"    {part}," for part in parts), closing])


def code(text: str) -> str:
    return f"```python\n{text.replace('pb.', '')}\n```"


def bodies(module: str, cls: ast.ClassDef) -> Iterator[list[ast.stmt]]:
    """The class's own, and those of its bases that have no entry on the page."""
    yield cls.body
    for base in map(ast.unparse, cls.bases):
        if (found := find(module, base)) and not any(base in public_names(each) for each in modules()):
            yield from bodies(*found)


def field_rows(body: list[ast.stmt]) -> Iterator[str]:
    """The declared fields, and the attributes that `__init__` sets and documents."""
    is_keyword_only = False
    for node in body:
        name, text = name_of(node) or "_", " ".join(docstring(node, body).split())
        if name == "__init__":
            yield from field_rows([each for each in node.body if not isinstance(each, ast.AnnAssign)])
        elif isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "KW_ONLY":
            is_keyword_only = True
        elif isinstance(node, ast.AnnAssign) and not name.startswith("_"):
            has_default = node.value and not isinstance(node.value, ast.Call)
            declared = ast.unparse(
                node if has_default else ast.AnnAssign(node.target, node.annotation, None, 1)
            )
            yield f"- `{declared}`{' (keyword)' * is_keyword_only}{f': {text}' if text else ''}"
        elif isinstance(node, ast.Assign) and text and not name.startswith("_"):
            yield f"- `{name}`: {text}"


def is_for_users(method: Function) -> bool:
    """One that extends a framework's method is called by the framework."""
    return not method.name.startswith("_") and f"super().{method.name}(" not in ast.unparse(method)


def class_entry(module: str, cls: ast.ClassDef) -> Iterator[str]:
    own = list(bodies(module, cls))
    methods = {node.name: node for body in reversed(own) for node in body if isinstance(node, Function)}
    constructor = methods.get("__init__")
    # A class whose constructor takes the protocol's messages is made only by the SDK.
    if (
        constructor
        and constructor.args.args[1:] + constructor.args.kwonlyargs
        and "pb." not in ast.unparse(constructor.args)
    ):
        yield code(signature(module, cls.name, constructor))
    yield docstring(cls, [])
    if bases := [base for base in map(ast.unparse, cls.bases) if base.endswith(("Error", "Processor"))]:
        yield f"A subclass of `{bases[0]}`."
    yield "\n".join(row for body in own for row in field_rows(body))
    for name in dict.fromkeys(name_of(node) for body in own for node in body):
        if name in methods and is_for_users(methods[name]):
            yield code(signature(module, f"{cls.name}.{name}", methods[name]))
            yield docstring(methods[name], [])


def entry(module: str, node: ast.stmt) -> Iterator[str]:
    if isinstance(node, ast.ClassDef):
        yield from class_entry(module, node)
    else:
        yield code(signature(module, node.name, node) if isinstance(node, Function) else ast.unparse(node))
        yield docstring(node, modules()[module].body)


def paragraphs() -> Iterator[str]:
    yield HEAD
    shown = set()
    for module in modules():
        found = {name: find(module, name) for name in public_names(module)}
        if not (found := {name: each for name, each in found.items() if each not in shown}):
            continue
        shown.update(found.values())
        yield f"## {module}"
        yield ", ".join(f"[`{name}`](#{name.lower()})" for name in found)
        for name, (home, node) in found.items():
            if not docstring(node, modules()[home].body):
                raise SystemExit(f"{module}.{name} is public and has no docstring")
            yield f"### {name}"
            yield from entry(home, node)


def page() -> str:
    return "\n\n".join(filter(None, paragraphs())) + "\n"


if __name__ == "__main__":
    print(page(), end="")
