"""From a file as people save it to YAML's nodes, or to an error that names the line."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ratexp.config import limits
from ratexp.config.errors import ConfigError
from ratexp.support.quoting import quoted, shortened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOO_DEEP = f"nesting may be at most {limits.NESTING} levels deep"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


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


def compose(text: str, source: str, *, located: bool) -> Any:
    """The root node, or None for no content. Errors name a line if `located`."""
    _refuse_stray_text(text, source)
    try:
        _check_size(yaml.parse(text, _LOADER), source)
        return _Composer(text).get_single_node()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, source, located) from None


class _Composer(yaml.composer.Composer, yaml.resolver.BaseResolver):
    """Lets an anchor be defined again, which PyYAML refuses. Each node gets its `anchor`."""

    def __init__(self, text: str) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.BaseResolver.__init__(self)
        parser: Any = _LOADER(text)
        self.check_event, self.peek_event = parser.check_event, parser.peek_event
        self.get_event = parser.get_event

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            return super().compose_node(parent, index)
        anchor = self.peek_event().anchor
        self.anchors.pop(anchor, None)
        node: Any = super().compose_node(parent, index)
        node.anchor = anchor
        return node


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
            anchors.pop(event.anchor or "", None)  # An alias inside would make it hold itself.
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
