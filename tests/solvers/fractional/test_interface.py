import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx, wofz

import ratexp
from ratexp import BreakdownError, solve_fractional
from ratexp.solvers.fractional.problem import Problem
from ratexp.solvers.fractional.solve import solve

BUFFER = np.empty(2)


def in_one_buffer(t, y):
    BUFFER[:] = -y
    return BUFFER


def in_place(t, y):
    y *= -1
    return y


@pytest.mark.parametrize(
    "f",
    [
        lambda t, y: -np.eye(2) @ y,
        lambda t, y: -np.array([0.6, 0.8]) * np.linalg.norm(y),
        lambda t, y: -np.array([3, 4]) * np.sum(y) / 7,
        lambda t, y: [-math.fabs(y[0]), -y[1]] if t >= 0 else None,
        in_one_buffer,
        in_place,
    ],
)
def test_a_function_for_one_point_is_read_as_one(f):
    assert solve_fractional(f, 0.5, [3, 4])(1) == pytest.approx(erfcx(1) * np.array([3, 4]), 1e-12)


def test_vectorized():
    y = solve_fractional(lambda t, y: np.array([y[1], t]), 1, [0, 0], vectorized=True)
    assert y(1) == pytest.approx([1 / 6, 1 / 2], 1e-12)
    with pytest.raises(ValueError, match="shape of y"):
        solve_fractional(lambda t, y: np.sum(y), 1, [0, 0], vectorized=True)


@pytest.mark.parametrize("kind", [mpmath.mpf, Fraction, Decimal])
@pytest.mark.parametrize("system", [False, True])
def test_any_kind_of_number(kind, system):
    def shaped(value):
        return [kind(float(value))] if system else kind(float(value))

    y = solve_fractional(
        lambda t, y: shaped(-np.sum(y)),
        kind(0.5),
        shaped(1),
        end=kind(4),
        tol=kind(1e-12),
        at=[kind(1)],
        jac=lambda t, y: shaped(-1),
    )
    assert y(4) == pytest.approx(erfcx(2), 1e-11)


def test_components_of_very_different_sizes():
    start = np.array([1e300, 1e-300])
    y = solve_fractional(lambda t, y: -y, 0.5, start)
    assert y(1) / start == pytest.approx([erfcx(1)] * 2, 1e-11)


def test_an_error_estimate_that_overflows_is_still_a_number():
    assert solve(Problem.checked(lambda t, y: -y, 0.5, 1e308), 1e-12).relative_error < math.inf


def test_breaks_that_end_an_ulp_late():
    y = solve_fractional(lambda t, y: -y, 0.5, 1, end=0.3, at=np.arange(0, 0.31, 0.1))
    assert y.breaks.tolist() == [0, 0.1, 0.2, 0.3]


def test_shapes_follow_y0():
    seen = set()

    def f(t, y):
        seen.add((np.ndim(t), np.shape(y)))
        return -y

    t = np.linspace(0, 1, 5)
    assert solve_fractional(f, 0.5, 1)(t).shape == (5,)
    assert seen == {(0, ())}
    assert solve_fractional(f, 0.5, [1])(t).shape == (1, 5)
    assert solve_fractional(f, 0.5, [1, 2])(0).tolist() == [1, 2]


@pytest.mark.parametrize("jac", [5j, lambda t, y: 5j, lambda t, y: [[5j]]])
def test_a_given_jacobian(jac):
    y = solve_fractional(lambda t, y: 5j * y, 0.5, 1, jac=jac)
    assert y(1) == pytest.approx(wofz(5), abs=1e-12)


def test_one_dy0_serves_the_components_above_order_1():
    y = solve_fractional(lambda t, y: [0, 0], [0.5, 1.5], [1, 1], dy0=2)
    assert y(1) == pytest.approx([1, 3], 1e-14)


def test_calculus_and_saving_after_a_jump(tmp_path):
    # The unbounded slope of f after the jump calls for panels narrower than doubles there.
    y = solve_fractional(lambda t, y: math.sqrt(t - 1) + 1 if t > 1 else 0, 0.3, 0, end=2)
    terms = {0.3: 1 / math.gamma(1.3), 0.8: math.gamma(1.5) / math.gamma(1.8)}
    assert y.integral() == pytest.approx(sum(c / (p + 1) for p, c in terms.items()), 1e-11)
    assert y.derivative(2) == pytest.approx(sum(c * p for p, c in terms.items()), 1e-9)
    y.save(tmp_path / "y.json")
    assert ratexp.load(tmp_path / "y.json")(1.5) == y(1.5)


