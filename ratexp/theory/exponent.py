"""The exponent p of the power map that gives x^alpha the least error.

For large p the envelope of the error law is exp(-E), where E is the least over u = x^(1/2p) of
2 p alpha log(1/u) + 2 pi N u/(p sqrt(1 - u^2)). The p that makes E greatest is 1.411 sqrt(N/alpha).
With few nodes the envelope says too little, and we search the law itself.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ratexp.core.nodes import NodeRule
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import DOUBLE_BITS, TINY
from ratexp.theory.angle import NodeAngle
from ratexp.theory.budget import NodeBudget
from ratexp.theory.maximum import maximum_error, rough_maximum_error

LEAST_ALPHA, MOST_ALPHA = 1e-9, 1.999999
"""Nearer to 0 or 2, the terms of the error law cancel beyond what doubles hold."""

_SADDLE = 1.411
_LEAST_P_ALPHA = 0.85  # For a tiny alpha, r is a staircase. This makes its steps about equal.
_FEW_GAPS = 16  # With more, those two rules come within 25% of the least error.
# As alpha nears 2 the envelope vanishes. The integral remains, unless the exponent is whole.
_NEAR_TWO, _FEW_GAPS_NEAR_TWO = 1.5, 100
_GRID, _HALVINGS = 12, 4
_BESIDE_ONE = 0.999
_ENVELOPE = 8  # Its factor 8 |sin(pi alpha)|, at its greatest.
_DISTANCES = 200


def covered_alpha(alpha: float, remedy: str = "") -> float:
    alpha = arguments.positive("alpha", alpha)
    if not LEAST_ALPHA <= alpha <= MOST_ALPHA:
        raise ArgumentError(
            "alpha",
            f"the error law is for alpha from {LEAST_ALPHA} to {MOST_ALPHA}, not {alpha}{remedy}",
        )
    return alpha


def best_exponent(rule: NodeRule, alpha: float, floor: float = 0) -> float:
    """The best for this rule's n and domain, in exact arithmetic. Errors below `floor` tie."""
    gaps, symmetric = NodeAngle.of(rule).gaps, rule.symmetric
    if not symmetric and abs(alpha - 1) < 1 - _BESIDE_ONE:
        alpha = _BESIDE_ONE  # Every exponent is exact for x. This is the one for x log x.
    sides = 2 if symmetric else 1  # In x^2, the power is halved and the exponent doubled.
    power = alpha / sides
    saddle = max(_SADDLE * math.sqrt(gaps / power) / sides, _LEAST_P_ALPHA / alpha, 1)
    whole = [math.floor(saddle), math.ceil(saddle)] if alpha > _NEAR_TWO else []

    def angle(exponent: float) -> NodeAngle:
        return NodeAngle.of(rule.with_exponent(exponent))

    def error(exponent: float) -> float:
        return max(maximum_error(angle(exponent), alpha, symmetric), floor)

    if rule.map.start > 0:
        return _least(error, 1, 3 * saddle, [])
    if gaps <= _FEW_GAPS:
        low, high = max(saddle / 2, 1), max(1.8 * saddle, 3 / alpha)
        return _least(lambda p: rough_maximum_error(angle(p), alpha, symmetric), low, high, whole)
    if whole and gaps <= _FEW_GAPS_NEAR_TWO:
        return float(min([saddle, *whole], key=error))
    return saddle


@lru_cache(maxsize=256)
def working_exponent(rule: NodeRule, alpha: float, bits: int = DOUBLE_BITS) -> float:
    """The best for this rule's n and domain that this precision can use.

    Once the error can reach rounding level, this is the mildest that keeps it there. A steeper map
    would only leave fewer nodes for the rest of f, and in the end they would underflow.
    """
    rounding = 2.0 ** (1 - bits)
    exponent = None
    if rule.map.start == 0:
        distances = np.geomspace(max((rounding / _ENVELOPE) ** (1 / alpha), TINY), 1, _DISTANCES)
        excess = _ENVELOPE * distances**alpha / rounding
        budget = NodeBudget.estimate(distances, excess, rule.symmetric)
        exponent = budget.mildest(NodeAngle.of(rule).gaps)
    return max(1, min(exponent or best_exponent(rule, alpha, rounding), rule.steepest_exponent()))


def _least(error: Callable[[float], float], low: float, high: float, more: list[int]) -> float:
    """The exponent with the least error, or the mildest of equals. The error has several dips."""
    errors = {float(p): error(p) for p in {*np.geomspace(low, high, _GRID), *more}}
    for _ in range(_HALVINGS):
        known = sorted(errors)
        k = known.index(min(known, key=errors.__getitem__))
        beside = {math.sqrt(p * known[k]) for p in known[max(k - 1, 0) : k + 2] if p != known[k]}
        errors |= {p: error(p) for p in beside}
    return min(sorted(errors), key=errors.__getitem__)
