"""What theory says about a panel's curves: Stahl's limit, the lower bound and the error law."""

import math
from collections.abc import Sequence

import numpy as np

from ratexp.core.nodes import NodeRule
from ratexp.studies.cases import Case
from ratexp.studies.kinds.approximation import ApproximationStudy
from ratexp.studies.methods.mapped import BestScaled, Exponential, Scaled
from ratexp.studies.methods.method import Problem
from ratexp.support.floats import Array
from ratexp.theory.angle import NodeAngle
from ratexp.theory.bounds import error_at_origin_bound
from ratexp.theory.exponent import MOST_ALPHA, best_exponent
from ratexp.theory.maximum import SMALLEST, maximum_error
from ratexp.theory.poles import negative_poles, pole_count

_FEWEST_NODES = 4  # The bound needs two on each side.


def common_power(cases: Sequence[Case]) -> tuple[float, bool] | None:
    """alpha, and whether the domain is [-1, 1], if every case approximates one |x|^alpha."""
    studies = [case.study for case in cases]
    distinct = {study.problem for study in studies if isinstance(study, ApproximationStudy)}
    problems = {(p.pure_power(), p.domain[0] < 0) for p in distinct} or {(None, False)}
    alpha, symmetric = next(iter(problems))
    return None if len(problems) > 1 or alpha is None else (alpha, symmetric)


def lower_bound(cases: Sequence[Case]) -> Array | None:
    """The proved bound for each case, if they are all of the kind that the proof covers."""
    alpha, symmetric = common_power(cases) or (0, False)
    if not (symmetric and 0 < alpha <= 1):
        return None
    bounds = []
    for case in cases:
        if not isinstance(case.method, Scaled) or case.method.points is not None:
            return None
        n, exponent = case.study.size, case.method.exponent.real()
        bounds.append(error_at_origin_bound(n, exponent, alpha) if n >= _FEWEST_NODES else np.nan)
    return np.array(bounds)


def predicted_error(case: Case) -> float | None:
    """The error law's maximum, if it applies and does not underflow."""
    if not (covered := _covered(case)) or (alpha := _power(covered[0])) is None:
        return None
    problem, rule = covered
    start, end = problem.error_domain
    lowest = (1 + rule.symmetric) * (math.log(start) - math.log(end)) if start > 0 else -math.inf
    relative = maximum_error(NodeAngle.of(rule), alpha, rule.symmetric, lowest)
    exact = alpha == 1 and not rule.symmetric
    return relative * end**alpha if relative >= SMALLEST or exact else None


def best_s(cases: Sequence[Case]) -> Array | None:
    """The s with the least error for each case, if s is their exponent and delta plays no part."""
    best = []
    for case in cases:
        if not (covered := _covered(case)) or not (alpha := _power(covered[0])):
            return None
        problem, rule = covered
        if problem.error_domain != rule.domain or rule != rule.with_exponent(case.settings["s"]):
            return None
        best.append(best_exponent(rule, alpha))
    return np.array(best)


def predicted_poles(case: Case) -> tuple[int, Array] | None:
    """How many poles there are, and the places of those that the law puts on the negative axis."""
    if not (covered := _covered(case)) or covered[1].domain[0] != 0:
        return None
    angle, end = NodeAngle.of(covered[1]), covered[1].domain[1]
    return pole_count(angle), -end * np.exp(negative_poles(angle))


def _covered(case: Case) -> tuple[Problem, NodeRule] | None:
    """Its problem and nodes, if those are Chebyshev points under one of the paper's maps."""
    study, method = case.study, case.method
    if not isinstance(method, Scaled | BestScaled | Exponential) or method.points is not None:
        return None
    assert isinstance(study, ApproximationStudy)
    rule = method.nodes_for(study.problem, study.n)
    covered = rule.n > 1 and NodeAngle.of(rule).exponent >= 1 + rule.symmetric
    return (study.problem, rule) if covered else None


def _power(problem: Problem) -> float | None:
    with np.errstate(all="ignore"):
        alpha = problem.power()
    return alpha if alpha is not None and alpha <= MOST_ALPHA else None