def test_roots_and_integrals_of_a_system():
    y = solve_fractional(lambda t, y: [y[1], -y[0]], 1, [1, 0], end=50, at=7)
    assert y.roots()[0] == pytest.approx(np.pi * np.arange(0.5, 16), abs=1e-11)
    assert y.integral(1, 50) == pytest.approx(
        [math.sin(50) - math.sin(1), math.cos(50) - math.cos(1)], abs=1e-11
    )


def test_under_a_strict_error_state():
    with np.errstate(all="raise"):
        y = solve_fractional(lambda t, y: -1e3 * y, 0.5, 1)
        assert y(1) == pytest.approx(erfcx(1e3), abs=1e-12)


@pytest.mark.parametrize(
    ("f", "order", "time", "cause"),
    [
        (lambda t, y: y * y, 1, 1, "blows up"),
        (lambda t, y: y * y, 0.5, 0.17625, "blows up"),
        (lambda t, y: 1 / (0.3 - t), 0.5, 0.3, "blows up"),
        (lambda t, y: 1e3 * y, 1, 0.7, "overflows"),
        (lambda t, y: np.sqrt(0.7 - t), 0.5, 0.7, "is nan"),
        (
            lambda t, y: math.sqrt(0.7 - t),
            0.5,
            0.7,
            "raised ValueError: (?:math|expected a)",
        ),
        (lambda t, y: -1 / y, 1, 0.5, "Newton|singular"),
        (lambda t, y: -np.sign(y), 1, 1, "switches|Newton"),
    ],
)
def test_a_breakdown_gives_its_time_and_cause(f, order, time, cause, monkeypatch):
    monkeypatch.setattr(
        "ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 150
    )  # To give up sooner.
    with pytest.raises(BreakdownError, match=f"stopped at t = .*({cause})") as caught:
        solve_fractional(f, order, 1, end=2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.time == pytest.approx(time, rel=0.02)
    assert error.solution.domain == (0, error.time)
    assert error.solution(0) == 1


@pytest.mark.parametrize("f", [lambda t, y: 1 / t, lambda t, y: math.nan])
def test_a_breakdown_at_the_start(f):
    with pytest.raises(BreakdownError, match="stopped at t = 0:") as caught:
        solve_fractional(f, 0.5, 1)
    assert caught.value.solution is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": 1}, "function of t and y"),
        ({"f": lambda t, y: y[0]}, "2 numbers"),
        ({"f": lambda t, y: None}, "2 numbers"),
        ({"order": 0}, "above 0 and at most 2"),
        ({"order": (0, 10)}, "not 0. The times run from 0 to the argument `end`"),
        ({"order": (1, 2), "y0": 1}, "one for each. The times run"),
        ({"order": 1e-20}, "order 1e-20 is too small"),
        ({"y0": 10**400}, "finite number"),
        ({"y0": 1e308}, "overflows.*rescale y"),
        ({"at": itertools.repeat(0.5)}, "at most 100,000 points"),
        ({"order": 2.5}, "above 0 and at most 2"),
        ({"order": [0.5] * 3}, "order has 3 entries and y0 has 2"),
        ({"y0": [[1, 2]]}, "flat list"),
        ({"y0": [1, math.nan]}, "finite"),
        ({"y0": []}, "empty"),
        ({"y0": np.ones(401)}, "limit is 400"),
        ({"dy0": 1}, "dy0 must be 0"),
        ({"end": -1}, "positive"),
        ({"end": 1e300}, "rescale t"),
        ({"at": [2]}, "outside"),
        ({"tol": 0}, "positive"),
        ({"jac": lambda t, y: y}, "2 by 2"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        solve_fractional(**{"f": lambda t, y: -y, "order": 0.5, "y0": [1, 2], **change})


def test_threads_get_the_same_bits():
    def end_value(order):
        return solve_fractional(lambda t, y: (t > 1) - y**3, order, 2, end=3)(3)

    orders = [0.45, 0.85, 0.45, 1.35]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(end_value, orders)) == list(map(end_value, orders))
