"""Solve typed equations for `ratexp solve`, and present the result."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ratexp.cli.digits import supported
from ratexp.cli.printing import Facts, Rows, error_row
from ratexp.formula.expression import Expression
from ratexp.solvers.fractional.problem import Problem
from ratexp.solvers.fractional.solve import Outcome, solve
from ratexp.studies.typed_system import TypedSystem, unknowns
from ratexp.support import csv_file
from ratexp.support.atomic import write_atomically
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array
from ratexp.support.paths import format_of

_EVEN_POINTS = 1001
_POINTS_A_PANEL = 12
_AFTER_A_BREAK = np.geomspace(1e-12, 1, 121)[:-1]  # Shares of its first panel.


def typed_problem(
    texts: Sequence[str],
    order: list[complex],
    y0: list[complex],
    dy0: list[complex],
    end: float,
    at: list[float],
) -> tuple[list[str], Problem]:
    """The expressions as they were read, and their problem. Raises ValueError on bad input."""
    expressions = [Expression.parse(text) for text in texts]
    system, count = TypedSystem(expressions, {}), len(expressions)
    if len(y0) != count:
        raise InputError(
            f"--y0 needs one value for each expression: {count}, not {len(y0)}. "
            "Separate several by commas, as in --y0 1,2"
        )
    for expression in expressions:
        expression.require_only(system.variables)
    start = y0[0] if count == 1 else y0
    problem = Problem.checked(system, order, start, end=end, dy0=dy0 or 0, at=at, vectorized=True)
    return [expression.text for expression in expressions], problem


@dataclass(frozen=True)
class SolveRun:
    texts: list[str]
    problem: Problem
    tol: float
    outcome: Outcome
    seconds: float

    @classmethod
    def of(
        cls, texts: list[str], problem: Problem, tol: float, progress: Callable[[float], None]
    ) -> "SolveRun":
        started = time.perf_counter()
        outcome = solve(problem, tol, progress)
        return cls(texts, problem, tol, outcome, time.perf_counter() - started)

    def facts(self) -> Facts:
        """For JSON. A complex number is a pair of its real and imaginary parts."""
        outcome, y = self.outcome, self.outcome.solution
        return {
            "expressions": self.texts,
            "order": self.problem.orders.tolist(),
            "y0": _listed(self.problem.y0),
            "dy0": _listed(self.problem.dy0),
            "end": self.problem.end,
            "t": outcome.time,
            "y": _listed(self._last_values()),
            "breaks": [] if y is None else y.breaks[1:-1].tolist(),
            "error": None if y is None else y.error,
            "relative_error": outcome.relative_error if y is not None else None,
            "tol": self.tol,
            "steps": outcome.steps,
            "rejected": outcome.rejected,
            "evaluations": outcome.evaluations,
            "converged": not (outcome.shortfall or outcome.breakdown),
            "warning": outcome.shortfall or outcome.breakdown,
        }

    def rows(self, facts: Facts) -> Rows:
        outcome, y = self.outcome, self.outcome.solution
        lines = [("" if k else "equation", text) for k, text in enumerate(self._equations())]
        if y is not None:
            values = zip(self._names, self._last_values().tolist(), outcome.errors, strict=True)
            for name, value, error in values:
                lines.append((f"{name}({outcome.time:.12g})", supported(value, error)))
            if breaks := [f"{t:.12g}" for t in y.breaks[1:-1]]:
                more = f", and {len(breaks) - 8} more" if len(breaks) > 8 else ""
                lines.append(("breaks", ", ".join(breaks[:8]) + more))
            lines.append(error_row(facts, "max|y|"))
        steps = f"{outcome.steps:,} step{'s' * (outcome.steps != 1)}"
        effort = f"{outcome.evaluations:,} evaluations of f, {self.seconds:.2g} s"
        lines.append(("work", f"{steps} and {outcome.rejected:,} rejected, {effort}"))
        return lines

    def save(self, path: Path) -> None:
        if format_of(path) == "json" and self.outcome.solution is not None:
            return self.outcome.solution.save(path)
        t, values = self._samples()
        csv_file.write(path, {"t": t, **dict(zip(self._names, values, strict=True))})

    def plot(self, path: Path) -> None:
        from ratexp.output.plots.solution import SolutionTrace, render

        facts = self.facts()
        stopped = self.outcome.breakdown is not None
        trace = SolutionTrace(self._equations(), *self._samples(), facts["breaks"], stopped)
        write_atomically(path, render(trace, format_of(path)))

    @property
    def _names(self) -> tuple[str, ...]:
        return unknowns(len(self.texts))

    def _equations(self) -> list[str]:
        parts = zip(self.problem.orders, self._names, self.texts, strict=True)
        return [f"D^{order:g} {name} = {text}" for order, name, text in parts]

    def _last_values(self) -> Array:
        y = self.outcome.solution
        return self.problem.y0 if y is None else np.atleast_1d(y(self.outcome.time))

    def _samples(self) -> tuple[Array, Array]:
        """Times that show the solution on every scale, and a row of values for each component."""
        y = self.outcome.solution
        assert y is not None
        edges = y._panels.edges
        lengths, opening = np.diff(edges), np.isin(edges[:-1], y.breaks)
        within = edges[:-1, None] + np.outer(lengths, np.arange(_POINTS_A_PANEL) / _POINTS_A_PANEL)
        early = edges[:-1][opening, None] + np.outer(lengths[opening], _AFTER_A_BREAK)
        t = np.union1d(np.linspace(*y.domain, _EVEN_POINTS), np.append(within, early))
        return t, y(t).reshape(-1, t.size)


def _listed(values: Array) -> list[Any]:
    return [[v.real, v.imag] if isinstance(v, complex) else v for v in values.tolist()]
