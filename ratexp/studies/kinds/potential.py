"""Section 5, measured and as stated: the barycentric denominator, and the rate of Theorem 5.7.

The nodes are x = g(y) = ((1 + y)/2)^s for n Chebyshev points y of [-1, 1]. With `delta`, the
potentials are those of the corollaries, which start at the sigma for which g(sigma) = delta.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ratexp.core.families import gauss_legendre
from ratexp.studies.columns import ERROR, FLOOR, Column
from ratexp.studies.errors import SettingError
from ratexp.studies.kinds.convergence import Convergence
from ratexp.studies.methods.mapped import Scaled
from ratexp.studies.settings import (
    COUNT,
    DENSE_NODES,
    POSITIVE,
    Limits,
    Number,
    Shown,
    Switch,
    When,
    setting,
)
from ratexp.studies.study import Batch, Outcome, Study
from ratexp.support.floats import Array

MEASURED = Column("measured_root", "$n$-th root of the denominator")
STATED = Column("stated_root", "As stated", origin="As stated")
THEOREM = Column(
    "theorem_rate",
    "Rate $R$ in $R^n$",
    origin="As stated",
    meaning_of_one="$R = 1$: no convergence",
)
ERROR_ROOT = Column("error_root", "Measured: the $n$-th root of the error")

_GAUSS_POINTS = 48
_GRADING = 4  # Points crowd like t^4 towards the logarithm's singularity.
_QUADRATURE_ERROR = 1e-7
_SCAN = 201  # Points at which the potentials' extremes are sought. They vary slowly.
_BITS_A_NODE = 4  # Off the interval the sum cancels, by about three bits a node at |z| = 2.
_NEAR = Limits(least=-2, most=2)


@dataclass(frozen=True, kw_only=True)
class Potential(Study):
    """`error` is by how much the measured root exceeds a stated bound, or misses a stated limit."""

    columns = (ERROR, FLOOR, MEASURED, STATED, THEOREM)
    measures = (MEASURED, STATED, THEOREM)

    s: float = setting(POSITIVE, limits=Limits(least=1, most=50))
    delta: float | None = setting(POSITIVE, None, limits=Limits(below=1))
    at_z: float = setting(Number(), -1, limits=_NEAR)
    n: int = setting(COUNT, limits=Limits(least=3, most=DENSE_NODES))

    @property
    def size(self) -> int:
        return self.n

    def run(self, batch: Batch) -> Outcome:
        start = self.delta or 0
        potentials = _Potentials.from_delta(self.s, start)
        measured = _denominator_root(self.at_z, self.n, self.s)
        if start <= self.at_z <= 1:
            y = np.array([2 * self.at_z ** (1 / self.s) - 1])
            stated = float(np.exp(potentials.on_interval(y)[0]))
            error = abs(measured - stated)
        else:
            stated = float(np.exp(potentials.off_interval()))
            error = max(measured - stated, 0.0)
        return Outcome(
            {
                ERROR.name: error,
                FLOOR.name: _QUADRATURE_ERROR,
                MEASURED.name: measured,
                STATED.name: stated,
                THEOREM.name: _theorem_rate(potentials),
            }
        )


@dataclass(frozen=True, kw_only=True)
class Theorem(Convergence):
    """The theorem's R, beside the n-th root of the error on [delta, 1], which it bounds.

    With `lemma_roots`, the row also has the two roots of a `Potential` at the point `at_z`.
    """

    columns = (*Convergence.columns, MEASURED, STATED, THEOREM, ERROR_ROOT)
    measures = (THEOREM, ERROR_ROOT)

    lemma_roots: bool | None = setting(Switch(), None, shown=Shown(usual=True, background=True))
    at_z: float = setting(
        Number(), -1, limits=_NEAR, when=When("lemma_roots"), shown=Shown(minor=True)
    )

    def check(self, view: str) -> None:
        super().check(view)
        if not isinstance(self.method, Scaled) or self.domain != (0, 1) or self.delta is None:
            raise SettingError("kind", "this needs the scaled method on [0, 1], and a delta")
        if self.lemma_roots:
            self.limit_n(DENSE_NODES)

    def run(self, batch: Batch) -> Outcome:
        assert isinstance(self.method, Scaled) and self.delta is not None
        outcome, exponent = super().run(batch), self.method.exponent.real()
        error, floor = outcome.measurements["error"], outcome.measurements["floor"]
        outcome.measurements |= {
            THEOREM.name: _theorem_rate(_Potentials.from_delta(exponent, self.delta)),
            ERROR_ROOT.name: error ** (1 / self.n) if error > floor else None,
        }
        if self.lemma_roots:
            lemma = Potential(s=exponent, delta=self.delta, at_z=self.at_z, n=self.n).run(batch)
            outcome.measurements |= {c.name: lemma.measurements[c.name] for c in (MEASURED, STATED)}
        return outcome


@dataclass(frozen=True)
class _Potentials:
    """The logarithms of the paper's right-hand sides, with integrals from `sigma` to 1."""

    s: float
    sigma: float

    @classmethod
    def from_delta(cls, s: float, delta: float) -> "_Potentials":
        return cls(s, 2 * delta ** (1 / s) - 1)

    def off_interval(self) -> float:
        """Lemma 5.3 and Corollary 5.4."""
        return -_node_potential_range(self.sigma)[0]

    def on_interval(self, y: Array) -> Array:
        """Lemma 5.5 and Corollary 5.6."""
        left, right = _halves(y, self.sigma, self.s)
        weighted = (1 + y) / 2 * left + (1 - y) / 2 * right
        return weighted - _node_potential_range(self.sigma)[1] - (left + right)


