"""Versioned JSON files that round-trip bit for bit, with a checksum that reveals damage."""

import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from ratexp.support.atomic import write_atomically
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import shortened, shown

MOST_BYTES = 2 * 10**9  # Some thirty million nodes. Parsing takes several times as much memory.
_CHUNK_BYTES = 2**20

Document = dict[str, Any]
Loaded = TypeVar("Loaded", covariant=True)


@dataclass(frozen=True)
class Format(Generic[Loaded]):
    """A kind of file: its name, its newest version, and what builds an object from its document.

    `build` may raise KeyError, TypeError or ValueError, which `read` reports as damage.
    `integer_keys` are those, at any depth, that hold integers. Other numbers must be floats.
    """

    name: str
    version: int
    build: Callable[[Document], Loaded]
    integer_keys: tuple[str, ...]


def write(path: Path, kind: Format[Any], content: Mapping[str, Any]) -> None:
    """Write `content` between the format's name and version and the checksum, atomically."""
    document = {"format": kind.name, "version": kind.version, **content}
    text = json.dumps({**document, "checksum": _checksum(document)}, indent=1) + "\n"
    write_atomically(path, text.encode())


def read(path: Path, *kinds: Format[Loaded]) -> Loaded:
    """The object in a file of one of these formats. Any other content raises ValueError."""
    try:
        document = _parse(path)
        for kind in kinds:
            if isinstance(document, dict) and document.get("format") == kind.name:
                return _build(path, kind, document)
    except MemoryError:
        raise InputError(f"{path} is too large for the memory that is free") from None
    raise InputError(f"{path} is not a saved ratexp interpolant")


def _parse(path: Path) -> Any:
    content = _content(path)
    try:
        return json.loads(content, parse_int=lambda text: -0.0 if text == "-0" else int(text))
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() == ".csv":
            raise InputError(f"{path} is an export; save as .json to load it again") from None
        raise InputError(f"{path} is damaged, or is not JSON: {error}") from None


def _content(path: Path) -> bytearray:
    """The bytes of the file, or only the first of them if they cannot begin a document."""
    content, size = bytearray(), path.stat().st_size
    with path.open("rb") as file:  # In chunks, since a pipe or a device reports no size.
        while max(size, len(content)) <= MOST_BYTES:
            chunk = file.read(_CHUNK_BYTES)
            content += chunk
            if not chunk or content.find(b"{", 0, _CHUNK_BYTES) < 0:
                return content
    raise InputError(f"{path} is larger than {MOST_BYTES / 1e9:g} GB, the most that load reads")


def _build(path: Path, kind: Format[Loaded], document: Document) -> Loaded:
    version = document.get("version")
    if isinstance(version, int) and version > kind.version:
        raise InputError(
            f"{path} has format version {version}, newer than this ratexp reads "
            f"({kind.version}); upgrade ratexp"
        )
    try:
        if version not in range(1, kind.version + 1):
            raise InputError(f"{shown(version)} is not a format version")
        intact = document.get("checksum") == _checksum(document)
        if not intact:
            document = _as_written(document, kind.integer_keys)
        loaded = kind.build(document)
        if not intact and document["checksum"] != _checksum(document):
            raise InputError("its contents do not match its checksum")
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no {error}") from None
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {shortened(str(error), 200)}") from None
    return loaded


def _as_written(value: Any, integer_keys: tuple[str, ...], key: str = "") -> Any:
    """Tools such as jq rewrite 1.0 as 1. That is the same number, but has another checksum."""
    if isinstance(value, dict):
        return {name: _as_written(item, integer_keys, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_as_written(item, integer_keys, key) for item in value]
    if type(value) in (int, float):
        return int(value) if key in integer_keys and value % 1 == 0 else float(value)
    return value


def _checksum(document: Mapping[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    return f"{zlib.crc32(json.dumps(content, sort_keys=True).encode()):08x}"
