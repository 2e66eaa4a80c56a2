"""Every public function calls f in the same way. Unexpected warnings fail a test."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.interpolate import interp1d
from scipy.stats import gaussian_kde

import ratexp
from ratexp.support.sampling import range_errors, sample

# Each gives back f(0.5), or for Levin's method the same number if f is exp.
ENTRY_POINTS = {
    "ratscale": lambda f: ratexp.ratscale(f, 30, s=1)(0.5),
    "ratlog": lambda f: ratexp.ratlog(f, 40, (0.1, 1))(0.5),
    "rattaper": lambda f: ratexp.rattaper(f, 100, alpha=0.5)(0.5),
    "approximate": lambda f: ratexp.approximate(f)(0.5),
    "piecewise": lambda f: ratexp.piecewise(f)(0.5),
    "volterra": lambda f: ratexp.solve_volterra(f, 0, 0.5)(0.5),
    "levin": lambda f: ratexp.levin_integral(f, 0).value * math.exp(0.5) / math.expm1(1),
}
each_entry_point = pytest.mark.parametrize("call", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
BUFFER, CELL = np.empty(10**6), np.empty(())


class Symbolic:
    """Like an expression of SymPy's, it converts to a number without being registered as one."""

    def __init__(self, value):
        self.value = value

    def __complex__(self):
        return complex(self.value)


class TableError(ValueError):
    pass


def in_place(x):
    return np.exp(x, out=x)


def only_vectors(x):
    return np.exp(x[:, None])[:, 0]


@each_entry_point
@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.exp(x, out=BUFFER[: x.size]),
        lambda x: np.exp(float(x), out=CELL),
        in_place,
        only_vectors,
        lambda x: [math.exp(x)],
        mpmath.exp,
        lambda x: Fraction(math.exp(x)),
        lambda x: Decimal(x).exp(),
        lambda x: Symbolic(math.exp(x)),
    ],
)
def test_any_way_of_writing_f(call, f):
    assert call(f) == pytest.approx(math.exp(0.5), rel=1e-8)


def test_a_single_point_is_passed_as_an_array():
    assert sample(only_vectors, np.zeros(1)) == [1]
    density = ratexp.piecewise(gaussian_kde([0, 0.2, 1]), (-math.inf, math.inf))
    assert density.integral() == pytest.approx(1, rel=1e-11)


def test_numbers_beyond_doubles_become_infinite():
    values = sample(lambda x: int(x) * 10**400, np.array([-1.0, 0, 1]))
    assert values.tolist() == [-math.inf, 0, math.inf]
    assert sample(Symbolic(2), np.zeros(2)).tolist() == [2, 2]


def scalar_table(x):
    if x > 0.8:
        raise TableError("past the last row")
    return x


def vector_table(x):
    if x.max() > 0.8 and x.flags.writeable:
        raise TableError("past the last row")
    return x


@each_entry_point
@pytest.mark.parametrize("f", [scalar_table, vector_table])
def test_an_error_of_its_own_reaches_the_user(call, f):
    with pytest.raises(TableError, match="past the last row"):
        call(f)


@each_entry_point
def test_a_bug_in_scalar_code_is_not_hidden_by_its_dislike_of_arrays(call):
    with pytest.raises(KeyError, match="right"):
        call(lambda x: {"left": 1}["left" if x < 0.8 else "right"])
    with pytest.raises(ValueError, match=r"ZeroDivisionError.*finite at x = 0\.8\."):
        call(lambda x: 1 / (1 if x < 0.8 else 0))


def test_an_error_at_a_single_point_marks_a_singularity():
    assert ratexp.piecewise(mpmath.gamma)(0.5) == pytest.approx(math.sqrt(math.pi), rel=1e-11)


@pytest.mark.parametrize("last", [0, 3])
def test_a_tail_is_not_continued_past_an_error_of_its_own(last):
    with pytest.raises(ValueError, match="above the interpolation range"):
        ratexp.piecewise(interp1d([0, 1, math.pi], [1, last / math.pi, last]), (0, math.inf))


@pytest.mark.parametrize("build", [ratexp.piecewise, ratexp.approximate])
@pytest.mark.parametrize("library", [np, math])
def test_the_edge_of_an_undefined_stretch_is_named(build, library):
    with pytest.raises(ValueError, match=r"stops being finite at x = 3\.16227766\."):
        build(lambda x: x * library.tan(1.56 * x) - library.sqrt(10 - x * x), (0, 4))


@each_entry_point
def test_what_is_no_number_is_shown(call):
    with pytest.raises(ValueError, match="must return numbers, not None"):
        call(lambda x: 1 if x < 0.5 else None)


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_an_overflow_inside_f_is_counted(exp):
    events = [range_errors(lambda x: 1 / exp(x), np.array([x])) for x in (100.0, 800.0)]
    assert events == [[], ["overflow"]]
