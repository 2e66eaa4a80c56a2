"""A given Jacobian is checked against f."""

import numpy as np
import pytest
from scipy.special import erfcx

from ratexp import AccuracyWarning, solve_fractional

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("jac", [-35, -25, 0, 50, lambda t, y: -50 * y])
def test_a_wrong_jacobian_gives_way_to_differences(jac):
    times = []

    def f(t, y):
        times.append(t)
        return -50 * y

    solve_fractional(f, 0.5, 1)
    usual = len(times)
    with pytest.warns(AccuracyWarning, match="jac disagrees with f .* where f gives -50"):
        y = solve_fractional(f, 0.5, 1, jac=jac)
    assert y(1) == pytest.approx(erfcx(50), abs=1e-12)
    assert len(times) - usual < 2 * usual


def test_a_transposed_jacobian_is_named():
    matrix = np.array([[-50, 0], [-49, -1]])
    with pytest.warns(AccuracyWarning, match="-49 for df1/dy2"):
        y = solve_fractional(lambda t, y: matrix @ y, 0.5, [2, 3], jac=matrix.T)
    assert y(1) == pytest.approx(2 * erfcx(50) + np.array([0, erfcx(1)]), abs=1e-11)


@pytest.mark.parametrize(
    ("f", "jac", "y0"),
    [
        (lambda t, y: 1 - y**3, lambda t, y: -3 * y**2, 0),
        (lambda t, y: -abs(y), lambda t, y: -np.sign(y), 0),
        (lambda t, y: 1 - np.sqrt(y), lambda t, y: -0.5 / np.sqrt(y), 0),
        (lambda t, y: 1 - np.exp(y), lambda t, y: -np.exp(y), 1e-3),
        (lambda t, y: t + 1 - np.exp(y), lambda t, y: -np.exp(y), 0),
        (lambda t, y: 1 - np.exp(y), lambda t, y: -np.exp(y), 0),
        (lambda t, y: 1 - np.exp(y), lambda t, y: -np.exp(y), 1e-20),
        (lambda t, y: np.cos(y), lambda t, y: -np.sin(y), 0),
        (lambda t, y: 1e6 - 1e-6 * y, -1e-6, 1),
        (lambda t, y: 1j * y**2, lambda t, y: 2j * y, 0.5),
    ],
)
@pytest.mark.parametrize("order", [0.5, 1])
def test_a_right_jacobian_is_not_accused(f, jac, y0, order):
    given, plain = (solve_fractional(f, order, y0, jac=j, tol=1e-9) for j in (jac, None))
    assert given(1) == pytest.approx(plain(1), rel=1e-8)


@pytest.mark.parametrize("jac", [lambda t, y: np.nan, lambda t, y: 1 / 0])
def test_differences_stand_in_where_jac_has_no_value(jac):
    assert solve_fractional(lambda t, y: -1e9 * y, 0.5, 1, jac=jac)(1) == pytest.approx(
        erfcx(1e9), abs=1e-12
    )
