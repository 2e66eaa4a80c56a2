"""The one way to call a user's function, whether it takes arrays, scalars or is a constant.

f gets a flat array if it will take one, and Python floats otherwise. It gets a copy of the points,
and its results are copied at once, so it may work in place. Scalar code raises where NumPy gives
NaN or infinity, and gets those values here. If one of them matters, `refusal` calls f again, so
that the user sees f's own error.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ratexp.support.exceptions import ArgumentError
from ratexp.support.floats import Array, Function
from ratexp.support.quoting import shown

# How `math` words a result that would be NaN or infinite, before and from Python 3.14.
_MATH_ERRORS = ("math domain error", "expected a ")
_SEARCH_POINTS = 130


def sample(f: Function, *points: Array, name: str = "f") -> Array:
    """Values of f as doubles, in the shape of the points. Non-finite values are kept."""
    points = tuple(np.broadcast_arrays(*points)) if len(points) > 1 else points
    shape = points[0].shape
    if not callable(f):
        if (constant := as_numbers(f)) is None or constant.ndim:
            raise ArgumentError(name, f"{name} must be a function or a number, not {shown(f)}")
        return np.full(shape, _as_doubles(constant, name))
    # Singular functions overflow and divide by zero as a matter of course; callers check.
    with np.errstate(all="ignore"):
        return _call(f, [axis.ravel() for axis in points], name, []).reshape(shape)


def sample_finite(f: Function, *points: Array, name: str = "f", remedy: str = "") -> Array:
    """As `sample`, but a non-finite value is an error that names the point."""
    values = sample(f, *points, name=name)
    if not np.isfinite(values).all():
        raise refusal(f, values, *points, name=name, remedy=remedy)
    return values


def refusal(
    f: Function, values: Array, *points: Array, name: str = "f", remedy: str = ""
) -> Exception:
    """The exception for samples of f that are not all finite. It is f's own, if f has one."""
    finite = np.isfinite(values).ravel()
    axes = [axis.ravel() for axis in np.broadcast_arrays(*points)]
    first, edge = int(finite.argmin()), ""
    point = [float(axis[first]) for axis in axes]
    if len(axes) == 1 and finite.any():
        good = min(axes[0][finite].tolist(), key=lambda x: abs(x - point[0]))
        good, _ = find_edge(lambda x: np.isfinite(sample(f, x, name=name)), good, point[0])
        if not math.isclose(good, point[0], rel_tol=1e-6, abs_tol=1e-30):
            edge = f" It stops being finite at x = {good:.10g}."
    call = f"{name}({', '.join(f'{x:.6g}' for x in point)})"
    error = raised_by(f, *point)
    if error is not None and is_own_error(error):
        error.add_note(f"ratexp was evaluating {call}.{edge}")
        return error
    if isinstance(error, OverflowError):  # Only a step of f may have overflowed.
        return ArgumentError(
            name,
            f"{call} raised OverflowError ({error.args[-1] if error.args else ''}).{edge} "
            f"If {name} is finite there, write it with NumPy's functions, which overflow to "
            "infinity and carry on.",
        )
    cause = "" if error is None else f" (it raised {type(error).__name__}: {error})"
    return ArgumentError(
        name,
        f"{call} is {values.flat[first]}, which is not finite{cause}.{edge} "
        + (remedy or "It must be finite on the whole domain."),
    )


def raised_by(f: Function, *point: float) -> Exception | None:
    """The exception that `sample` replaces by NaN or infinity at this point, if there is one."""
    errors: list[Exception] = []
    if callable(f):
        with np.errstate(all="ignore"):
            _call(f, [np.array([x]) for x in point], "f", errors)
    return errors[0] if errors else None


def is_own_error(error: Exception | None) -> bool:
    """Whether f raised this on purpose or by a bug, and not to say NaN or infinity."""
    return isinstance(error, ValueError) and not str(error).startswith(_MATH_ERRORS)


