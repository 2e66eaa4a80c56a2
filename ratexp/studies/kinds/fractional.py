"""Error against work for a Caputo equation. An extension to the paper."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ratexp.core.norms import Curve
from ratexp.studies.columns import (
    ERROR,
    EVALUATIONS,
    FLOOR,
    FLOOR_ROUNDINGS,
    REFERENCE,
    Column,
    Row,
)
from ratexp.studies.errors import SettingError, concerning
from ratexp.studies.formulas import Formula
from ratexp.studies.reference_runs import Notes, doubts, finer_run, reference_name
from ratexp.studies.reproducibility import DIRECT, Tolerance
from ratexp.studies.settings import COUNT, POSITIVE, Choice, Formulas, Limits, Shown, When, setting
from ratexp.studies.study import Batch, Outcome, Study
from ratexp.studies.typed_system import TypedSystem, unknowns
from ratexp.support.exceptions import collected_warnings, warn
from ratexp.support.floats import EPS, Array

if TYPE_CHECKING:
    from ratexp.pieces.function.piecewise import Piecewise
    from ratexp.solvers.fractional.problem import Problem

END_ERROR = Column("end_error", "Error at the final time", is_error=True)
_COLLOCATION, _ADAMS = _SCHEMES = ("collocation", "predictor-corrector")
_MOST_EQUATIONS = 50
_VARIABLES = ("t", "y", *unknowns(_MOST_EQUATIONS))
_LONG = Shown(minor=True, background=True)
_FINER_TOL = 1e-13
_ROUGH_TOL = 1e-5  # Enough to tell whether `solution` solves the equation.
_DIVERGED = 1e3  # An error so many times the solution is reported as infinite.
_GRID = np.concatenate([np.geomspace(1e-200, 1e-3, 400), np.linspace(0, 1, 1001)])
_ADAPTIVE = Tolerance(100, 10, errors_only=True)
"""A last bit can accept or reject a step, which changes the work and the error within `tol`."""


@dataclass(frozen=True, kw_only=True)
class Fractional(Study):
    columns = (ERROR, END_ERROR, EVALUATIONS, FLOOR, REFERENCE)
    measures = (ERROR, END_ERROR)
    costs = (EVALUATIONS,)
    refinements = ("n", "tol")

    equations: tuple[Formula, ...] = setting(
        Formulas(), arguments=_VARIABLES, limits=Limits(most=_MOST_EQUATIONS), shown=_LONG
    )
    order: tuple[Formula, ...] = setting(Formulas())
    y0: tuple[Formula, ...] = setting(Formulas(), shown=_LONG)
    dy0: tuple[Formula, ...] | None = setting(Formulas(), None, shown=_LONG)
    at: tuple[Formula, ...] | None = setting(Formulas(), None, shown=_LONG)
    solution: tuple[Formula, ...] | None = setting(Formulas(), None, arguments=("t",), shown=_LONG)
    end: float = setting(POSITIVE, 1, shown=Shown(usual=1, background=True))
    scheme: str = setting(Choice(_SCHEMES), _SCHEMES)
    tol: float = setting(
        POSITIVE,
        (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12),
        limits=Limits(below=1),
        when=When("scheme", (_COLLOCATION,)),
    )
    n: int = setting(COUNT, (16, 64, 256, 1024, 4096), when=When("scheme", (_ADAMS,)))

    @property
    def size(self) -> int:
        return self.n if self.scheme == _ADAMS else round(-10 * math.log10(self.tol))

    def check(self, view: str) -> None:
        count, variables = len(self.equations), self._system().variables
        for equation in self.equations:
            for name in sorted(equation.expression.variables & {*_VARIABLES} - {*variables}):
                known = ", ".join(unknowns(count))
                raise SettingError("equations", f"there is no '{name}': the unknowns are {known}")
        for key, given in (("y0", self.y0), ("solution", self.solution)):
            if given is not None and len(given) != count:
                raise SettingError(key, f"give one for each of the {count} equations")
        self._problem()

    def tolerance(self, row: Row, last: Row) -> Tolerance:
        return DIRECT if self.scheme == _ADAMS else _ADAPTIVE

    def run(self, batch: Batch) -> Outcome:
        exact, size, notes = _reference(replace(self, scheme=_COLLOCATION, tol=0, n=0))
        scheme = self._by_adams if self.scheme == _ADAMS else self._by_collocation
        with collected_warnings() as messages:
            t, y, evaluations = scheme()
        notes += tuple(f"collocation {message}" for message in messages)
        errors = np.abs(y - exact(t)).max(axis=0)
        if not errors.max() <= _DIVERGED * (size or 1):
            errors = np.full(1, math.inf)
            notes += (f"{self.scheme} is unstable here with few steps, or f is not finite at 0",)
        measurements = {
            "error": float(errors.max()),
            "end_error": float(errors[-1]),
            "evaluations": evaluations,
            "floor": FLOOR_ROUNDINGS * EPS * size,
            "reference": reference_name(self.solution),
        }
        return Outcome(measurements, notes=notes)

    def solve(self, tol: float) -> tuple["Piecewise", int]:
        """The solution by collocation, and the evaluations of f that it took."""
        from ratexp.solvers.fractional.solve import solve

        with concerning("equations"):
            outcome = solve(self._problem(), tol)
            y = outcome.finished()
        if outcome.shortfall is not None:
            warn(outcome.shortfall)
        return y, outcome.evaluations

    def _by_collocation(self) -> tuple[Array, Array, int]:
        (y, evaluations), t = self.solve(self.tol), self.end * _GRID
        return t, y(t), evaluations

    def _by_adams(self) -> tuple[Array, Array, int]:
        """It has values only at its own steps, so its error is measured there."""
        from ratexp.baselines.predictor_corrector import predictor_corrector

        p = self._problem()
        with concerning("equations"):
            t, y = predictor_corrector(p.f, p.orders, p.y0, p.dy0, p.end, self.n)
        return t, y.T, 2 * self.n

    def _system(self) -> TypedSystem:
        parameters = dict(item for equation in self.equations for item in equation.parameters)
        return TypedSystem([equation.expression for equation in self.equations], parameters)

    def _problem(self) -> "Problem":
        from ratexp.solvers.fractional.problem import Problem

        with concerning("equations", **{key: key for key in ("order", "y0", "dy0", "at", "end")}):
            return Problem.checked(
                self._system(),
                [order.real() for order in self.order],
                _numbers(self.y0),
                end=self.end,
                dy0=_numbers(self.dy0) if self.dy0 else 0,
                at=[time.real() for time in self.at or ()],
                vectorized=True,
            )


def _numbers(formulas: tuple[Formula, ...]) -> list[complex]:
    numbers = [formula.number() for formula in formulas]
    return [number if number.imag else number.real for number in numbers]


@lru_cache(maxsize=32)
def _reference(study: Fractional) -> tuple[Curve, float, Notes]:
    """The solution, its size, and notes on how far to trust it."""
    t, formulas = study.end * _GRID, study.solution
    if formulas is None:
        finer, notes = finer_run(lambda: study.solve(_FINER_TOL)[0])
        return finer, float(np.abs(finer(t)).max()), notes

    def exact(times: Array) -> Array:
        return np.array([formula.finite(times) for formula in formulas])

    rough, values = finer_run(lambda: study.solve(_ROUGH_TOL)[0])[0], exact(t)
    size = float(np.abs(values).max())
    return exact, size, doubts(np.abs(values - rough(t)).max(), rough.error or 0, size)
