"""The settings in force at one level of a config, with the place that gave each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ratexp.config.document import Document, KeyPath
from ratexp.config.errors import ConfigError
from ratexp.config.keys import KEY_TYPES
from ratexp.config.schema import Settings
from ratexp.studies.methods.own import OwnMethod
from ratexp.studies.settings import is_swept


@dataclass
class Ledger:
    """What all the scopes of one config share."""

    document: Document
    own_methods: Mapping[str, OwnMethod]
    given: dict[KeyPath, None] = field(default_factory=dict)
    used: set[KeyPath] = field(default_factory=set)
    cases: int = 0


@dataclass(frozen=True)
class Entry:
    value: Any
    place: KeyPath
    is_parameter: bool = False


@dataclass(frozen=True)
class Scope:
    ledger: Ledger
    path: KeyPath = ()
    entries: dict[str, Entry] = field(default_factory=dict)

    def enter(self, level: Settings, path: KeyPath) -> "Scope":
        given = (key for key in Settings.model_fields if key in level.model_fields_set)
        own = [(k, Entry(getattr(level, k), (*path, k))) for k in given if k != "parameters"]
        for name, numbers in (level.parameters or {}).items():
            own.append((name, Entry(numbers, (*path, "parameters", name), is_parameter=True)))
        entries = dict(self.entries)
        if "parameters" in level.model_fields_set and level.parameters is None:
            entries = {key: entry for key, entry in entries.items() if not entry.is_parameter}
        for key, entry in own:
            if entry.value is None:
                if key in entries and entries[key].is_parameter == entry.is_parameter:
                    del entries[key]
                continue
            if entries.get(key, entry).is_parameter != entry.is_parameter:
                raise self.ledger.document.error(entry.place, "a key and a parameter share a name")
            entries[key] = entry
            self.ledger.given[entry.place] = None
        return Scope(self.ledger, path, entries)

    def pin(self, key: str, value: Any) -> "Scope":
        """The same scope with one value of a swept key."""
        pinned = Entry((value,), self._place(key), self.is_parameter(key))
        return Scope(self.ledger, self.path, self.entries | {key: pinned})

    def get(self, key: str, default: Any = None) -> Any:
        """The value of a key. A parameter of the same name is not that key."""
        return self.values(key) if self.has(key) else default

    def values(self, name: str) -> Any:
        """What the config gave for a key or a parameter, which now counts as used."""
        self.ledger.used.add(self._place(name))
        return self.entries[name].value

    def has(self, key: str) -> bool:
        return key in self.entries and not self.entries[key].is_parameter

    def is_parameter(self, name: str) -> bool:
        return name in self.entries and self.entries[name].is_parameter

    def is_swept(self, name: str) -> bool:
        declared = self.has(name) and name in KEY_TYPES and is_swept(KEY_TYPES[name])
        return declared or self.is_parameter(name)

    def numeric_names(self) -> list[str]:
        """Those that an expression may mention."""
        return [
            name
            for name, entry in self.entries.items()
            if isinstance(entry.value, tuple) and isinstance(entry.value[0], int | float)
        ]

    def longest_sweep(self, *excluded: str) -> str:
        """The key to name when there are too many combinations."""
        swept = (name for name in self.entries if self.is_swept(name) and name not in excluded)
        return max(swept, key=lambda name: len(self.entries[name].value), default="n")

    def error(self, key: str, message: str) -> ConfigError:
        return self.ledger.document.error(self._place(key), message)

    def places(self) -> dict[str, str]:
        """File, line and key of each setting. One left at its default is placed at this level."""
        describe = self.ledger.document.describe
        return {key: describe(self._place(key)) for key in (*KEY_TYPES, *self.entries)}

    def _place(self, key: str) -> KeyPath:
        return self.entries[key].place if key in self.entries else (*self.path, key)
