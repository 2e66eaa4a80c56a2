"""Find the point where f is singular, and measure how strongly.

The *roughness* of f at a point, for a step h, is the size of its sixth difference there. It falls
like h^6 where f is smooth, like h^alpha where f behaves like |x - point|^alpha, and not at all at a
jump or for noise. So it tells how much of f the nodes have to resolve at each distance.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ratexp.adaptive.problem import STEP_RATIO, BoundedFunction, scales
from ratexp.probing import differences
from ratexp.probing.differences import NOISE_GAIN, STENCIL, STENCIL_SUM
from ratexp.support.floats import Array, Domain

SMOOTH_DROP = STEP_RATIO**5  # Roughness that falls by more than this in one step is smooth.
FLAT = 1e-4  # A power nearer to 0 than this is a jump.
_POWER_SCALES = 12  # The power is read from this many of the finest rough steps.
_OFFSETS = np.arange(STENCIL)

# The background is measured at fractions of the domain where no f is likely to be special.
_BACKGROUND_POINTS = np.array([0.1377, 0.3119, 0.5573, 0.7247, 0.9043])
_BACKGROUND_STEPS = 0.0151 * float(STEP_RATIO) ** -np.arange(9)  # The first just fits the domain.
_BACKGROUND_ROWS = _BACKGROUND_POINTS.size * _BACKGROUND_STEPS.size
_NOISE_STEPS = slice(5, None)  # At these steps, any f that 4,096 nodes resolve shows only noise.
_STANDS_OUT = 16  # A singular point is rough at steps this much finer than the background is.
_FAINT = 1 / 16  # Roughness below this share of the allowed error affects no choice of nodes.
_ABOVE_NOISE = 30  # Noise can be this much larger at a candidate than in the background.


@dataclass(frozen=True)
class Roughness:
    """The roughness of f at one point, on every scale.

    Attributes:
        length: the distance from the point to the farther end of the domain.
        steps: shape (k,), each 8 times shorter than the one before.
        sizes: shape (k,), the size of the sixth difference for each step.
    """

    point: float
    length: float
    steps: Array
    sizes: Array

    @property
    def out_of_reach(self) -> float:
        """f's change over the doubles that no node can reach. Only 0 has such neighbours."""
        return float(self.sizes[-1]) if self.point == 0 else 0.0

    def finest(self, threshold: float) -> float:
        """The shortest step at which f is rougher than the threshold, or `length` if none is."""
        rough = (self.sizes > threshold).nonzero()[0]
        return float(self.steps[rough[-1]] if rough.size else self.length)

    def power(self, threshold: float) -> float | None:
        """The alpha for which f behaves like |x - point|^alpha, where one is visible."""
        rough = (self.sizes > threshold).nonzero()[0][-_POWER_SCALES:]
        if rough.size < 2:
            return None
        powers = sorted(differences.local_powers(self.steps[rough], self.sizes[rough]).tolist())
        # The smooth part of f can only raise a local power, so a low one is the most telling.
        return powers[len(powers) // 3]

    def fades_slowly(self, threshold: float) -> bool:
        """Whether it sinks below the threshold more slowly than a smooth function's would."""
        last = self.sizes[self.sizes > threshold][-2:]
        return bool(last.size == 2 and last[0] < SMOOTH_DROP * last[1])

    def jumps(self, threshold: float) -> bool:
        """Whether f is rough, and equally so, on all the finest scales."""
        return bool(self.sizes[-1] > threshold) and abs(self.power(threshold) or 0) < FLAT


@dataclass(frozen=True)
class Inspection:
    """The roughness at each candidate for the singular point, and what f is like elsewhere.

    Attributes:
        background: the median roughness at five ordinary points.
        noise: the size of the random errors in f at those points.
        least: the least |f| at those points.
    """

    candidates: list[Roughness]
    background: Roughness
    noise: float
    least: float

    def focus(self, threshold: float, prefer_first: bool) -> Roughness | None:
        """The candidate at which the nodes should cluster, or None if f seems smooth."""
        background = self.background.finest(threshold)
        limit = background / _STANDS_OUT
        if prefer_first and self.candidates[0].finest(threshold) < limit:
            return self.candidates[0]
        roughest = self._roughest(threshold)
        if roughest.finest(threshold) < limit:
            # If it is only just rough, that may be noise, which must not hide a real singularity.
            clear = _ABOVE_NOISE * threshold
            if roughest.finest(clear) < limit:
                return roughest
            clearest = self._roughest(clear)
            return clearest if clearest.finest(clear) < limit else roughest
        # A high power such as |x|^3.5 hardly stands out, but its roughness fades slowly.
        faint = (each for each in self.candidates if each.finest(threshold) < background)
        return next((each for each in faint if each.fades_slowly(threshold)), None)

    def _roughest(self, threshold: float) -> Roughness:
        return min(self.candidates, key=lambda each: each.finest(threshold))


def inspect_roughness(
    f: BoundedFunction, points: tuple[float, ...], tol: float = 0.0
) -> Inspection:
    """Take all the differences from one call of f. Raises ValueError if f is unbounded.

    A small scan instead goes down the scales at each point only while they matter to `tol`.
    """
    x, background_steps, parts = _stencils(f.domain, points)
    if f.sparing:
        firsts = [*range(0, _BACKGROUND_ROWS, background_steps.size), *(r.start for _, r in parts)]
        values = np.vstack([_while_rough(f, points, rows, tol) for rows in np.split(x, firsts[1:])])
    else:
        values = f.unchecked(x)
    all_finite = f.record_if_finite(values)
    if not all_finite:
        for point in points:
            f.take_limits(point)
        values = f.with_limits(x, values)
    sizes = _sixth_differences(values)[0]
    candidates = [Roughness(*part, sizes[rows]) for part, rows in parts]
    for each in candidates:
        # A pole between two doubles has finite values, as tan has at pi/2.
        if all_finite and each.sizes[-1] > f.rounding_roughness:
            f.take_limits(each.point)

    by_point = sizes[:_BACKGROUND_ROWS].reshape(_BACKGROUND_POINTS.size, -1)
    by_point.sort(axis=0)
    median = by_point[_BACKGROUND_POINTS.size // 2]
    background = Roughness(math.nan, background_steps[0], background_steps, median)
    noise = max(median[_NOISE_STEPS].tolist()) / (NOISE_GAIN * STENCIL_SUM)
    least = min(np.abs(values[: _BACKGROUND_ROWS : _BACKGROUND_STEPS.size, 0]).tolist())
    return Inspection(candidates, background, noise, least)


def _while_rough(f: BoundedFunction, points: tuple[float, ...], x: Array, tol: float) -> Array:
    """f on ever shorter stencils, until two in a row are smooth. Zeros stand for the others."""
    rows = []
    for start in range(0, len(x), 2):
        rows.append(f.approaching(points, x[start : start + 2]))
        if _sixth_differences(rows[-1]).max() <= max(
            _FAINT * tol * f.largest, f.rounding_roughness
        ):
            break
    return np.vstack([*rows, np.zeros_like(x[start + 2 :])])


def roughness_around(f: BoundedFunction, point: float, steps: Array) -> Roughness:
    """The largest of six overlapping differences for each step, which is at most length/11.

    Inside the domain, the samples keep half a step from the point, where f may be infinite.
    """
    start, end = f.domain
    first = np.clip(point - 5.5 * steps, start, end - 11 * steps)
    x = (first[:, None] + steps[:, None] * np.arange(12)).clip(start, end)
    values = f.unchecked(x)  # Values beside a pole must not pass for max|f|.
    sizes = _sixth_differences(values).max(axis=0)
    return Roughness(point, max(point - start, end - point), steps, sizes)


def _sixth_differences(values: Array) -> Array:
    """Their sizes, unscaled, with shape (m - 6, rows) for values of shape (rows, m)."""
    # Scaling up first keeps the digits of subnormal values, and this order of axes is quicker.
    return differences.sixth_differences(np.multiply(values.T, STENCIL_SUM, order="C"), axis=0)


@lru_cache(maxsize=32)
def _stencils(
    domain: Domain, points: tuple[float, ...]
) -> tuple[Array, Array, list[tuple[tuple[float, float, Array], slice]]]:
    """Where to sample f, with shape (rows, 7), and how to read the rows.

    The background's rows come first, and its steps are the second result. The third has, for each
    candidate, its point, length and steps, and the slice of its rows.
    """
    start, end = domain
    spacing = math.ulp(max(abs(start), abs(end)))
    background_steps = differences.exact_steps((end - start) * _BACKGROUND_STEPS, spacing)
    ordinary = np.round((start + (end - start) * _BACKGROUND_POINTS) / spacing) * spacing
    x = (ordinary[:, None, None] + background_steps[:, None] * _OFFSETS).reshape(-1, STENCIL)
    parts = []
    for point in points:
        near, far = domain if point - start <= end - point else (end, start)
        steps = scales(point, abs(far - point))
        # A kink is smooth from either side, so the stencil straddles the point where it can.
        behind = np.where(2 * steps <= abs(near - point), 2, 0)
        offsets = math.copysign(1, far - point) * steps[:, None] * (_OFFSETS - behind[:, None])
        parts.append(((point, abs(far - point), steps), slice(len(x), len(x) + steps.size)))
        x = np.concatenate([x, point + offsets])
    return x.clip(*domain), background_steps, parts
