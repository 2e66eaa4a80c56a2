"""What `approximate` is asked for: a bounded function, and the error that it may leave."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratexp.probing.differences import NOISE_GAIN, STENCIL_SUM
from ratexp.probing.sparing import SMALL_SCAN, Memo, sparse_octaves
from ratexp.support.exceptions import InputError
from ratexp.support.floats import EPS, Array, Domain, Function, resolution
from ratexp.support.sampling import raised_by, refusal, sample

UNBOUNDED_REMEDY = (
    "Only a bounded function can be approximated by one rational function; ratexp.piecewise "
    "takes poles, negative powers and logarithms. Or, for a logarithm, keep the domain clear of "
    "that point, as in (1e-30, 1), and for a negative power, multiply f by the power that "
    "cancels it."
)
EVEN_POINTS = 1001  # The default scan, which catches features between distant nodes.
_OCTAVES = 3  # Between one scale on which f is examined and the next.
STEP_RATIO = 2**_OCTAVES
SAFETY = 1.2  # The largest error at the test points can fall a little short of the true one.
_GROWING_SCALES = 8  # An unbounded function keeps growing on this many of the finest scales.
_VISIBLE_GROWTH = 1e-9  # Relative to f. Less may be rounding.
_STEADY_GROWTH = 0.999  # A logarithm grows equally on every scale, and a bounded power ever less.
_UNDERFLOW_ZONE = 1e-40  # A NaN within this fraction of the way to a point is due to underflow.
_FLOOR_MARGIN = 10  # The floor lies this far above the errors that cannot be avoided.
_HIGHEST_FLOOR = 0.01  # Whatever f does below the smallest double, two digits are sought elsewhere.


class BoundedFunction:
    """f on a domain. A call returns finite values in the shape of x, or raises ValueError.

    Attributes:
        unit: a power of two by which all values are divided.
        even_points: the size of the scan.
        sparing: whether that is so small that every stage is to take few samples.
        seen: if so, the points at which f has been called, ascending. Every trial is tested there.
        largest: the largest modulus so far, which stands for max|f|.
    """

    def __init__(
        self, f: Function, domain: Domain, unit: float = 1.0, even_points: int = EVEN_POINTS
    ) -> None:
        self._f, self.domain, self.unit = f, domain, unit
        self.even_points, self.sparing = even_points, even_points < SMALL_SCAN
        values = partial(sample, f)
        self._values = values if even_points == EVEN_POINTS else Memo(values)
        self.seen, self.largest = np.empty(0), 0.0
        self._limits: list[tuple[float, float, complex]] = []  # Point, radius and value.

    def __call__(self, x: Array) -> Array:
        values = self.unchecked(x)
        if self.sparing:
            self.seen = np.union1d(self.seen, x)
        return values if self.record_if_finite(values) else self.with_limits(x, values)

    @property
    def rounding_roughness(self) -> float:
        """The size up to which a sixth difference may come from rounding alone."""
        return 100 * max(EPS * self.largest, math.ulp(0))

    def unchecked(self, x: Array) -> Array:
        """f at x, which may be NaN or infinite."""
        values = self._values(x)
        return values if self.unit == 1 else values / self.unit

    def record_if_finite(self, values: Array) -> bool:
        """Whether the values are all finite. If so, they count towards `largest`."""
        sizes = np.abs(values)
        largest = sizes.item(sizes.argmax())  # NaN if there is one, and much quicker than max.
        if not math.isfinite(largest):
            return False
        self.largest = max(self.largest, largest)
        return True

    def with_limits(self, x: Array, values: Array) -> Array:
        """The values with limits in place of NaNs such as 0 log 0. Any other NaN is an error."""
        for point, radius, limit in self._limits:
            values = np.where(~np.isfinite(values) & (abs(x - point) < radius), limit, values)
        if not self.record_if_finite(values):
            if np.isinf(values).any():
                raise refusal(self._f, values, x, remedy=UNBOUNDED_REMEDY)
            if np.isnan(values).any():
                raise refusal(self._f, values, x, remedy="Choose a domain on which f is defined.")
            self.largest = math.inf  # Only the modulus of a complex value has overflowed.
        return values

    def approaching(self, points: tuple[float, ...], x: Array) -> Array:
        """As a call, but a value that is not finite makes it take the limits at the points."""
        if not np.isfinite(self.unchecked(x)).all():
            for point in points:
                self.take_limits(point)
        return self(x)

    def few_scales(self, point: float, end: float) -> Array:
        """The distances from the point towards an end at which a small scan samples f."""
        d = scales(point, abs(end - point))
        return d[np.unique(sparse_octaves(_OCTAVES * d.size, self.even_points) // _OCTAVES)]

    def take_limits(self, point: float) -> None:
        """Follow f into `point` from each side, and note its limit or find it unbounded."""
        for end in (end for end in self.domain if end != point):
            offsets, side = np.append(scales(point, abs(end - point)), 0), np.sign(end - point)
            if self.sparing:  # If f is finite on these scales, the others say nothing new.
                few = np.union1d(self.few_scales(point, end), offsets[-_GROWING_SCALES - 1 :])[::-1]
                if np.isfinite(self.unchecked(point + side * few[:-1])).all():
                    offsets = few
            values = self.unchecked(point + side * offsets)
            finite = np.isfinite(values)
            reach = finite.size if finite.all() else int(finite.argmin())
            growing = _keeps_growing(np.abs(values[:-1][:reach][-_GROWING_SCALES:]))
            if growing or np.isinf(values[-1]):
                if not growing and isinstance(raised_by(self._f, point), OverflowError):
                    raise refusal(self._f, values[-1:], np.array([point]))
                raise InputError(f"f is unbounded at x = {point:g}. {UNBOUNDED_REMEDY}")
            # The NaNs may begin before the point, where a step of f underflows, as in x^2 log(x^2).
            if 0 < reach < finite.size and offsets[reach] < _UNDERFLOW_ZONE * offsets[0]:
                self._limits.append((point, offsets[reach - 1], values[reach - 1]))


def scales(point: float, length: float) -> Array:
    """Powers of two from about length/8 down to the spacing of doubles at the point."""
    top, bottom = math.frexp(length)[1] - 4, math.frexp(resolution(point))[1] - 1
    return np.ldexp(1.0, np.arange(max(top, bottom), bottom - 1, -_OCTAVES))


def _keeps_growing(sizes: Array) -> bool:
    if sizes.size < 4:  # Too few scales to tell.
        return False
    growth = np.diff(sizes)
    visible = (growth > _VISIBLE_GROWTH * sizes[-1]).all()
    return bool(visible and growth[-1] >= _STEADY_GROWTH * growth[0])


@dataclass
class Tolerance:
    """The levels with which errors are compared. They rise if larger values of f turn up.

    Attributes:
        tol: the caller's tolerance. It is relative to max|f|, and all the others are absolute.
        noise: the size of the random errors in f.
        floor: the error below which more nodes are unlikely to help.
    """

    f: BoundedFunction
    tol: float
    noise: float
    floor: float = 0.0

    def set_floor(self, out_of_reach: float) -> None:
        """No nodes get below the noise, or below f's change between 0 and the nearest of them."""
        self.floor = _FLOOR_MARGIN * self.noise
        if out_of_reach > self.threshold:
            highest = _HIGHEST_FLOOR * self.f.largest
            self.floor = max(self.floor, min(_FLOOR_MARGIN * out_of_reach, highest))

    @property
    def allowed(self) -> float:
        """The estimated error up to which a result passes without a warning."""
        return self.tol * self.f.largest

    @property
    def goal(self) -> float:
        """The measured error at which to stop adding nodes, whether that passes or not."""
        attainable = max(self.allowed, 8 * EPS * self.f.largest)
        return max(attainable / SAFETY, self.floor, math.ulp(0))

    @property
    def rounding(self) -> float:
        """The error up to which rounding alone may be the cause."""
        return 50 * EPS * self.f.largest

    @property
    def threshold(self) -> float:
        """The least sixth difference that matters, and is neither rounding nor noise."""
        matters = max(self.allowed, self.floor) / 4
        return max(matters, self.f.rounding_roughness, 5 * NOISE_GAIN * STENCIL_SUM * self.noise)
