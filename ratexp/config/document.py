"""Read YAML as people save it, into plain mappings, lists and text, with the place of each.

No value is interpreted here. YAML's own rules would read 1e-20 as text and 10:10:50 as 36650.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from ratexp.config import limits
from ratexp.config.errors import ConfigError
from ratexp.support.quoting import quoted, shortened

KeyPath = tuple[str | int, ...]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOO_DEEP = f"nesting may be at most {limits.NESTING} levels deep"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Document:
    source: str
    tree: Any = None
    places: dict[KeyPath, str] = field(default_factory=dict)

    def describe(self, path: KeyPath) -> str:
        """File, line and key of the entry at `path`, or of the nearest one that contains it."""
        known = next((path[:k] for k in range(len(path), -1, -1) if path[:k] in self.places), ())
        place = self.places.get(known, self.source)
        key = next((part for part in reversed(path) if isinstance(part, str)), None)
        return place if key is None else f"{place}, key {quoted(key)}"

    def error(self, path: KeyPath, message: str) -> ConfigError:
        return ConfigError(f"{self.describe(path)}: {message}")


def read_text(path: Path) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > limits.FILE_BYTES:
        raise ConfigError(f"{path}: a config may have at most {limits.FILE_BYTES:,} bytes")
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:4]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        return re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " "), encoding
    raise ConfigError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252")


def normal_key(key: str) -> str:
    return re.sub(r"[- ]", "_", key.strip().lower())


def parse(text: str, source: str, *, key: str | None = None) -> Document:
    """`key` is given for the value of an override, which has no lines of its own."""
    document = Document(source)
    _refuse_stray_text(text, source)
    try:
        _check_size(yaml.parse(text, _LOADER), source)
        root = yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, source, located=key is None) from None
    if root is not None:
        document.tree = _Reader(document, key).read(root, ())
    return document


def _refuse_stray_text(text: str, source: str) -> None:
    """libyaml would place a control character by bytes, and call a fence a bad token."""
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line, code = text.count("\n", 0, control.start()) + 1, ord(control[0])
        raise ConfigError(
            f"{source}, line {line}: this has the control character U+{code:04X}; is it text?"
        )
    if fence := re.search(r"^(```|~~~)", text, re.MULTILINE):
        line = text.count("\n", 0, fence.start()) + 1
        raise ConfigError(
            f"{source}, line {line}: this is a Markdown fence; remove the {fence[0]} lines "
            "around the config"
        )


def _check_size(events: Iterator[Any], source: str) -> None:
    """Refuse deep nesting, tags and runaway aliases before any tree is built."""
    anchors: dict[str, tuple[int, int]] = {}
    open_collections: list[list[Any]] = []  # Anchor, entries before it, deepest level inside.
    entries = 0
    for event in events:
        place, level = f"{source}, line {event.start_mark.line + 1}", len(open_collections)
        if getattr(event, "tag", None):
            raise ConfigError(f"{place}: a config is plain data, so YAML tags are not allowed")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                alias = shortened(f"*{event.anchor}")
                raise ConfigError(f"{place}: alias {alias} has no finished anchor above it")
            entries += anchors[event.anchor][0]
            level += anchors[event.anchor][1]
        elif isinstance(event, yaml.ScalarEvent):
            entries += 1
            anchors[event.anchor or ""] = (1, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_collections.append([event.anchor or "", entries, level + 1])
            entries, level = entries + 1, level + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, level = open_collections.pop()
            anchors[anchor] = (entries - before, level - len(open_collections))
        if open_collections:
            open_collections[-1][2] = max(open_collections[-1][2], level)
        if level > limits.NESTING:
            raise ConfigError(f"{place}: {_TOO_DEEP}")
        if entries > limits.ENTRIES:
            raise ConfigError(
                f"{place}: a config may have at most {limits.ENTRIES:,} entries, aliases expanded"
            )


def _syntax_error(error: yaml.YAMLError, text: str, source: str, located: bool) -> ConfigError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return ConfigError(f"{source}: invalid YAML: {error}")
    lines = text.split("\n")
    context = getattr(error, "context_mark", None)
    unclosed = context is not None and re.search("flow|quoted|simple key", str(error))
    number = min((context if unclosed and context else mark).line, len(lines) - 1)
    line = lines[number]
    problem = f"invalid YAML: {getattr(error, 'problem', '')}"
    if "\t" in line:
        problem = "YAML does not allow a tab here; use spaces"
    elif line.lstrip().startswith("```"):
        problem = "this is a Markdown fence; remove the ``` lines around the config"
    elif "cannot start any token" in problem:
        problem = (
            f"a value cannot start with {line[mark.column : mark.column + 1]}; put it in quotes"
        )
    elif "nesting depth" in problem:
        problem = _TOO_DEEP
    elif "another document" in problem:
        problem = "a file holds one experiment; remove the second '---' or split the file"
    elif re.search(r":\s*\|\S", line):
        problem = "YAML reads a leading | as the start of a block; write abs(x) for |x|"
    elif "mapping values" in problem:
        problem += ". Check the indentation, and quote any value that contains ': '"
    if not located:
        return ConfigError(f"{source}: {problem}")
    named = re.match(r"[\s-]*([\w-]+)\s*:", line)
    key = f", key {quoted(named[1])}" if named else ""
    return ConfigError(f"{source}, line {number + 1}{key}: {problem}")


@dataclass
class _Reader:
    document: Document
    override_key: str | None

    def read(self, node: Any, path: KeyPath) -> Any:
        self.document.places.setdefault(path, self._place(node))
        if isinstance(node, yaml.ScalarNode):
            return node.value.strip()
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        self._refuse_decimal_commas(node, path)
        return [self.read(item, (*path, k)) for k, item in enumerate(node.value)]

    def _place(self, node: Any) -> str:
        line = "" if self.override_key else f", line {node.start_mark.line + 1}"
        return self.document.source + line

    def _mapping(self, node: Any, path: KeyPath) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: list[Any] = []
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise ConfigError(f"{self._place(key_node)}: a key must be a plain word")
            key = normal_key(key_node.value)
            if key == "<<":
                merged += value.value if isinstance(value, yaml.SequenceNode) else [value]
                continue
            if key in entries:
                raise ConfigError(
                    f"{self._place(key_node)}, key {quoted(key)}: this duplicates the key at "
                    f"{self.document.places[*path, key]}; keep one of them"
                )
            self.document.places[*path, key] = self._place(key_node)
            entries[key] = self.read(value, (*path, key))
        for base in merged:
            if not isinstance(base, yaml.MappingNode):
                raise ConfigError(f"{self._place(base)}: '<<' can merge only mappings")
            entries = self._mapping(base, path) | entries
        return entries

    def _refuse_decimal_commas(self, node: Any, path: KeyPath) -> None:
        """[0,5] and [1,5, 2,5] are valid YAML, but not what their author meant."""
        items = node.value
        if not node.flow_style or not all(isinstance(item, yaml.ScalarNode) for item in items):
            return
        neighbours = list(pairwise(items))
        tight = [(a, b) for a, b in neighbours if b.start_mark.index - a.end_mark.index == 1]
        key = self.override_key if path == ("value",) else path[-1] if path else None
        for a, b in tight:
            whole = re.search(r"(?<![\d.])\d+$", a.value)
            if not whole or not re.match(r"\d+(?![\d.])", b.value):
                continue
            leading_zero = (whole[0] == "0" and key != "domain") or re.match(r"0\d", b.value)
            if leading_zero or len(tight) < len(neighbours):
                raise self.document.error(
                    (*path[:-1], key or ""),
                    f"{quoted(a.value + ',' + b.value)} looks like a decimal comma. Write "
                    f"{shortened(a.value + '.' + b.value)}, or put a space after the comma for two "
                    "values",
                )
