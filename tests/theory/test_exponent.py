"""The exponent that `ratscale` takes without s."""

import math
import pickle

import mpmath
import numpy as np
import pytest

from common import dense_points
from ratexp import Jacobi, predict_error, ratscale


def error_of(n, domain, alpha, **options):
    x = dense_points(*domain)
    r = ratscale(lambda x: np.abs(x) ** alpha, n, domain, alpha=alpha, **options)
    return np.abs(r(x) - np.abs(x) ** alpha).max() / domain[1] ** alpha


def exponent_of(n, domain=(0, 1), **options):
    """Read from the last node but one."""
    gaps = n // 2 if domain[0] < 0 else n - 1
    node = ratscale(1, n, domain, **options).nodes[-2]
    return math.log(node) / math.log(math.cos(math.pi / (2 * gaps)) ** 2)


@pytest.mark.parametrize(
    ("n", "domain", "alpha"),
    [
        (60, (0, 1), 0.5),
        (40, (-1, 1), 1),
        (80, (-2, 2), 0.1),
        (4, (0, 1), 0.8),  # So few nodes need the search.
        (4, (-1, 1), 0.5),
        (6, (0, 1), 1.6),
        (9, (0, 1), 1.8),
        (26, (-1, 1), 1.99),  # A whole exponent is far better here.
        (20, (0, 1), 1.99),
        (16, (1e-4, 1), 0.3),
    ],
)
def test_no_other_exponent_is_much_better(n, domain, alpha):
    others = [*np.geomspace(1, 40, 50), *range(2, 7)]
    least = min(error_of(n, domain, alpha, s=p * alpha) for p in others)
    assert error_of(n, domain, alpha) < 1.25 * least


def test_a_tiny_power_needs_a_steeper_map_than_the_saddle():
    least = min(predict_error(26, alpha=0.003, exponent=p) for p in np.geomspace(100, 600, 15))
    assert predict_error(26, alpha=0.003) < 1.25 * least


def test_the_prediction_is_for_the_exponent_that_ratscale_takes():
    assert predict_error(60, alpha=0.3) == pytest.approx(error_of(60, (0, 1), 0.3), 0.01)


def test_the_constants_of_the_saddle():
    def gain(u):
        return -u * mpmath.log(u) / mpmath.sqrt(1 - u * u)

    u = mpmath.findroot(lambda u: mpmath.diff(gain, u), 0.45)
    assert float(u) == pytest.approx(0.45076, abs=1e-5)
    factor = math.sqrt(math.pi * gain(u)) / -math.log(u)
    assert exponent_of(101, alpha=0.25) == pytest.approx(factor * 20, 1e-4)
    few, many = (predict_error(gaps + 1, alpha=0.25) for gaps in (10_000, 40_000))
    assert math.log(few / many) / 50 == pytest.approx(4 * math.sqrt(math.pi * gain(u)), 1e-3)


@pytest.mark.parametrize("n", [400, 1000, 20_000])
@pytest.mark.parametrize(
    ("domain", "alpha"), [((0, 1), 0.5), ((-1, 1), 1), ((0, 1e-200), 0.4), ((0, 5), 1.5)]
)
def test_more_nodes_stay_at_rounding_level(n, domain, alpha):
    assert error_of(n, domain, alpha) < 5e-14


@pytest.mark.parametrize("n", [300, 2000, 100_000])
def test_the_exponent_is_then_the_mildest(n):
    p = round(exponent_of(n, alpha=0.5))
    assert predict_error(n, alpha=0.5, exponent=p) < 3e-16
    assert predict_error(n, alpha=0.5, exponent=p - 1) > 3e-17


def test_a_short_subinterval_needs_no_map():
    plain = ratscale(1, 60, (0.5, 1), s=1)
    assert ratscale(1, 60, (0.5, 1), alpha=0.5).nodes == pytest.approx(plain.nodes)


@pytest.mark.parametrize("family", [None, Jacobi(0, 0, "gauss")])
@pytest.mark.parametrize("domain", [(0, 1), (-1e-50, 1e-50)])
def test_the_nodes_of_a_tiny_power_stop_just_short_of_underflow(domain, family):
    nodes = ratscale(1, 500, domain, alpha=0.01, family=family).nodes
    assert 2e-308 < nodes[nodes > 0][0] < 1e-306


def test_the_default_alpha_suits_x_log_x():
    def f(x):
        return x * np.log(np.maximum(x, 1e-300))

    x = dense_points(0, 1)
    for n in (12, 50):
        chosen, *others = (
            np.abs(ratscale(f, n, s=s)(x) - f(x)).max() for s in [None, *range(1, 14)]
        )
        assert chosen < 1.25 * min(others)


def test_a_power_beyond_the_law_needs_s():
    with pytest.raises(ValueError, match=r"1\.999999, not 2\.5; give s"):
        ratscale(abs, 20, alpha=2.5)


def test_a_pickle_of_ratscale_from_its_old_module():
    assert pickle.loads(b"cratexp.core.builders\nratscale\n.") is ratscale
