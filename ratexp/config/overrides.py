"""Apply `--set KEY=VALUE` to a config before it is validated."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from numbers import Number
from typing import Any

from ratexp.config import limits
from ratexp.config.document import Document, KeyPath, normal_key, parse
from ratexp.config.errors import ConfigError
from ratexp.config.schema import LEVELS, Settings
from ratexp.formula.spelling import suggestion
from ratexp.support.quoting import quoted, shortened

_PROSE = ("title", "caption")


def apply(document: Document, override: str) -> None:
    """Set a key at the level its dotted path names, replacing it everywhere inside that level.

    Figures are addressed by name or number, panels and series by number, counting from 1. An
    empty value removes the key.
    """
    source = f"--set {shortened(override, 100)}"
    address, equals, text = override.partition("=")
    if not equals or not address.strip():
        raise ConfigError(f"{source}: write KEY=VALUE, as in n=10:10:100")
    level, path, key = _descend(document.tree, address.strip(), source)
    removed = False
    if key.startswith("parameters."):
        key = key.removeprefix("parameters.")
        for inner in _inside(level):
            if isinstance(inner.get("parameters"), dict):
                removed |= inner["parameters"].pop(key, None) is not None
        level, path = level.setdefault("parameters", {}), (*path, "parameters")
        if not isinstance(level, dict):
            raise document.error(path, "expected names with their values")
    elif key in Settings.model_fields:
        for inner in _inside(level):
            removed |= inner.pop(key, None) is not None

    if text.strip():
        level[key] = _value(key, text.strip(), source)
    elif level.pop(key, None) is None and not removed:
        raise ConfigError(
            f"{source}: there is no key {quoted(key)} to remove at or inside that level"
        )
    target = (*path, key)
    document.places = {p: v for p, v in document.places.items() if p[: len(target)] != target}
    document.places[target] = source


def from_mapping(changes: Any) -> list[str]:
    """Python values as overrides, so that both obey one set of rules."""
    if not isinstance(changes, Mapping):
        raise ConfigError('set must map keys to values, as in {"n": [10, 20]}')
    return [
        f"{key}={value if isinstance(value, str) and key not in _PROSE else _as_yaml(key, value)}"
        for key, value in changes.items()
    ]


def _as_yaml(key: str, value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None:
        return ""
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{k}: {_as_yaml(key, v)}" for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        items = islice(value, limits.ENTRIES + 1)  # The reader refuses more, and names the limit.
        return "[" + ", ".join(_as_yaml(key, item) for item in items) + "]"
    if isinstance(value, Number):
        return str(value)
    raise ConfigError(
        f"set: {quoted(str(key))} takes numbers, lists or text, not {type(value).__name__}. "
        'Write a function as text, as in "sqrt(x)"'
    )


def _descend(level: Any, address: str, source: str) -> tuple[dict[str, Any], KeyPath, str]:
    path: KeyPath = ()
    while True:
        head, _, rest = address.partition(".")
        head = head.lower()
        if head not in LEVELS or not rest:
            return level, path, normal_key(address)
        children = _children(level, head)
        labels = {str(k + 1): k for k in range(len(children))}
        labels |= {c["name"]: k for k, c in enumerate(children) if isinstance(c.get("name"), str)}
        # Names may contain dots, as in figures.fig-3.2.s.
        label = max((name for name in labels if rest.startswith(name + ".")), key=len, default="")
        if not label:
            hint = suggestion(rest, labels) if labels else "There are none."
            raise ConfigError(f"{source}: {quoted(rest)} names no key in any of the {head}. {hint}")
        level, path = children[labels[label]], (*path, head, labels[label])
        address = rest[len(label) + 1 :]


def _children(level: dict[str, Any], name: str) -> list[dict[str, Any]]:
    children = level.get(name, [])
    return [
        c for c in (children if isinstance(children, list) else [children]) if isinstance(c, dict)
    ]


def _inside(level: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for name in LEVELS:
        for child in _children(level, name):
            yield child
            yield from _inside(child)


def _value(key: str, text: str, source: str) -> Any:
    """The text as a line of a file would give it. Prose needs no quotes, even with '#' or ': '."""
    if key in _PROSE and text[0] not in "'\"":
        return text
    tree = parse(f"value: {text}", source, key=key).tree
    if list(tree) != ["value"]:
        raise ConfigError(f"{source}: set one key at a time")
    return tree["value"]
