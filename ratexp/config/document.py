"""Read YAML into plain mappings, lists and text, with the place of each.

No value is interpreted here. YAML's own rules would read 1e-20 as text and 10:10:50 as 36650.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from ratexp.config import doubts, syntax
from ratexp.config.errors import ConfigError
from ratexp.config.values import NULLS, Null
from ratexp.support.quoting import quoted, shortened

KeyPath = tuple[str | int, ...]

LEVELS = ("figures", "panels", "series")
PROSE = ("title", "caption", "guide_label")
_IGNORED_KEYS = (".", "x-")  # As in GitLab and Compose, keys that begin so only hold anchors.


@dataclass
class Document:
    source: str
    tree: Any = None
    places: dict[KeyPath, str] = field(default_factory=dict)
    spellings: dict[KeyPath, str] = field(default_factory=dict)
    """Each key as it was typed."""
    anchored: set[KeyPath] = field(default_factory=set)
    doubts: dict[KeyPath, str] = field(default_factory=dict)
    """For entries that can hardly mean what was read: our reading, and what to write."""

    def describe(self, path: KeyPath) -> str:
        """File, line and key of the entry at `path`, or of the nearest one that contains it."""
        known = next((path[:k] for k in range(len(path), -1, -1) if path[:k] in self.places), ())
        place = self.places.get(known, self.source)
        while path and isinstance(path[-1], int):
            path = path[:-1]
        return f"{place}, key {quoted(self.spellings.get(path, str(path[-1])))}" if path else place

    def error(self, path: KeyPath, message: str) -> ConfigError:
        """A doubt about the entry is often the real cause, so it follows the message."""
        causes = self.warnings(path) if path else []
        return ConfigError("\n".join([f"{self.describe(path)}: {message}", *causes]))

    def warnings(self, within: KeyPath = ()) -> list[str]:
        inside = (path for path in self.doubts if path[: len(within)] == within)
        return list(dict.fromkeys(f"{self.describe(p)}: {self.doubts[p]}" for p in inside))

    def forget(self, target: KeyPath) -> None:
        """Drop what is known of an entry that an override replaces or removes."""
        for known in (self.places, self.spellings, self.doubts):
            for path in [path for path in known if path[: len(target)] == target]:
                del known[path]


def normal_key(key: str) -> str:
    return re.sub(r"[- ]", "_", key.strip().lower())


def parse(text: str, source: str, *, key: str | None = None) -> Document:
    """`key` is given for the value of an override, which has no lines of its own."""
    document = Document(source)
    root = syntax.compose(text, source, located=key is None)
    if root is not None:
        lines = re.split("[\n\x85\u2028\u2029]", text)  # As YAML counts them.
        document.tree = _Reader(document, key, lines).read(root, ())
    return document


class _Entry(NamedTuple):
    key: Any
    value: Any
    doubt: str | None = None


@dataclass
class _Reader:
    document: Document
    override_key: str | None
    lines: list[str]

    def read(self, node: Any, path: KeyPath) -> Any:
        self.document.places.setdefault(path, self._place(node))
        if node.anchor:
            self.document.anchored.add(path)
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node, path)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        self._refuse_decimal_commas(node, path)
        return [self.read(item, (*path, k)) for k, item in enumerate(node.value)]

    def _place(self, node: Any) -> str:
        line = "" if self.override_key else f", line {node.start_mark.line + 1}"
        return self.document.source + line

    def _key(self, path: KeyPath) -> str:
        """The innermost on the path."""
        keys = [part for part in path if isinstance(part, str)]
        if self.override_key:
            keys[:1] = [self.override_key]
        return keys[-1] if keys else ""

    def _scalar(self, node: Any, path: KeyPath) -> str:
        text, plain = node.value.strip(), not node.style
        if self._key(path) in (*PROSE, "name"):
            after = self.lines[node.end_mark.line][node.end_mark.column :] if plain else ""
            doubt = doubts.cut_by_comment(text, after)
        else:
            listed = bool(path) and isinstance(path[-1], int)
            wrapped = self.lines[node.start_mark.line + 1 : node.end_mark.line + 1]
            doubt = doubts.run_together(text, listed, wrapped) if plain else None
            doubt = doubt or doubts.short_range(text)
        if doubt:
            self.document.doubts[path] = doubt
        return Null(text) if plain and text in NULLS else text

    def _mapping(self, node: Any, path: KeyPath) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, (key_node, value, doubt) in self._entries(node).items():
            self.document.places[*path, key] = self._place(key_node)
            self.document.spellings[*path, key] = key_node.value.strip()
            if key_node.value.lower().startswith(_IGNORED_KEYS):
                doubt = None if value.anchor else doubts.ignored_setting(key)
            else:  # The schema reads a single figure, panel or series as a list of one.
                single = key in LEVELS and isinstance(value, yaml.MappingNode)
                entries[key] = self.read(value, (*path, key, 0) if single else (*path, key))
            if doubt:
                self.document.doubts[*path, key] = doubt
        return entries

    def _entries(self, node: Any) -> dict[str, _Entry]:
        """Those of a mapping, after its merges. Its own come first, and then the earlier merges."""
        own: dict[str, _Entry] = {}
        merged: dict[str, _Entry] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise ConfigError(f"{self._place(key_node)}: a key must be a plain word")
            key = normal_key(key_node.value)
            if key == "<<":
                for name, entry in self._merged(value).items():
                    if (first := merged.setdefault(name, entry)).value is not entry.value:
                        doubt = doubts.merged_twice(key_node.start_mark.line + 1)
                        merged[name] = first._replace(doubt=doubt)
            elif key in own:
                raise ConfigError(
                    f"{self._place(key_node)}, key {quoted(key)}: this duplicates the key at "
                    f"{self._place(own[key].key)}; keep one of them"
                )
            else:
                own[key] = _Entry(key_node, value)
        return merged | own

    def _merged(self, value: Any) -> dict[str, _Entry]:
        entries: dict[str, _Entry] = {}
        for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if not isinstance(base, yaml.MappingNode):
                raise ConfigError(f"{self._place(base)}: '<<' can merge only mappings")
            entries = self._entries(base) | entries
        return entries

    def _refuse_decimal_commas(self, node: Any, path: KeyPath) -> None:
        """[0,5] and [1,5, 2,5] are valid YAML, but not what their author meant."""
        items = node.value
        if not node.flow_style or not all(isinstance(item, yaml.ScalarNode) for item in items):
            return
        if path and isinstance(path[-1], int):
            return  # No key takes a list of lists, and the schema will say so.
        if any(item.value.count("(") != item.value.count(")") for item in items):
            return  # The commas belong to a call, and the expression's reader will say so.
        neighbours = list(pairwise(items))
        tight = [(a, b) for a, b in neighbours if b.start_mark.index - a.end_mark.index == 1]
        key = self._key(path)
        for a, b in tight:
            whole = re.search(r"(?<![\d.])\d+$", a.value)
            if not whole or not re.match(r"\d+(?![\d.])", b.value):
                continue
            leading_zero = (whole[0] == "0" and key != "domain") or re.match(r"0\d", b.value)
            if leading_zero or len(tight) < len(neighbours):
                raise self.document.error(
                    (key,) if self.override_key else path,
                    f"{quoted(a.value + ',' + b.value)} looks like a decimal comma. Write "
                    f"{shortened(a.value + '.' + b.value)}, or put a space after the comma for two "
                    "values",
                )
