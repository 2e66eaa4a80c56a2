"""Approximate one typed expression for `ratexp approx`, by one function if that will do."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ratexp.adaptive.search import Approximation, search
from ratexp.core.approximant import Approximant
from ratexp.core.interpolant import Interpolant
from ratexp.formula.expression import Expression
from ratexp.pieces.fitting.construction import Splitting, faint_features, split
from ratexp.pieces.function.piecewise import Piecewise
from ratexp.support.exceptions import InputError, collected_warnings
from ratexp.support.floats import Array, Domain

_CLEAR = 1e3  # Roots can hide where f is not this many times the error of one function.
_ROUNDING = 1e-13  # Splitting cannot improve on a relative error below this.


@dataclass(frozen=True)
class Result:
    expression: Expression
    tol: float
    found: Approximation | Splitting

    @classmethod
    def of(
        cls, text: str, domain: Domain, tol: float, at: Sequence[float], *, roots: bool = False
    ) -> "Result":
        expression = Expression.parse(text)
        expression.require_only(["x"])
        return cls(
            expression, tol, _approximation(expression.bind({}, "x"), domain, tol, at, roots)
        )

    @property
    def function(self) -> Interpolant | Piecewise:
        found = self.found
        return found.function if isinstance(found, Splitting) else found.interpolant

    def facts(self, *, roots: bool) -> dict[str, Any]:
        """What --json prints. JSON has no infinity, so infinite ends are "inf" and "-inf"."""
        found = self.found
        return {
            "expression": self.expression.text,
            "domain": _listed(self.function.domain),
            **(_of_pieces(found) if isinstance(found, Splitting) else _of_one_function(found)),
            "tol": self.tol,
            "converged": found.shortfall is None,
            "warning": found.shortfall,
            **_integral(self.function),
            **(_roots(self.function) if roots else {"roots": None, "roots_note": None}),
        }


def _approximation(
    f: Callable[..., Array], domain: Domain, tol: float, at: Sequence[float], roots: bool
) -> Approximation | Splitting:
    single = None
    if len(set(at)) <= 1 and math.isfinite(domain[1] - domain[0]):
        with contextlib.suppress(InputError):  # If the fault is the input's, `split` says so too.
            single = search(f, domain, tol, at[0] if at else None)
    if single and (not single.shortfall or tol < single.relative_error < _ROUNDING):
        poles, least = faint_features(f, domain, tol)
        if not (poles or (roots and least < _CLEAR * (single.interpolant.error or 0))):
            return single
    # As for `approximate`, 0 may be named although the domain stops short of it.
    return split(f, domain, tol, [x for x in at if x or domain[0] <= 0 <= domain[1]])


def _of_one_function(found: Approximation) -> dict[str, Any]:
    r, layout = found.interpolant, found.layout
    singular = [] if found.singularity is None else [found.singularity]
    return {
        "singularity": found.singularity,
        "power": found.power,
        "map": layout.map_name,
        "exponent": layout.exponent,
        "alpha": layout.alpha,
        "n": r.nodes.size,
        "pieces": 1,
        "breaks": sorted({*r.domain, *singular}),
        "error": r.error,
        "relative_error": found.relative_error,
    }


def _of_pieces(found: Splitting) -> dict[str, Any]:
    p = found.function
    return {
        "singularity": found.singular_points[0] if found.singular_points else None,
        "power": None,
        "map": "piecewise",
        "exponent": None,
        "alpha": None,
        "n": p._panels.nodes.size,
        "pieces": p.breaks.size - 1,
        "breaks": _listed(p.breaks.tolist()),
        "error": p.error,
        "relative_error": p.error / p.scale if p.error and p.scale else 0.0,
    }


def _integral(function: Approximant) -> dict[str, Any]:
    """Its value, and a note if it diverges or is uncertain."""
    try:
        with collected_warnings() as notes:
            value = function.integral()
        if not math.isfinite(abs(value)):
            raise InputError("the integral overflows")
    except (InputError, OverflowError) as error:
        return {"integral": None, "integral_imag": None, "integral_note": str(error)}
    return {
        "integral": float(value.real),
        "integral_imag": float(value.imag) if isinstance(value, complex) else None,
        "integral_note": notes[0] if notes else None,
    }


def _roots(function: Approximant) -> dict[str, Any]:
    with collected_warnings() as notes:
        roots = function.roots().tolist()
    return {"roots": roots, "roots_note": notes[0] if notes else None}


def _listed(points: Sequence[float]) -> list[float | str]:
    return [point if math.isfinite(point) else str(point) for point in points]
