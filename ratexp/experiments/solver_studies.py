"""Studies of the Volterra and Levin solvers, against an exact answer or a finer run."""

import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np

from ratexp.core.floats import EPS, Array
from ratexp.core.norms import paper_grid, sup_error
from ratexp.core.sampling import sample_finite
from ratexp.experiments.approximation_studies import FLOOR_ROUNDINGS
from ratexp.experiments.cases import Case, Outcome

_NO_EXACT = "no exact answer is given, so errors are measured against a finer run"
_WRONG_EXACT = "'exact' does not seem to solve this problem; correct it, or remove it"


def volterra(case: Case) -> Outcome:
    exact, notes = _volterra_reference(_problem(case))
    y = _solve_volterra(case, n=case["n"], s=case.get("s"))
    grid = paper_grid(y.domain)
    values = exact(grid)
    error = float(np.abs(values - y(grid)).max())
    measurements = {
        "error": error,
        "sup_error": max(error, sup_error(exact, y, y.nodes, y.domain)),
        "floor": FLOOR_ROUNDINGS * EPS * float(np.abs(values).max()),
        "reference": "exact" if "exact" in case.settings else "finer run",
    }
    return Outcome(measurements, notes=notes)


def levin(case: Case) -> Outcome:
    exact, notes = _levin_reference(_problem(case))
    result = _integrate(case, n=case["n"], s=case.get("s"))
    if result.n != case["n"]:  # The solver fell back on quadrature, so there is nothing to study.
        raise ValueError("omega is too small: below a radian of phase, Levin's system is singular")
    error = abs(result.value - exact)
    measurements = {
        "error": error,
        "relative_error": error / abs(exact) if exact else None,
        # Differentiation costs the collocation system about two more digits.
        "floor": 100 * FLOOR_ROUNDINGS * EPS * abs(exact),
        "reference": "exact" if "exact" in case.settings else "finer run",
    }
    return Outcome(measurements, notes=notes)


def _problem(case: Case) -> Case:
    """The case without its discretisation, so that a sweep computes its reference once."""
    used = {name for _, value in case.items for name in getattr(value, "variables", ())}
    return Case(case.kind, tuple(item for item in case.items if item[0] not in {"n", "s"} - used))


def _solve_volterra(case: Case, **options: Any) -> Any:
    from ratexp.solvers.volterra import solve_volterra

    kernel = case.function("kernel", "x", "t")
    return solve_volterra(case.function(), kernel, case["alpha"], end=case["end"], **options)


def _integrate(case: Case, **options: Any) -> Any:
    from ratexp.solvers.levin import levin_integral

    phase = case.function("phase") if "phase" in case.settings else None
    problem = {key: case[key] for key in ("omega", "alpha", "log", "end")}
    return levin_integral(case.function(), phase=phase, **problem, **options)


def _finer_run(solve: Callable[[], Any]) -> tuple[Any, tuple[str, ...]]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = solve()
    return result, (_NO_EXACT, *(f"the finer run is limited: {w.message}" for w in caught))


@lru_cache(maxsize=32)
def _volterra_reference(problem: Case) -> tuple[Callable[[Array], Array], tuple[str, ...]]:
    if "exact" in problem.settings:
        exact = partial(sample_finite, problem.function("exact"), name="exact")
        rough = _finer_run(partial(_solve_volterra, problem, tol=1e-5))[0]
        gap = np.abs(exact(rough.nodes) - rough.values).max()
        return exact, (_WRONG_EXACT,) if gap > 100 * rough.error + 1e-9 * np.abs(
            rough.values
        ).max() else ()
    return _finer_run(partial(_solve_volterra, problem, tol=1e-13))


@lru_cache(maxsize=32)
def _levin_reference(problem: Case) -> tuple[complex, tuple[str, ...]]:
    finer, notes = _finer_run(partial(_integrate, problem))
    if "exact" not in problem.settings:
        return finer.value, notes
    with mpmath.workdps(60):  # Closed forms of oscillatory integrals cancel heavily.
        exact = complex(problem["exact"].evaluate_extended(problem.settings))
    if not np.isfinite(exact):
        raise ValueError(f"exact is {exact}, which is not finite")
    gap = abs(exact - finer.value)
    return exact, (_WRONG_EXACT,) if gap > 100 * finer.error + 1e-9 * abs(exact) else ()
