"""A function made of barycentric interpolants laid end to end."""

import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratexp.core.calculus import HIGHEST_ORDER
from ratexp.core.cardinal import cancellation_radius
from ratexp.core.interpolant import Interpolant
from ratexp.pieces.function import piecewise_file
from ratexp.pieces.function.derivative import derivative
from ratexp.pieces.function.evaluation import evaluate
from ratexp.pieces.function.integral import integral
from ratexp.pieces.function.panels import Panels
from ratexp.pieces.function.roots import roots
from ratexp.probing.length import own_length
from ratexp.support import arguments
from ratexp.support.exceptions import InputError
from ratexp.support.floats import Array, Domain, default_errstate


class Piecewise:
    """Interpolants laid end to end, callable like a ufunc. An extension of the paper.

    `piecewise` and `solve_fractional` return one. For a system of m equations, values have a
    first axis of length m, as in SciPy's dense output, and `y[i]` is one component.

    Args:
        pieces: interpolants, each with a domain that starts where the one before ends.
        error: an estimate of the error. By default the largest of theirs, if all have one.

    Attributes:
        breaks: the ends of the domain and, between them, the points where the function is not
            smooth, ascending and read-only.
        domain: the first and last break. Either may be infinite.
        error: an estimate of the absolute error, or None where none was made.
        scale: the function's ordinary size, or None. Where |f| is larger, the error may grow
            to error * |f| / scale.
        shape: the shape of one value: () or (m,).

    Example:
        >>> import numpy as np, ratexp
        >>> left, right = (ratexp.approximate(np.abs, side) for side in [(-1, 0), (0, 2)])
        >>> p = ratexp.Piecewise([left, right])
        >>> p.breaks.tolist(), f"{p(-0.5):.10f}", f"{p.integral():.10f}"
        ([-1.0, 0.0, 2.0], '0.5000000000', '2.5000000000')
    """

    __module__ = "ratexp"

    def __init__(self, pieces: Sequence[Interpolant], *, error: float | None = None) -> None:
        pieces = list(pieces)
        _check_pieces(pieces)
        if error is None and all(r.error is not None for r in pieces):
            error = max(r.error or 0.0 for r in pieces)
        edges = [pieces[0].domain[0], *(r.domain[1] for r in pieces)]
        parts = zip(*((r.nodes, r.weights, r.values) for r in pieces), strict=True)
        self._adopt(Panels.joined(edges, *parts), edges, error, None, ())

    @classmethod
    def _from_panels(
        cls,
        panels: Panels,
        breaks: ArrayLike = (),
        error: float | None = None,
        scale: float | None = None,
        shape: tuple[int, ...] = (),
    ) -> "Piecewise":
        """For builders. `breaks` are the edges at which the function is not smooth.

        Older pickles call this with a `Panels`, so the arguments of both must keep their order.
        """
        result = cls.__new__(cls)
        result._adopt(panels, breaks, error, scale, shape)
        return result

    def _adopt(
        self,
        panels: Panels,
        breaks: ArrayLike,
        error: float | None,
        scale: float | None,
        shape: tuple[int, ...],
    ) -> None:
        if (shape or (1,)) != panels.values.shape[1:]:
            raise InputError(f"the values do not have the shape {shape}")
        self._panels, self.shape = panels, shape
        self.domain = (float(panels.edges[0]), float(panels.edges[-1]))
        self.breaks = np.union1d(breaks, self.domain)
        self.breaks.flags.writeable = False
        self.error = None if error is None else arguments.real("error", error)
        self.scale = None if scale is None else arguments.real("scale", scale)

    @property
    def _contents(self) -> piecewise_file.Contents:
        return piecewise_file.Contents(
            self._panels, self.breaks, self.error, self.scale, self.shape
        )

    @cached_property
    def _unit(self) -> float:
        """The length that stands in for that of an infinite piece."""
        with np.errstate(all="ignore"):
            return own_length(lambda x: np.abs(evaluate(self._panels, x)).max(axis=0), self.domain)

    def __getstate__(self) -> dict[str, Any]:
        return self._contents._asdict() | {"panels": self._panels.arrays()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        panels = Panels(**state["panels"])
        self._adopt(panels, state["breaks"], state["error"], state["scale"], state["shape"])

    def __repr__(self) -> str:
        start, end = self.domain
        counts = {"component": sum(self.shape), "piece": self.breaks.size - 1}
        counts["node"] = self._panels.nodes.size
        facts = [f"{n} {name}{'s' * (n > 1)}" for name, n in counts.items() if n]
        facts += [] if self.error is None else [f"error {self.error:.1e}"]
        return f"<Piecewise on [{start:g}, {end:g}], {', '.join(facts)}>"

    @default_errstate
    def __call__(self, x: ArrayLike) -> Any:
        """The values at real x, with the shape `self.shape + x.shape`. NaN outside the domain.

        At a break, a result of `piecewise` has the value that f had there, or its limit if that
        was NaN. Otherwise a break belongs to the piece on its right.
        """
        points = _real(x)
        return evaluate(self._panels, points.ravel()).reshape(self.shape + points.shape)[()]

    def __getitem__(self, index: int) -> "Piecewise":
        """One component of a system, as a scalar Piecewise."""
        if not self.shape:
            raise TypeError("this Piecewise is scalar, and has no components")
        panels = self._panels.component(range(self.shape[0])[operator.index(index)])
        return self._from_panels(panels, self.breaks, self.error, self.scale)

    @default_errstate
    def derivative(self, x: ArrayLike, order: int = 1) -> Any:
        """The derivative at x, shaped like the values. At a break it is taken from the right.

        Beside a break, where the values are too close together to determine it, it follows the
        law that it has further out. At the break it is that law's limit, which may be infinite.
        An AccuracyWarning says where no law is found, and wherever no digit may be left.

        Args:
            x: real points.
            order: how many times to differentiate. Each order loses two or three digits.

        Example:
            >>> import numpy as np, ratexp
            >>> p = ratexp.Piecewise([ratexp.approximate(np.sin)])
            >>> print(f"{p.derivative(0.0):.8f}")
            1.00000000
        """
        order = arguments.count("order", order, 0, HIGHEST_ORDER)
        if order == 0:
            return self(x)
        points = _real(x)
        x = points.ravel()
        result = derivative(self._panels, self.breaks, self._unit, self.error, self.scale, x, order)
        return result.reshape(self.shape + points.shape)[()]

    @default_errstate
    def integral(self, start: float | None = None, end: float | None = None) -> Any:
        """The integral from `start` to `end`, which default to the ends of the domain.

        Raises ValueError, naming the point, if it diverges; no principal value is taken. Warns
        if the part next to a singular point or infinity is too uncertain for nine digits, or if
        the function is so small on the whole range that six are in doubt.

        Example:
            >>> import numpy as np, ratexp
            >>> p = ratexp.Piecewise([ratexp.approximate(np.sqrt)])
            >>> print(f"{p.integral(0, 0.25):.10f}")
            0.0833333333
        """
        start, end = arguments.limits(start, end, self.domain)
        total, _ = self._integral_and_doubt((min(start, end), max(start, end)))
        return (total if start <= end else -total).reshape(self.shape)[()]

    def _integral_and_doubt(self, limits: Domain) -> tuple[Array, float]:
        return integral(self._panels, self.breaks, self._unit, self.error, self.scale, limits)

    @default_errstate
    def roots(self) -> Any:
        """The real roots in the domain, ascending. A system gives a list, by component.

        Double roots and roots at breaks count. Poles, stretches where the function is 0, tails
        that have merely decayed and jumps do not, unless the function is 0 at the jump and tends
        to 0 on one side, as x % 1 does. An AccuracyWarning says where noise may hide roots.

        Example:
            >>> import numpy as np, ratexp
            >>> ratexp.piecewise(np.tan, (1, 7)).roots().round(10).tolist()
            [3.1415926536, 6.2831853072]
        """
        if self.shape:
            return [self[k].roots() for k in range(self.shape[0])]
        return roots(self._panels, self.breaks, self._unit, self.error, self.scale)

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON for `load`, or a table of the nodes and values if the name is *.csv.

        Example:
            >>> import numpy as np, ratexp, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     ratexp.Piecewise([ratexp.approximate(np.exp)]).save(f"{folder}/p.json")
            ...     ratexp.load(f"{folder}/p.json").domain
            (0.0, 1.0)
        """
        piecewise_file.save(path, self._contents)


def load(path: str | PathLike[str]) -> Any:
    """Read what `Interpolant.save` or `Piecewise.save` wrote.

    Args:
        path: a JSON file. A damaged one, or one of a newer format, raises ValueError.

    Returns:
        The Interpolant or Piecewise that was saved, bit for bit.

    Example:
        >>> import numpy as np, ratexp, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ratexp.ratscale(np.sqrt, 20, s=4).save(f"{folder}/r.json")
        ...     ratexp.load(f"{folder}/r.json")
        <Interpolant on [0, 1], 20 nodes>
    """
    return piecewise_file.read(path, Piecewise._from_panels)


def _check_pieces(pieces: list[Interpolant]) -> None:
    if not pieces or not all(isinstance(r, Interpolant) for r in pieces):
        raise InputError("pieces must be a non-empty sequence of Interpolants")
    for left, right in pairwise(pieces):
        if left.domain[1] != right.domain[0]:
            raise InputError(
                f"a piece ends at {left.domain[1]!r}, but the next starts at {right.domain[0]!r}"
            )
    if any(cancellation_radius(r.nodes, r.weights) for r in pieces):
        raise InputError("steep symmetric nodes are unstable in a piece; give each side its own")


def _real(x: ArrayLike) -> Array:
    points = np.asarray(x)
    if points.dtype.kind not in "biuf":
        raise InputError(f"x must be real numbers, not of type {points.dtype}")
    return points.astype(float, copy=False)
