"""A config's expression with its parameters fixed, as a study receives it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from ratexp.studies import limit_at_zero
from ratexp.studies.errors import SettingError, concerning
from ratexp.studies.limit_at_zero import Limit
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array
from ratexp.support.sampling import sample_finite


class Expression(Protocol):
    """What studies need of the expression language."""

    @property
    def variables(self) -> frozenset[str]: ...

    def evaluate(self, values: Mapping[str, Any]) -> Any: ...

    def evaluate_extended(self, values: Mapping[str, Any], bits: int) -> Any: ...

    def bind(self, values: Mapping[str, Any], *arguments: str) -> Callable[..., Array]: ...

    def bind_extended(self, values: Mapping[str, Any], bits: int) -> Callable[[Array], Array]: ...


@dataclass(frozen=True)
class Formula:
    """It holds only the parameters that it mentions, so it serves as a key for caches."""

    key: str
    expression: Expression
    parameters: tuple[tuple[str, Any], ...] = ()
    arguments: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        key: str,
        expression: Expression,
        settings: Mapping[str, Any],
        arguments: tuple[str, ...] = (),
    ) -> "Formula":
        names = sorted(expression.variables - set(arguments))
        return cls(key, expression, tuple((name, settings[name]) for name in names), arguments)

    def __call__(self, *points: Array) -> Array:
        """The values. A NaN at 0 gives way to the limit there."""
        with concerning(self.key):
            values = self.as_typed(*points)
            limits = _limits_at_zero(self) if len(points) == 1 else None
            return (
                limit_at_zero.filled(np.asarray(points[0]), values, *limits) if limits else values
            )

    def as_typed(self, *points: Array) -> Array:
        return self.expression.bind(dict(self.parameters), *self.arguments)(*points)

    def finite(self, x: Array) -> Array:
        """The values at x, which must all be finite."""
        with concerning(self.key):
            return sample_finite(self, x, name="f" if self.key == "function" else self.key)

    def number(self) -> complex:
        with concerning(self.key):
            return complex(self.expression.evaluate(dict(self.parameters)))

    def real(self) -> float:
        value = self.number()
        if value.imag:
            raise SettingError(self.key, f"{self.expression} is not real")
        return value.real

    def precise_number(self, bits: int) -> complex:
        with concerning(self.key):
            return complex(self.expression.evaluate_extended(dict(self.parameters), bits))

    def precise(self, bits: int) -> Callable[[Array], Array]:
        """The function of x on arrays of gmpy2 numbers."""
        return self.expression.bind_extended(dict(self.parameters), bits)


@lru_cache(maxsize=64)
def _limits_at_zero(formula: Formula) -> tuple[Limit | None, Limit | None] | None:
    """From the right and from the left, if the formula is NaN at 0."""

    def precise(x: float) -> complex:
        values = {**dict(formula.parameters), formula.arguments[0]: x}
        return complex(formula.expression.evaluate_extended(values, limit_at_zero.BITS))

    limits: dict[int, Limit | None] = {}
    with suppress(InputError):  # A formula may be meant only for x > 0, or only away from 0.
        if np.isnan(formula.as_typed(np.zeros(1))[0]):
            for side in (1, -1):
                limits[side] = limit_at_zero.one_sided(formula.as_typed, precise, side)
    return (limits[1], limits.get(-1)) if limits else None
