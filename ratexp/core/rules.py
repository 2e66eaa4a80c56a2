"""Rules for nodes from a caller's arguments, and the interpolant on a rule's nodes."""

from ratexp.core.families import Jacobi
from ratexp.core.interpolant import Interpolant
from ratexp.core.maps import ExponentialMap, PowerMap
from ratexp.core.nodes import NodeRule
from ratexp.core.tapered import TaperedRule
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Domain, Function
from ratexp.support.sampling import sample_finite

MOST_NODES = 90_000_000  # Building takes 50 bytes a node.
MOST_TAPERED_NODES = 20_000  # Finding them takes time like n^2: about half a minute here.


def power_rule(
    n: int, domain: Domain, exponent: float, family: Jacobi | None = None, most: int = MOST_NODES
) -> NodeRule:
    start, end = arguments.interval(domain)
    if start < 0 and start != -end:
        raise ArgumentError(
            "domain",
            f"the domain ({start:g}, {end:g}) is neither (0, T), (-T, T) nor positive; "
            "`approximate` takes any other",
        )
    power = PowerMap(max(start, 0.0), end, arguments.positive("the map exponent", exponent))
    return NodeRule(arguments.count("n", n, 2, most), power, family, symmetric=start < 0)


def exponential_rule(n: int, domain: Domain, family: Jacobi | None = None) -> NodeRule:
    start, end = arguments.interval(domain)
    if start <= 0:
        raise ArgumentError(
            "domain",
            f"the exponential map needs a domain that starts above 0, such as (1e-20, 1), "
            f"not at {start:g}",
        )
    return NodeRule(arguments.count("n", n, 1, MOST_NODES), ExponentialMap(start, end), family)


def tapered_rule(n: int, domain: Domain, alpha: float) -> TaperedRule:
    start, end = arguments.interval(domain)
    if start not in (0, -end):
        raise ArgumentError(
            "domain",
            f"the domain ({start:g}, {end:g}) is neither (0, T) nor (-T, T); "
            "`approximate` takes any other",
        )
    n, alpha = arguments.count("n", n, 2, MOST_TAPERED_NODES), arguments.positive("alpha", alpha)
    return TaperedRule(n, alpha, end, symmetric=start < 0)


def interpolate(f: Function, rule: NodeRule | TaperedRule) -> Interpolant:
    nodes, weights = rule.build()
    values = sample_finite(
        f,
        nodes,
        remedy="Every node needs a finite sample: give f its limit there, or move the domain "
        "off that point, as in (1e-20, 1) with the exponential map.",
    )
    if isinstance(rule, TaperedRule):
        return Interpolant(nodes, weights, values, domain=rule.domain, _poles=rule.poles())
    return Interpolant(nodes, weights, values, domain=rule.domain, _rule=rule)