@lru_cache(maxsize=64)
def _theorem_rate(potentials: _Potentials) -> float:
    """The R of equation (5.8), which is the same for every z off the interval."""
    lowest = potentials.on_interval(np.linspace(potentials.sigma, 1, _SCAN)).min()
    return float(np.exp(potentials.off_interval() - lowest))


@lru_cache(maxsize=64)
def _node_potential_range(sigma: float) -> tuple[float, float]:
    """The least and the greatest value of equation (5.3)."""
    y = np.linspace(sigma, 1, _SCAN)
    left, right = _halves(y, sigma, s=1, scale=2)
    values = (1 + y) / 2 * left + (1 - y) / 2 * right
    return float(values.min()), float(values.max())


def _halves(y: Array, sigma: float, s: float, scale: float = 1) -> tuple[Array, Array]:
    """The integrals of log(scale |g(y) - g(w)|) phi(w) from sigma to y, and from y to 1.

    With w = -cos(t), phi(w) dw is dt/pi, and (1 + w)/2 is sin(t/2)^2.
    """
    points, weights = _graded_rule()
    here = np.arccos(-y.clip(sigma, 1))[:, None]

    def towards(end: float) -> Array:
        steps = (end - here) * points
        with np.errstate(all="ignore"):  # An empty half has no steps, and counts as 0.
            logs = np.log(scale) + _log_distance(here, steps, s)
            return np.where(
                here[:, 0] == end, 0, np.abs(end - here[:, 0]) * (logs @ weights) / np.pi
            )

    return towards(np.arccos(-sigma)), towards(np.pi)


def _log_distance(t: Array, step: Array, s: float) -> Array:
    """log|g - g| between the angles t and t + step, without cancellation or underflow."""
    larger = np.sin(np.maximum(t, t + step) / 2) ** 2
    gap = np.abs(np.sin(step / 2) * np.sin(t + step / 2))
    return s * np.log(larger) + np.log(-np.expm1(s * np.log1p(-np.minimum(gap / larger, 1))))


@cache
def _graded_rule() -> tuple[Array, Array]:
    t, weights = gauss_legendre(_GAUSS_POINTS)
    return t**_GRADING, weights * _GRADING * t ** (_GRADING - 1)


def _denominator_root(z: float, n: int, s: float) -> float:
    """|sum of lambda_k/(z - x_k)|^(1/n) for the proofs' weights."""
    import gmpy2

    nodes, weights = _exact_rule(n, s)
    with gmpy2.context(precision=_bits(n)):
        total = abs((weights / (z - nodes)).sum()) * gmpy2.mpfr(2) ** (n - 2) / (n - 1)
        if not gmpy2.is_finite(total):
            raise SettingError(
                "at_z", f"{z:g} is a node, where the sum is infinite; move it a little"
            )
        return float(total ** (1 / n))


@lru_cache(maxsize=16)
def _exact_rule(n: int, s: float) -> tuple[Array, Array]:
    """The nodes, and the weights of equation (1.5)."""
    import gmpy2

    with gmpy2.context(precision=_bits(n)):
        step = gmpy2.const_pi() / (2 * (n - 1))
        nodes = np.array([gmpy2.sin(k * step) ** (2 * s) for k in range(n)], dtype=object)
    weights = (-1.0) ** np.arange(n)
    weights[[0, -1]] /= 2
    return nodes, weights


def _bits(n: int) -> int:
    return 100 + _BITS_A_NODE * n
