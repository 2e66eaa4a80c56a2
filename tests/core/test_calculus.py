import mpmath
import numpy as np
import pytest

import ratexp
from common import exact_form
from ratexp.core.calculus import differentiation_matrix


@pytest.mark.parametrize("order", [1, 2, 3])
def test_derivative_at_and_beside_nodes(order):
    r = ratexp.ratscale(np.sqrt, 20, s=4)
    for node in r.nodes[[1, 5, 12, 18]]:
        for x in (node, np.nextafter(node, 0), np.nextafter(node, 1), node * 1.01):
            with mpmath.workdps(150):
                expected = mpmath.diff(exact_form(r), x + mpmath.mpf(10) ** -60, order)
            assert r.derivative(x, order) == pytest.approx(
                float(expected), rel=10.0 ** (2 * order - 14)
            )


def test_derivative_shapes_and_orders():
    r = ratexp.ratscale(lambda x: 1j * x**3, 6, s=1)
    x = np.array([[0, 0.25], [1, 0.5j]])
    np.testing.assert_allclose(r.derivative(x), 3j * x**2, atol=1e-13)
    assert r.derivative(0.3, 0) == r(0.3)
    with pytest.raises(ValueError, match="order"):
        r.derivative(0.3, -1)


def test_differentiation_matrix():
    r = ratexp.ratscale(lambda x: x**4, 7, s=1)
    derivative = differentiation_matrix(r.nodes, r.weights) @ r.values
    np.testing.assert_allclose(derivative, 4 * r.nodes**3, atol=1e-13)


@pytest.mark.parametrize(
    ("f", "domain", "expected"),
    [
        (np.sqrt, (0, 1), 2 / 3),
        (lambda x: x**0.1, (0, 1e12), 1e12**1.1 / 1.1),
        (np.abs, (-1, 3), 5),
        (np.log, (1e-30, 1), -1),
        (lambda x: np.sqrt(1 - x), (0, 1), 2 / 3),
        (lambda x: np.exp(1j * x), (0, np.pi), 2j),
    ],
)
def test_integral(f, domain, expected):
    r = ratexp.approximate(f, domain)
    assert abs(r.integral() - expected) <= r.error * np.ptp(domain) + 1e-14 * abs(expected)


def test_integral_is_that_of_a_coarse_interpolant_itself():
    r = ratexp.ratscale(np.sqrt, 5, s=12)
    with mpmath.workdps(25):
        cuts = [0, *np.geomspace(1e-14, 1, 30)]
        expected = mpmath.quad(exact_form(r), cuts, method="gauss-legendre")
    assert r.integral() == pytest.approx(float(expected), rel=1e-13)


def test_derivative_overflows_only_where_its_value_does():
    logarithm = ratexp.ratlog(np.log, 1000, (1e-200, 1))
    for x in (1e-160, logarithm.nodes[100]):
        assert logarithm.derivative(x) == pytest.approx(1 / x, rel=1e-9)
    assert logarithm.derivative(1e-160, 2) == -np.inf
    assert ratexp.approximate(lambda x: 1e300 * np.sqrt(x)).derivative(1e-8) == pytest.approx(5e303)
    tenth = ratexp.approximate(lambda x: x**0.1)
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):  # At the innermost.
        assert np.isfinite(tenth.derivative(tenth.nodes)).all()


@pytest.mark.parametrize(("start", "end"), [(0.2, 0.7), (0, 1e-9), (1e-9, 1), (0.5, 0.5 + 1e-9)])
def test_integral_between_limits(start, end):
    r = ratexp.ratscale(np.sqrt, 200, s=12)
    with mpmath.workdps(40):
        expected = float((mpmath.mpf(end) ** 1.5 - mpmath.mpf(start) ** 1.5) / 1.5)
    assert r.integral(start, end) == pytest.approx(expected, rel=1e-11, abs=0)
    assert r.integral(end, start) == -r.integral(start, end)
    assert r.integral(start, start) == 0
    assert r.integral(end=end) + r.integral(start=end) == pytest.approx(2 / 3, rel=1e-14)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ((-0.1, 1), "start=-0.1 lies outside"),
        ((0, np.inf), "end=inf lies outside"),
        ((0, np.nan), "end must be a finite real"),
        (((0, 1),), "start must be a finite real"),
    ],
)
def test_bad_limits(limits, message):
    with pytest.raises(ValueError, match=message):
        ratexp.ratscale(np.sqrt, 9, s=2).integral(*limits)


def test_the_integral_follows_poles_near_the_interval():
    nodes, pole = np.array([-1.0, 0, 1]), 0.301 + 1e-3j
    denominator = abs(nodes - pole) ** 2
    r = ratexp.Interpolant(nodes, denominator * [0.5, -1, 0.5], 1e-6 / denominator)
    assert r.integral() == pytest.approx(1e-3 * (np.arctan(699) + np.arctan(1301)), rel=1e-9)


@pytest.mark.parametrize(("weights", "pole"), [([1, 1], 1), ([1, 3], 0.5), ([1, 2], 2 / 3)])
def test_a_pole_in_the_interval_is_named(weights, pole):
    with pytest.warns(ratexp.AccuracyWarning, match="has a pole") as caught:
        ratexp.Interpolant([0, 2], weights, [1, 2]).integral()
    assert float(str(caught[0].message).split("= ")[1]) == pytest.approx(pole, rel=1e-4)
