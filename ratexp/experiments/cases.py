"""One computation of a study, and what it yields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ratexp.core.floats import Array, Domain

Row = dict[str, Any]
"""A line of a results table, by column name."""

MEASUREMENTS = (
    *("error", "sup_error", "relative_error", "lebesgue", "poles", "poles_in_interval"),
    *("poles_near_origin", "smallest_pole", "largest_pole", "degree", "evaluations", "floor"),
    *("reference", "rate_law", "fitted_rate", "predicted_rate"),
)
"""The columns that follow a case's settings, in order."""


@dataclass(frozen=True)
class Case:
    kind: str
    items: tuple[tuple[str, Any], ...]
    """The settings that affect the result, each with a single value."""

    @cached_property
    def settings(self) -> dict[str, Any]:
        return dict(self.items)

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.settings.get(key, default)

    def function(self, key: str = "function", *arguments: str) -> Callable[..., Array]:
        return self[key].bind(self.settings, *(arguments or ["x"]))

    def narrowed_to(self, key: str) -> "Case":
        """Just that expression and the parameters it mentions: a key for caches."""
        return Case("", tuple(i for i in self.items if i[0] in self[key].variables | {key}))

    def number(self, expression: Any) -> float:
        value = complex(expression.evaluate(self.settings))
        if value.imag:
            raise ValueError(f"{expression} is not real")
        return value.real

    @property
    def domain(self) -> Domain:
        start, end = self["domain"]
        return self.number(start), self.number(end)

    def __str__(self) -> str:
        shown = (item for item in self.items if isinstance(item[1], str | int | float))
        return ", ".join(f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in shown)


@dataclass
class Outcome:
    measurements: Row
    arrays: dict[str, Array] = field(default_factory=dict)
    """Data for plots that show a single case."""
    notes: tuple[str, ...] = ()
