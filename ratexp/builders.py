"""Interpolants on a given number of nodes: the paper's two maps, and tapered poles."""

from ratexp.core.conditioning import warn_if_ill_conditioned
from ratexp.core.families import Jacobi
from ratexp.core.interpolant import Interpolant
from ratexp.core.nodes import NodeRule
from ratexp.core.rules import exponential_rule, interpolate, power_rule, tapered_rule
from ratexp.support import arguments
from ratexp.support.floats import Domain, Function, default_errstate
from ratexp.theory.exponent import covered_alpha, working_exponent


@default_errstate
def ratscale(
    f: Function,
    n: int,
    domain: Domain = (0, 1),
    *,
    s: float | None = None,
    alpha: float = 1,
    family: Jacobi | None = None,
) -> Interpolant:
    """Interpolate f, singular at 0, at the paper's n scaled nodes x = T y^(s/alpha).

    Args:
        f: the function, real or complex. It may be vectorised, scalar-only or a constant.
        n: the number of nodes in all, at most 90 million.
        domain: (0, T) gives one-sided nodes. (-T, T) gives n/2 on each side and none at 0, so n
            is even. (a, T) with a > 0 takes the y from [(a/T)^(alpha/s), 1].
        s: the scaling parameter. For alpha <= 1 the error of x^alpha falls like n^(-2s) in the
            end. The default, an extension to the paper, is the best for n and an alpha below 2.
            Once the error reaches rounding level, it is the mildest that stays there.
        alpha: the power of the singularity.
        family: the points y in [0, 1]. The default is Chebyshev's of the second kind.

    Returns:
        The interpolant, without an error estimate.

    Raises:
        ValueError: if the nodes collide in double precision or a sample is not finite.

    Warns:
        AccuracyWarning: if the family's points are too ill-conditioned to interpolate in.

    Example:
        >>> import numpy as np, ratexp
        >>> r = ratexp.ratscale(np.sqrt, 100, s=5, alpha=0.5)
        >>> print(f"{r(1e-8):.10f}")
        0.0001000000
        >>> print(f"{ratexp.ratscale(np.sqrt, 200, alpha=0.5)(1e-8):.14f}")
        0.00010000000000
    """
    if s is None:
        rule, alpha = power_rule(n, domain, 1, family), covered_alpha(alpha, "; give s")
        return _checked(f, rule.with_exponent(working_exponent(rule, alpha)))
    exponent = arguments.positive("s", s) / arguments.positive("alpha", alpha)
    return _checked(f, power_rule(n, domain, exponent, family))


@default_errstate
def ratlog(f: Function, n: int, domain: Domain, *, family: Jacobi | None = None) -> Interpolant:
    """Interpolate f, logarithmic at 0, at the paper's n exponential nodes x = a (T/a)^y.

    Args:
        f: the function, real or complex. It may be vectorised, scalar-only or a constant.
        n: the number of nodes, at most 90 million.
        domain: (a, T), with a > 0.
        family: the points y in [0, 1]. The default is Chebyshev's of the second kind.

    Returns:
        The interpolant, without an error estimate. It raises and warns as `ratscale` does.

    Example:
        >>> import numpy as np, ratexp
        >>> r = ratexp.ratlog(np.log10, 100, (1e-20, 1))
        >>> print(f"{r(1e-15):.6f}")
        -15.000000
    """
    return _checked(f, exponential_rule(n, domain, family))


@default_errstate
def rattaper(f: Function, n: int, domain: Domain = (0, 1), *, alpha: float) -> Interpolant:
    """Interpolate f, like x^alpha at 0, with tapered poles. This is an extension to the paper.

    The poles are fixed first, as by Herremans, Huybrechs and Trefethen (arXiv:2302.02743), and
    the nodes follow from them. It takes n samples and no solve, as `ratscale` does, and converges
    root-exponentially at nearly the best rate.

    Args:
        f: the function, real or complex. It may be vectorised, scalar-only or a constant.
        n: the number of nodes in all, at most 20,000. They include 0 and the ends.
        domain: (0, T), or (-T, T) with an odd n.
        alpha: the power of x, or of |x| on (-T, T), for which the poles are spaced.

    Returns:
        The interpolant, without an error estimate. It knows its poles, so `poles()` and
        `residues()` are quick.

    Raises:
        ValueError: if a sample is not finite, or the poles underflow. It says what n would fit.

    Example:
        >>> import numpy as np, ratexp
        >>> r = ratexp.rattaper(np.sqrt, 56, alpha=0.5)
        >>> x = np.geomspace(1e-300, 1, 10000)
        >>> bool(abs(r(x) - np.sqrt(x)).max() < 1e-12), r.poles().size
        (True, 48)
    """
    return interpolate(f, tapered_rule(n, domain, alpha))


def _checked(f: Function, rule: NodeRule) -> Interpolant:
    """For callers who, unlike the studies, do not go on to measure the error."""
    r = interpolate(f, rule)
    warn_if_ill_conditioned(rule, r.nodes, r.weights)
    return r
