"""How a study or a method declares its settings.

A setting is a field of a frozen dataclass, made by `setting`. The config's schema, its defaults
and limits, the labels and the tables' columns all follow from these declarations.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Number:
    """A float. A list or a range is swept, as for `Whole` and `Choice`."""

    positive: bool = False


@dataclass(frozen=True)
class Whole:
    least: int
    most: int
    advice: str = ""
    """What to say of a value below `least`."""


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]


@dataclass(frozen=True)
class MethodName:
    """A choice among the methods. The field holds a `Method`, with settings of its own."""


@dataclass(frozen=True)
class Switch:
    pass


@dataclass(frozen=True)
class Interval:
    """Two expressions, which the field holds as a pair of floats."""


@dataclass(frozen=True)
class OneFormula:
    swept: bool = False


@dataclass(frozen=True)
class Formulas:
    """A list that is one value, such as the components of a system: a tuple of `Formula`."""


ValueType = Number | Whole | Choice | MethodName | Switch | Interval | OneFormula | Formulas


@dataclass(frozen=True)
class When:
    """A setting applies only if `key` is given, not false, and has one of any values named."""

    key: str
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Limits:
    above: float | None = None
    least: float | None = None
    most: float | None = None
    below: float | None = None

    def breach(self, value: float) -> str | None:
        """What is wrong with the value, if anything."""
        if self.above is not None and value <= self.above:
            return f"it must be greater than {self.above:g}, not {value:g}"
        if self.least is not None and value < self.least:
            return f"it must be at least {self.least:g}, not {value:g}"
        if self.most is not None and value > self.most:
            return f"the limit here is {self.most:,g}, not {value:,g}"
        if self.below is not None and value >= self.below:
            return f"it must be below {self.below:g}, not {value:g}"
        return None


@dataclass(frozen=True)
class Shown:
    """How a setting appears in labels and tables."""

    phrase: str | None = None
    """A format for its value, in place of "key = value"."""
    usual: Any = None
    """A value that goes without saying."""
    minor: bool = False
    """Too long or too slight for a title."""
    tuning: bool = False
    """It tunes a method, so a legend names it only where that method's curves differ in it."""
    background: bool = False
    """It gets a column only where it tells a figure's cases apart."""


@dataclass(frozen=True)
class Setting:
    type: ValueType
    default: Any
    """As a config would give it. None makes the setting optional; MISSING makes it required."""
    arguments: tuple[str, ...] = ()
    """The variables that its formulas are functions of."""
    limits: Limits = Limits()
    """On a number, or on how many `Formulas` there are."""
    when: When | None = None
    shown: Shown = Shown()

    @property
    def required(self) -> bool:
        return self.default is MISSING


def is_swept(type: ValueType) -> bool:
    if isinstance(type, OneFormula):
        return type.swept
    return isinstance(type, Number | Whole | Choice | MethodName)


def setting(type: ValueType, default: Any = MISSING, **details: Any) -> Any:
    """A dataclass field that is also a config key. `details` are those of `Setting`."""
    declaration = Setting(type, default, **details)
    # A setting that does not apply to a case is left at this value.
    absent = None if declaration.required and declaration.when else default
    return field(default=absent, metadata={Setting: declaration})


@cache
def declared(owner: Any) -> Mapping[str, Setting]:
    """The settings of a study or a method, by key."""
    return {f.name: f.metadata[Setting] for f in fields(owner) if Setting in f.metadata}


COUNT = Whole(1, 20_000)
"""The type of `n`."""
DENSE_NODES = 1_000
"""The largest n for work that solves a dense system or finds roots."""
POSITIVE = Number(positive=True)
