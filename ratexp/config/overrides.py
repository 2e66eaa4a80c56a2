"""Apply `--set KEY=VALUE` to a config before it is validated."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from numbers import Number
from typing import Any

from ratexp.config import limits
from ratexp.config.document import LEVELS, PROSE, Document, KeyPath, normal_key, parse
from ratexp.config.errors import ConfigError
from ratexp.config.schema import Experiment, Figure, Settings
from ratexp.config.values import NULLS, Null
from ratexp.formula.spelling import suggestion
from ratexp.support.quoting import quoted, shortened

Level = dict[str, Any]


def apply(document: Document, override: str) -> None:
    """Set a key at the level its dotted path names, replacing it everywhere inside that level.

    Figures are addressed by name or number, panels and series by number, counting from 1. An
    empty value removes the key.
    """
    source = f"--set {shortened(override, 100)}"
    address, equals, text = override.partition("=")
    if not equals or not address.strip():
        raise ConfigError(f"{source}: write KEY=VALUE, as in n=10:10:100")
    steps, key = _descend(document.tree, address.strip(), source)
    path, level = steps[-1]
    inside: list[tuple[KeyPath, Any]] = list(_inside(level, path))
    if _is_parameter(key, [outer for _, outer in steps], [inner for _, inner in inside]):
        key = f"parameters.{key}"
    if key.startswith("parameters."):
        key = key.removeprefix("parameters.")
        inside = [((*place, "parameters"), inner.get("parameters")) for place, inner in inside]
        if isinstance(level.get("parameters", Null()), Null):
            level["parameters"] = {}
        level, path = level["parameters"], (*path, "parameters")
        if not isinstance(level, dict):
            raise document.error(path, "expected names with their values")
    elif key not in Settings.model_fields:
        inside = []

    holders = [(p, entries) for p, entries in [*inside, (path, level)] if _has(entries, key)]
    for place, entries in holders:
        del entries[key]
        document.forget((*place, key))
    if text.strip():
        level[key], doubts = _value(key, text.strip(), source)
        document.places[*path, key] = source
        document.doubts |= {(*path, key, *place[1:]): doubt for place, doubt in doubts.items()}
    elif not holders:
        raise ConfigError(
            f"{source}: there is no key {quoted(key)} to remove at or inside that level"
        )


def parameters_in(level: Level) -> set[str]:
    """The names declared at this level or inside it."""
    return _declared([level, *(inner for _, inner in _inside(level, ()))])


def _declared(levels: list[Level]) -> set[str]:
    lists = (level.get("parameters") for level in levels)
    return {name for names in lists if isinstance(names, dict) for name in names}


def _is_parameter(name: str, outer: list[Level], inner: list[Level]) -> bool:
    """A key of the same name comes first, if the config uses it or it is about the layout."""
    layout = (Experiment.model_fields | Figure.model_fields).keys() - Settings.model_fields
    used = any(name in level for level in outer + inner)
    return name in _declared(outer + inner) and not used and name not in layout


def _has(entries: Any, key: str) -> bool:
    return isinstance(entries, dict) and key in entries


def from_mapping(changes: Any) -> list[str]:
    """Python values as overrides, so that both obey one set of rules."""
    if not isinstance(changes, Mapping):
        raise ConfigError('set must map keys to values, as in {"n": [10, 20]}')
    return [
        f"{key}={value if isinstance(value, str) and key not in PROSE else _as_yaml(key, value)}"
        for key, value in changes.items()
    ]


def _as_yaml(key: str, value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None:
        return ""
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{k}: {_as_yaml(key, v) or '~'}" for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        items = islice(value, limits.ENTRIES + 1)  # The reader refuses more, and names the limit.
        return "[" + ", ".join(_as_yaml(key, item) for item in items) + "]"
    if isinstance(value, Number):
        return str(value)
    raise ConfigError(
        f"set: {quoted(str(key))} takes numbers, lists or text, not {type(value).__name__}. "
        'Write a function as text, as in "sqrt(x)"'
    )


def _descend(tree: Level, address: str, source: str) -> tuple[list[tuple[KeyPath, Level]], str]:
    """The levels on the way to the key, with their paths, and the key."""
    steps: list[tuple[KeyPath, Level]] = [((), tree)]
    while True:
        path, level = steps[-1]
        head, _, rest = address.partition(".")
        head = head.lower()
        if head not in LEVELS or not rest:
            return steps, normal_key(address)
        children = _children(level, head)
        labels = {str(k + 1): k for k in range(len(children))}
        labels |= {c["name"]: k for k, c in enumerate(children) if isinstance(c.get("name"), str)}
        # Names may contain dots, as in figures.fig-3.2.s.
        label = max((name for name in labels if rest.startswith(name + ".")), key=len, default="")
        if not label:
            hint = suggestion(rest, labels) if labels else "There are none."
            raise ConfigError(f"{source}: {quoted(rest)} names no key in any of the {head}. {hint}")
        steps.append(((*path, head, labels[label]), children[labels[label]]))
        address = rest[len(label) + 1 :]


def _children(level: Level, name: str) -> list[Level]:
    children = level.get(name, [])
    return [
        c for c in (children if isinstance(children, list) else [children]) if isinstance(c, dict)
    ]


def _inside(level: Level, path: KeyPath) -> Iterator[tuple[KeyPath, Level]]:
    for name in LEVELS:
        for k, child in enumerate(_children(level, name)):
            yield (*path, name, k), child
            yield from _inside(child, (*path, name, k))


def _value(key: str, text: str, source: str) -> tuple[Any, dict[KeyPath, str]]:
    """The text as a line of a file would give it, and the doubts about it.

    Prose needs no quotes, even with '#' or ': '.
    """
    if key in PROSE and text[0] not in "'\"" and text not in NULLS:
        return text, {}
    document = parse(f"value: {text}", source, key=key)
    if list(document.tree) != ["value"]:
        raise ConfigError(f"{source}: set one key at a time")
    return document.tree["value"], document.doubts
