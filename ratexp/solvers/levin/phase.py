"""The phase h of an oscillatory integral: its values, its derivative and exp(i omega h)."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ratexp.probing.differences import local_powers
from ratexp.solvers.quadrature import chebyshev_panel
from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import EPS, TINY, Array, Function
from ratexp.support.sampling import sample, sample_finite

_SERIES = np.polynomial.chebyshev
_POINTS = 33  # Of a panel on which a derivative is tested or fitted.
_NOISE = 64 * EPS  # The rounding error of h, relative to its largest value.
_EXACT_BITS = 30  # A value of h with no more bits than these is taken to be unrounded.
_GIVEN_TOL, _COMPLEX_STEP_TOL = 1e-10, 1e-13  # How well a derivative must integrate to h.
# A correct derivative can disagree where a steep part falls between the test points.
_LEAST_AGREEMENT = 0.8
_STEP, _FOR_0 = 1e-20, 1e-100  # The complex step is the first times x, or at 0 both times the end.
_FIT_TAIL = 6  # A piece of the fit is resolved if so many last coefficients are noise.
_SHORTEST_PIECE = 1e-60  # Relative to the end. It stops the bisection at a singular 0.
_MOST_PIECES = 400


class Phase:
    """h on [0, end]. With neither argument given, h(x) = x.

    A missing derivative comes from the complex step, Im h(x + i d)/d, which is exact to rounding.
    That needs h to accept complex numbers, and the result must integrate to h. Otherwise it comes
    from a piecewise Chebyshev fit with `fit_size` points a piece, and `fitted` is true.
    """

    def __init__(
        self, h: Function | None, derivative: Function | None, end: float, fit_size: int = _POINTS
    ) -> None:
        if h is None and derivative is not None:
            raise ArgumentError("phase_derivative", "phase_derivative was given without phase")
        self.linear, self.fitted, self.end = h is None, False, end
        self._h = (lambda x: x) if h is None else h
        self._derivative = 1 if h is None else derivative
        self.noise = _NOISE * float(np.abs(self(end * np.linspace(0, 1, 17))).max())
        if derivative is not None and self._agreement(_GIVEN_TOL).mean() < _LEAST_AGREEMENT:
            raise ArgumentError(
                "phase_derivative", "phase_derivative is not the derivative of phase"
            )
        if self._derivative is None:
            self._derivative = self._complex_step
            if not self._complex_step_works():
                self._derivative, self.fitted = _fit_derivative(self, fit_size), True

    def __call__(self, x: Array) -> Array:
        return _real_samples(self._h, x, "phase")

    def derivative(self, x: Array) -> Array:
        assert self._derivative is not None
        return _real_samples(self._derivative, x, "phase_derivative")

    def first_rise(self, width: float) -> float:
        """h(width) - h(0), for a width so small that h should behave like a power."""
        x = np.array([width / 2, width])
        inner, outer = slopes = self.derivative(x)
        # The slope's power must exceed -1, or h would be unbounded.
        power = 1 + local_powers(x, slopes)[0] if inner and outer / inner > 0.5 else 1
        rise, change = width * outer / power, np.diff(self(np.array([0, width])))[0]
        # The values of h may have lost a small rise to rounding, but cannot be far off.
        return float(change if abs(change - rise) > self.noise else rise)

    def rounding(self, values: Array) -> Array:
        """The likely error of values of h. A short binary fraction, such as 2, counts as exact."""
        mantissa = np.frexp(values)[0] * 2.0**_EXACT_BITS
        exact = self.linear | (mantissa == np.round(mantissa))
        return np.where(exact, 0.0, np.spacing(np.abs(values)))

    def exponential(self, omega: float, x: Array) -> Array:
        """exp(i omega h(x)), with the product carried in two doubles so that no digit is lost."""
        h = self(x)
        (a_high, a_low), (b_high, b_low) = _halves(np.asarray(omega)), _halves(h)
        product = omega * h
        rest = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
        return np.exp(1j * product) * np.exp(
            1j * (rest + omega * self._long_double_correction(x, h))
        )

    def _long_double_correction(self, x: Array, h: Array) -> Array:
        """What long doubles add to h, where it accepts them. `rounding` does not count on it."""
        try:
            assert callable(self._h)
            # Scalar code refuses two points outright, where it may take one with a warning.
            long = np.resize(x, max(x.size, 2)).astype(np.longdouble)
            with np.errstate(all="raise", under="ignore"):
                extra = np.asarray(self._h(long)[: x.size] - h, dtype=float)
            return np.where(np.abs(extra) <= 2 * np.spacing(np.abs(h)), extra, 0)
        except Exception:  # Any refusal just leaves the doubles.
            return np.zeros_like(h)

    def _complex_step(self, x: Array) -> Array:
        # The step must stay far below x, since h may be singular at 0.
        step = np.maximum(_STEP * np.where(x > 0, x, _FOR_0 * self.end), TINY)
        values = sample(self._h, x + 1j * step, name="phase")
        return np.where(np.isfinite(values), values.imag / step, np.nan)

    def _complex_step_works(self) -> bool:
        middle = self.end * (0.5 + _STEP * 1j)
        if not callable(self._h) or not _keeps_imaginary_parts(self._h, middle):
            return False
        try:
            return bool(self._agreement(_COMPLEX_STEP_TOL).all())
        except Exception:  # Part of the interval takes a branch of h that is real-only.
            return False

    def _agreement(self, tol: float) -> Array:
        """For some test intervals, whether the derivative integrates to the change in h."""
        panel = chebyshev_panel(_POINTS)
        edges = self.end * np.concatenate([2.0 ** np.arange(-12, -2), np.arange(2, 9) / 8])
        widths, values = np.diff(edges), self(edges)
        slopes = self.derivative(edges[:-1, None] + widths[:, None] * panel.points)
        mismatch = np.abs(slopes @ panel.weights * widths - np.diff(values))
        allowed = (tol * np.abs(slopes).max(axis=1) + 100 * panel.tail(slopes)) * widths
        return mismatch <= allowed + self.noise / 4


def _halves(value: Array) -> tuple[Array, Array]:
    """Two parts of 26 bits each, so that products of parts are exact."""
    mantissa, exponent = np.frexp(value)
    high = np.ldexp(np.round(mantissa * 2.0**26), exponent - 26)
    return high, value - high


def _real_samples(function: Function, x: Array, name: str) -> Array:
    values = sample_finite(function, x, name=name)
    if values.imag.any():
        raise ArgumentError(name, f"{name} must be real")
    return values.real


def _fit_pieces(h: Phase, size: int) -> list[tuple[float, float, Array]]:
    """Bisect until a Chebyshev series resolves h on each piece, and differentiate those."""
    panel = chebyshev_panel(size)
    pieces, pending = [], [(0.0, h.end)]
    while pending:
        low, high = pending.pop()
        values = h(low + (high - low) * panel.points)
        centred, noise = values - values[0], EPS * np.abs(values).max()
        coefficients = panel.to_coefficients @ centred
        noise += EPS * high * np.abs(centred).max() / (high - low)  # From rounding the points.
        if np.abs(coefficients[-_FIT_TAIL:]).max() > 2 * noise and high > _SHORTEST_PIECE * h.end:
            middle = (low + high) / 2
            pending += [(middle, high), (low, middle)]
        else:
            # Differentiation magnifies the coefficients that are only noise.
            kept = np.flatnonzero(np.abs(coefficients) > noise).max(initial=0) + 2
            pieces.append((low, high, _SERIES.chebder(coefficients[:kept], scl=2 / (high - low))))
        if len(pieces) + len(pending) > _MOST_PIECES:
            raise ArgumentError(
                "phase", "the phase is too rough to differentiate; give phase_derivative"
            )
    return pieces


def _fit_derivative(h: Phase, size: int) -> Callable[[Array], Array]:
    pieces = _fit_pieces(h, size)
    starts = np.array([piece[0] for piece in pieces])

    def derivative(x: Array) -> Array:
        x = np.asarray(x)
        owner, slopes = np.searchsorted(starts, x, side="right") - 1, np.empty(x.shape)
        for k in np.unique(owner):
            low, high, series = pieces[k]
            slopes[owner == k] = _SERIES.chebval(
                2 * (x[owner == k] - low) / (high - low) - 1, series
            )
        return slopes

    return derivative


class _StandIn(np.lib.mixins.NDArrayOperatorsMixin):
    """A complex number that stays one under arithmetic and ufuncs, and has no `__float__`."""

    def __init__(self, value: complex) -> None:
        self.value = np.complex128(value)

    def __complex__(self) -> complex:
        return complex(self.value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        options.pop("out", None)  # x += 1 makes a new number, as it does for Python's.
        plain = (value.value if isinstance(value, _StandIn) else value for value in inputs)
        result = getattr(ufunc, method)(*plain, **options)
        return _StandIn(result) if isinstance(result, complex) else result

    def __getattr__(self, name: str) -> Any:
        """On an array of objects, NumPy's exp(x) calls x.exp(), and so on."""
        ufunc = vars(np).get(name)
        if not isinstance(ufunc, np.ufunc):
            raise AttributeError(name)
        return partial(ufunc, self)


def _keeps_imaginary_parts(h: Callable[..., Any], z: complex) -> bool:
    """Whether h takes z, alone or in an array, without casting it to a real number.

    NumPy drops an imaginary part with only a warning, and catching warnings changes global state.
    So h is tried on a stand-in, which raises an error where NumPy's numbers would warn.
    """
    for argument in (_StandIn(z), np.array([_StandIn(z), _StandIn(z)], dtype=object)):
        try:
            with np.errstate(all="ignore"):
                h(argument)
        except Exception:  # Real-only code rejects complex numbers in many ways.
            continue
        return True
    return False
