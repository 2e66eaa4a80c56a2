"""`predict_error`: the error of the paper's method, before anything is computed."""

import math

import numpy as np

from ratexp.core.rules import power_rule
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Domain
from ratexp.theory.angle import NodeAngle
from ratexp.theory.exponent import best_exponent, covered_alpha
from ratexp.theory.maximum import SMALLEST, maximum_error

# Beyond these, doubles cannot follow the error within a gap.
_MOST_NODES, _MOST_EXPONENT = 10**14, 1e12


def predict_error(
    n: int, domain: Domain = (0, 1), *, alpha: float, exponent: float | None = None
) -> float:
    """The maximum error for |x|^alpha on the paper's n nodes T y^exponent, in exact arithmetic.

    This is an extension to the paper. It evaluates a contour integral for the error, and takes
    milliseconds whatever n is. In doubles, rounding adds about 1e-15 T^alpha.

    Args:
        n: the number of nodes in all.
        domain: (0, T), or (-T, T) with an even n, as for `ratscale`.
        alpha: the power, between 0 and 2.
        exponent: at least 1. `ratscale` takes s/alpha for it. The default is the best for n.
            Within 1e-9 of a whole number, it stands for that number.

    Returns:
        The error, to within 1%. It is 0 for x itself on (0, T), which the method reproduces.

    Raises:
        ValueError: if the formula does not apply, or the error is beyond the range of doubles.

    Example:
        >>> import ratexp
        >>> print(f"{ratexp.predict_error(40, (-1, 1), alpha=1, exponent=2):.2e}")
        5.58e-05
        >>> print(f"{ratexp.predict_error(10_000, alpha=0.5):.0e}")
        3e-138
    """
    alpha, (start, end) = covered_alpha(alpha), arguments.interval(domain)
    if start not in (0, -end):
        raise ArgumentError(
            "domain", f"the error law is for (0, T) and (-T, T), not for ({start}, {end})"
        )
    rule = power_rule(n, (start, end), 1, most=_MOST_NODES)
    if exponent is None:
        exponent = best_exponent(rule, alpha)
    elif not 1 <= (exponent := arguments.real("exponent", exponent)) <= _MOST_EXPONENT:
        raise ArgumentError(
            "exponent",
            f"the error law is for exponents from 1 to {_MOST_EXPONENT:g}, not {exponent}",
        )
    if alpha == 1 and not rule.symmetric:
        return 0.0
    relative = maximum_error(NodeAngle.of(rule.with_exponent(exponent)), alpha, rule.symmetric)
    with np.errstate(all="ignore"):
        error = float(relative * np.float64(end) ** (alpha / 2) * np.float64(end) ** (alpha / 2))
    if min(relative, error) < SMALLEST:
        unit = " T^alpha" if relative < SMALLEST and end != 1 else ""
        raise ArgumentError("n", f"the error underflows: it is below {SMALLEST:g}{unit}")
    if math.isinf(error):
        raise ArgumentError("domain", f"the error overflows: it is {relative:.3g} T^alpha")
    return error
