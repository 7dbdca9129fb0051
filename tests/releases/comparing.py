"""What has been lost since a release. Additions are no loss."""

import math

_ROUNDING = 1e-4
"""Models compute in single precision, and a sum in another order moves a probability by about 1e-6."""
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_BY_KEYWORD = ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def changed_values(then, now, path=""):
    """Each JSON value that is gone or differs by more than rounding."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from changed_values(value, now[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, (old, new) in enumerate(zip(then, now)):
            yield from changed_values(old, new, f"{path}[{index}]")
    elif not _is_same(then, now):
        yield f"{path} was {then!r}, and is {now!r}"


def _is_same(then, now):
    if type(then) is not type(now):
        return False
    return math.isclose(then, now, abs_tol=_ROUNDING) if isinstance(then, float) else then == now


def broken_names(then, now):
    """Each way in which a program that used the SDK surface `then` could fail on the surface `now`."""
    for path, old in then.items():
        if (new := now.get(path)) is None:
            yield f"{path} is gone"
            continue
        for part in ("fields", "bases"):
            yield from (f"{path} lost {name}" for name in old.get(part, ()) if name not in new.get(part, ()))
        if old.get("is_coroutine") != new.get("is_coroutine"):
            yield f"{path} is called in another way"
        elif "parameters" in old:
            yield from (f"{path}: {fault}" for fault in _broken_calls(old["parameters"], new["parameters"]))


def _broken_calls(then, now):
    unmatched = list(now)
    for position, old in enumerate(then):
        new = next(
            (each for index, each in enumerate(now) if _takes_over(old, each, index == position)), None
        )
        if new is None:
            yield f"{old['name']} cannot be passed as before"
            continue
        unmatched.remove(new)
        if "default" in old and old["default"] != new.get("default"):
            yield f"the default of {old['name']} is no longer {old['default']}"
    for new in unmatched:
        if "default" not in new and new["kind"] not in _VARIADIC:
            yield f"{new['name']} is new and has no default"


def _takes_over(old, new, is_in_same_place):
    """Whether every way of passing the parameter `old` reaches `new`."""
    if old["kind"] in _VARIADIC:
        return new["kind"] == old["kind"]
    by_position = is_in_same_place and new["kind"] in _POSITIONAL
    by_keyword = new["name"] == old["name"] and new["kind"] in _BY_KEYWORD
    return (by_position or old["kind"] not in _POSITIONAL) and (by_keyword or old["kind"] not in _BY_KEYWORD)
