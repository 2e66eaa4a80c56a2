"""The barycentric rational interpolant that every builder returns."""

from collections.abc import Callable
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ratexp.core import calculus
from ratexp.core.derivative_doubt import local_gaps, warn_if_no_digit
from ratexp.core.evaluation import Evaluator
from ratexp.core.nodes import NodeRule, rule_from_document, rule_to_document
from ratexp.core.pole_table import PoleTable, known_offsets, known_table, positions
from ratexp.core.roots.real_roots import RootFinder
from ratexp.support import arguments
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array, Domain, default_errstate

if TYPE_CHECKING:
    from ratexp.core.precise.poles import RationalRoots

_ARRAYS = ("nodes", "weights", "values", "_poles")
_CACHES = ("_evaluator", "_pole_table", "_precise")


class Interpolant:
    """r(x) = sum(w_j f_j / (x - x_j)) / sum(w_j / (x - x_j)), callable like a ufunc.

    The builders return these. Make one yourself to wrap data of your own.

    Args:
        nodes: the x_j, real, distinct and ascending.
        weights: the w_j, real and not zero. Alternating signs keep poles out of the interval.
        values: the f_j, real or complex.
        domain: the interval on which r approximates, by default that of the nodes. Outside it,
            r is evaluated but means little.
        error: an estimate of max|f - r| on the domain, or None where none was made.
        singularity: the point towards which the nodes cluster.

    Each is an attribute too, the first three as read-only arrays.

    Example:
        >>> import ratexp
        >>> ratexp.Interpolant([0, 1, 2], [1, -2, 1], [0, 1, 4])
        <Interpolant on [0, 2], 3 nodes>
    """

    __module__ = "ratexp"

    def __init__(
        self,
        nodes: ArrayLike,
        weights: ArrayLike,
        values: ArrayLike,
        *,
        domain: Domain | None = None,
        error: float | None = None,
        singularity: float = 0.0,
        _rule: NodeRule | None = None,
        _poles: ArrayLike | None = None,
    ) -> None:
        self.nodes = _frozen_vector("nodes", nodes, "iuf")
        self.weights = _frozen_vector("weights", weights, "iuf")
        self.values = _frozen_vector("values", values, "iufc")
        if not self.nodes.size == self.weights.size == self.values.size:
            raise InputError("nodes, weights and values must have the same length")
        if not (self.nodes[1:] > self.nodes[:-1]).all():
            raise InputError("nodes must be distinct and ascending")
        if not self.weights.all():
            raise InputError("weights must not be zero")
        self.domain = arguments.interval(self.nodes[[0, -1]] if domain is None else domain)
        self.error = None if error is None else arguments.real("error", error)
        self.singularity = arguments.real("singularity", singularity)
        self._rule = _rule
        # Every finite pole minus the singularity, where the weights were made from them.
        self._poles = None if _poles is None else _frozen_vector("poles", _poles, "iufc", least=0)

    def __repr__(self) -> str:
        start, end = self.domain
        error = "" if self.error is None else f", error {self.error:.1e}"
        return f"<Interpolant on [{start:g}, {end:g}], {self.nodes.size} nodes{error}>"

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in _CACHES}
        return state | {"_rule": rule_to_document(self._rule)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of version 0.1.0 lack `_poles`, and may hold an evaluator.
        vars(self).update({"_poles": None} | state)
        vars(self).pop("_evaluator", None)
        if isinstance(self._rule, dict):  # Older pickles hold the NodeRule itself.
            self._rule = rule_from_document(self._rule)
        for name in _ARRAYS:
            if (array := getattr(self, name)) is not None:  # NumPy's copies come back writeable.
                setattr(self, name, _frozen_vector(name, array, "fc", least=0))

    @default_errstate
    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate r. It is exact at the nodes, and NaN where x is not finite.

        Args:
            x: a number or an array of any shape, real or complex.

        Returns:
            r(x), in the shape of x.

        Example:
            >>> import ratexp
            >>> ratexp.ratscale(lambda x: x**2, 3, s=1)([0.1, 0.3]).round(12)
            array([0.01, 0.09])
        """
        return self._evaluator(_numeric(x))[()]

    @default_errstate
    def derivative(self, x: ArrayLike, order: int = 1) -> Any:
        """The derivative of r, accurate on and beside the nodes too.

        As an approximation to f' it loses a factor of about 1/(the local node spacing) an order.
        If `error` is known, an AccuracyWarning says where that may leave no digit. Between a
        singularity and the first node, r' stays finite and does not follow f', with no warning.

        Args:
            x: a number or an array of any shape, real or complex.
            order: how often to differentiate, from 0 to 10,000.

        Returns:
            The derivative, in the shape of x.

        Example:
            >>> import numpy as np, ratexp
            >>> print(f"{ratexp.approximate(np.sqrt).derivative(0.25, 2):.5f}")
            -2.00000
        """
        order = arguments.count("order", order, 0, calculus.HIGHEST_ORDER)
        if order == 0:
            return self(x)
        points = _numeric(x)
        flat = points.astype(complex if points.dtype.kind == "c" else float).ravel()
        with np.errstate(all="ignore"):  # Trouble shows as NaN or infinity.
            result = calculus.derivative(flat, self.nodes, self.weights, self.values, order)
            if self.error and flat.dtype == float and self.nodes.size > 1:
                self._check_digits(flat, result, order, self.error)
        return result.reshape(points.shape)[()]

    def _check_digits(self, x: Array, result: Array, order: int, error: float) -> None:
        start, end = self.domain

        def differentiate(x: Array) -> Array:
            return calculus.derivative(x, self.nodes, self.weights, self.values, order)

        def surroundings(x: Array) -> tuple[Array, Array, Array]:
            noise = np.where((start <= x) & (x <= end), error, np.nan)
            return local_gaps(self.nodes, x), noise, np.array(end - start)

        height = float(np.abs(self.values).max())
        warn_if_no_digit(x, result, order, height, differentiate, surroundings)

    @default_errstate
    def integral(self, start: float | None = None, end: float | None = None) -> Any:
        """The integral of r.

        Args:
            start, end: the limits, by default the ends of the domain. Swapping them changes the
                sign.

        Returns:
            A number, complex if the values are.

        Raises:
            ValueError: if a limit lies outside the domain.

        Example:
            >>> import numpy as np, ratexp
            >>> r = ratexp.approximate(np.sqrt, (0, 9))
            >>> print(f"{r.integral():.9f} {r.integral(0, 4):.9f}")
            18.000000000 5.333333333
        """
        limits = arguments.limits(start, end, self.domain)
        return calculus.integral(self._evaluator, self.nodes, self.domain, self.singularity, limits)

    def roots(self) -> Array:
        """The real roots in the domain, however tiny, and each once whatever its multiplicity.

        A dip of |r| to within its `error` of zero counts as a root. Wiggles of that size between
        samples of one sign, as in the tail of exp(-100x), do not. A stretch of zero samples gives
        one point, and r = 0 gives none. For complex values, both parts must vanish.
        An AccuracyWarning tells of roots between samples that are no larger than the error.

        Returns:
            An ascending array of real numbers.

        Example:
            >>> import numpy as np, ratexp
            >>> r = ratexp.approximate(lambda x: np.sqrt(x) * (x - 0.25) ** 2 * (x - 1))
            >>> r.roots().round(6)
            array([0.  , 0.25, 1.  ])
        """
        data = self.nodes, self.weights, self.values, self.domain, self.singularity, self.error
        return RootFinder(*data).roots()

    @default_errstate
    def poles(self) -> Array:
        """The finite poles, each accurate relative to its distance from the singularity.

        Tapered poles are known. Others are sought in extended precision, for at most 5,000 nodes,
        and those that exist only because the nodes were rounded to doubles are left out.

        Returns:
            A complex array, nearest the singularity first.

        Example:
            >>> import numpy as np, ratexp
            >>> poles = ratexp.ratscale(np.sqrt, 20, s=2).poles()
            >>> print(poles.size, f"{poles[0].real:.1e}")
            9 -6.0e-05
        """
        if self._poles is not None:
            return positions(known_offsets(self._poles, self.values), self.singularity)
        return positions(self._pole_table.offsets, self.singularity)

    @default_errstate
    def residues(self) -> Array:
        """The residues at the poles.

        Returns:
            A complex array in the order of `poles()`.

        Warns:
            AccuracyWarning: if rounding of the values changes some of them by over 0.1%.

        Example:
            >>> import ratexp
            >>> r = ratexp.Interpolant([0, 1], [1, -2], [3, 1.5])  # 3/(x + 1)
            >>> r.poles().real.round(12), r.residues().real.round(12)
            (array([-1.]), array([3.]))
        """
        return self._pole_table.checked_residues()

    @default_errstate
    def zeros(self) -> Array:
        """The zeros in the whole plane, for at most 5,000 nodes. `roots()` is far quicker.

        Zeros that rounding of the values creates or displaces are left out, and so are those that
        doubles cannot tell from a pole or from the singular point.

        Returns:
            A complex array, nearest the singularity first.

        Example:
            >>> import ratexp
            >>> ratexp.ratscale(lambda x: x**2 + 4, 3, s=1).zeros().imag.round(12)
            array([-2.,  2.])
        """
        return self._precise.zeros(self.domain, None if self._poles is None else self._pole_table)

    def save(self, path: str | PathLike[str]) -> None:
        """Write r to a file, replacing any old one whole or not at all.

        Args:
            path: a name that ends in .csv gets a table of nodes, weights and values. Any other
                gets JSON, which `ratexp.load` reads back bit for bit. The name of an image, or of
                a read-only file, is refused.

        Example:
            >>> import numpy as np, ratexp, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     ratexp.ratscale(np.sqrt, 20, s=2).save(f"{folder}/sqrt.json")
            ...     ratexp.load(f"{folder}/sqrt.json")
            <Interpolant on [0, 1], 20 nodes>
        """
        from ratexp.core.interpolant_file import save

        save(path, self)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.nodes, self.weights, self.values)

    @cached_property
    def _pole_table(self) -> PoleTable:
        if self._poles is not None:
            offsets = known_offsets(self._poles, self.values)
            return known_table(self.nodes - self.singularity, self.values, offsets)
        table = self._precise.pole_table
        return table.emptied() if table.cancelled.all() else table

    @cached_property
    def _precise(self) -> "RationalRoots":
        from ratexp.core.precise.poles import RationalRoots

        return RationalRoots(self.nodes, self.weights, self.values, self._rule, self.singularity)


def on_path(r: Interpolant, *, compiled: bool) -> Callable[[Array], Array]:
    """r for callers that know better than its size rule whether Numba is worth loading."""
    return partial(r._evaluator, compiled=compiled)


def _numeric(x: ArrayLike) -> Array:
    points = np.asarray(x)
    if points.dtype.kind not in "biufc":
        raise InputError(f"x must be real or complex numbers, not of type {points.dtype}")
    return points


def _frozen_vector(name: str, data: ArrayLike, kinds: str, least: int = 1) -> Array:
    vector = np.asarray(data)
    if vector.dtype.kind not in kinds or vector.ndim != 1 or vector.size < least:
        kind = "numbers" if "c" in kinds else "real numbers"
        raise InputError(f"{name} must be a non-empty sequence of {kind}")
    if not np.isfinite(vector).all():
        raise InputError(f"{name} must be finite")
    vector = vector.astype(complex if vector.dtype.kind == "c" else float)
    vector.flags.writeable = False
    return vector