def range_errors(f: Function, x: Array) -> list[str]:
    """An "overflow" or "underflow" for each step of f that has one at x, unless f hides that."""
    events: list[str] = []
    errors: list[Exception] = []
    with np.errstate(all="ignore", over="call", under="call", call=lambda e, _: events.append(e)):
        if callable(f):
            _call(f, [x], "f", errors)
    return events + ["overflow" for error in errors if isinstance(error, OverflowError)]


def find_edge(holds: Callable[[Array], Array], good: float, bad: float) -> tuple[float, float]:
    """The doubles between which a property first fails, on the way from `good` to `bad`."""
    for _ in range(12):  # Enough for the last bit, except beside 0, where doubles never run out.
        x = good + (bad / 2 - good / 2) * np.linspace(0, 2, _SEARCH_POINTS)
        x[-1] = bad
        step = int(np.append(holds(x[1:-1]), False).argmin())
        if (x[step], x[step + 1]) == (good, bad):
            break
        good, bad = float(x[step]), float(x[step + 1])
    return good, bad


def _call(f: Callable[..., Any], flat: list[Array], name: str, errors: list[Exception]) -> Array:
    """f at flat arrays. `errors` receives the first exception that became NaN or infinity."""
    size = flat[0].size
    # Scalar code would take an array of one point for a number, with a warning from NumPy.
    arrays = [axis.repeat(2) if size == 1 else axis.copy() for axis in flat]
    try:
        result = f(*arrays)
    except Exception as on_arrays:  # Scalar code fails on arrays in many ways.
        try:
            return _one_by_one(f, flat, name, errors)
        except Exception:
            if "array" in str(on_arrays).lower():
                raise
        raise  # f takes only arrays, and this is its own error.
    values = _as_doubles(result, name)
    if values.shape == arrays[0].shape:
        return values[:size]
    if values.ndim == 0 and size:
        # Either a constant, or a reduction such as a norm that swallowed the array.
        spots = np.linspace(0, size - 1, min(size, 16)).astype(int)
        if (_one_by_one(f, [axis[spots] for axis in flat], name, errors) == values).all():
            return np.full(size, values)
    return _one_by_one(f, flat, name, errors)


def _one_by_one(
    f: Callable[..., Any], flat: list[Array], name: str, errors: list[Exception]
) -> Array:
    results = []
    for point in zip(*(axis.tolist() for axis in flat), strict=True):
        try:
            result = f(*point)
        except (OverflowError, ZeroDivisionError, ValueError) as error:
            result = math.inf if isinstance(error, OverflowError) else math.nan
            errors += [] if errors else [error]
        if isinstance(result, np.ndarray | list | tuple):
            if np.size(result) != 1:
                raise ArgumentError(name, f"{name} must return one number for each point")
            result = np.ma.filled(result, np.nan).item()
        results.append(result)
    return _as_doubles(results, name)


def _as_doubles(result: Any, name: str) -> Array:
    doubles = as_numbers(np.ma.filled(result, np.nan) if hasattr(result, "mask") else result)
    if doubles is None:
        others = (v for v in np.asarray(result, dtype=object).flat if _as_complex(v) is None)
        raise ArgumentError(name, f"{name} must return numbers, not {shown(next(others, result))}")
    return doubles


def as_numbers(data: Any) -> Array | None:
    """A new array of real or complex doubles, or None if the data are anything but numbers."""
    try:
        values = np.asarray(data)
    except ValueError:  # Ragged.
        return None
    if values.dtype.kind == "O":  # Fractions, decimals, or the numbers of mpmath or SymPy.
        numbers = [_as_complex(value) for value in values.flat]
        if None in numbers:
            return None
        values = np.array(numbers, dtype=complex).reshape(values.shape)
        values = values if values.imag[np.isfinite(values)].any() else values.real
    if values.dtype.kind not in "biufc":
        return None
    return values.astype(complex if values.dtype.kind == "c" else float)


def _as_complex(value: Any) -> complex | None:
    try:
        return None if isinstance(value, str | bytes) else complex(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    except (TypeError, ValueError):
        return None
