import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin, sqrt

import ratexp
from ratexp import rattaper
from ratexp.support.exceptions import collected_warnings

UNIT, BOTH = (0, 1), (-1, 1)
SIMPLE = {
    "oscillating": (lambda x: sqrt(x) * cos(30 * x), UNIT, [0, *(np.arange(10) + 0.5) * pi / 30]),
    "many": (lambda x: sin(200 * pi * x), UNIT, np.arange(201) / 200),
    "tiny": (lambda x: x - 1e-200, UNIT, [1e-200]),
    "at rounding level": (lambda x: x - 1e-16, UNIT, [1e-16]),
    "tiny, on a log scale": (lambda x: log(x) + 200 * log(10), (1e-300, 1), [1e-200]),
    "beside the far end": (lambda x: sqrt(1 - x) * (x - 1e-200), UNIT, [1e-200, 1]),
    "beside a singular end": (lambda x: sqrt(1 - x) - 1e-7, UNIT, [1 - 1e-14]),
    "not at a singular end": (lambda x: sqrt(1 - x) - 0.5, UNIT, [0.75]),
    "rounded zero at an end": (lambda x: sqrt(x) * cos(pi * x / 2), UNIT, [0, 1]),
    "rounded double zeros": (lambda x: sin(pi * x) ** 2, (1, 2), [1, 2]),
    "rounded zero at 0": (lambda x: cos(pi / 2 - x), UNIT, [0]),
    "a limit": (lambda x: x * log(x), UNIT, [0, 1]),
    "a slow limit": (lambda x: x**0.1 * log(x), UNIT, [0, 1]),
    "0 between nodes": (sin, (-4, 5), [-pi, 0, pi]),
    "kink": (abs, (-1, 2), [0]),
    "cusp": (lambda x: sqrt(abs(x)) - 0.1, BOTH, [-0.01, 0.01]),
    "through a cusp": (np.cbrt, BOTH, [0]),
    "flat": (lambda x: x**30 * (x - 0.9), UNIT, [0, 0.9]),
    "flat and singular": (lambda x: x**2.5 * (2 + sin(20 * x)) * (x - 0.8), UNIT, [0, 0.8]),
    "underflowing": (lambda x: exp(-1 / x), UNIT, [0]),
    "cancelling": (lambda x: sqrt(1 + sqrt(x)) - 1 - sqrt(x) / 2, UNIT, [0]),
    "zero on one side": (lambda x: np.maximum(x, 0), BOTH, [0]),
    "huge": (lambda x: 1e300 * (sqrt(x / 1e200) - 0.5), (0, 1e200), [2.5e199]),
    "minute": (lambda x: 1e-290 * (sqrt(x / 1e-200) - 0.5), (0, 1e-200), [2.5e-201]),
    "complex": (lambda x: exp(9j * x) * sqrt(x) * (x - 0.3), UNIT, [0, 0.3]),
    "imaginary": (lambda x: 1j * (sqrt(x) - 0.5), UNIT, [0.25]),
    "complex and tiny": (lambda x: (1 + 2j) * (x - 1e-200), UNIT, [1e-200]),
    "double in one part": (lambda x: (x - 0.3) ** 2 + 1j * sin(x - 0.3), UNIT, [0.3]),
}
CLOSE = {
    "double": (lambda x: sqrt(x) * (x - 0.3) ** 2, [0, 0.3], 1e-9),
    "double, on a node": (lambda x: x**2 - x + 0.25, [0.5], 1e-9),
    "many double": (lambda x: 1 + cos(100 * x), np.arange(1, 32, 2) * pi / 100, 1e-9),
    "tiny and double": (lambda x: (x - 1e-10) ** 2, [1e-10], 1e-14),
    "double, by a singularity": (lambda x: (sqrt(x) - 1e-3) ** 2, [1e-6], 1e-10),
    "complex and double": (lambda x: exp(3j * x) * (x - 0.3) ** 2, [0.3], 1e-7),
    "triple": (lambda x: (x - 0.3) ** 3, [0.3], 1e-4),
    "quadruple": (lambda x: sqrt(x) * (x - 0.6) ** 4, [0, 0.6], 1e-3),
    "a pair": (lambda x: (x - 0.3) * (x - 0.300001), [0.3, 0.300001], 1e-9),
    "a pair at an end": (lambda x: x * (x - 1e-10), [0, 1e-10], 1e-14),
    "three in a gap": (lambda x: (x - 0.3) ** 3 - 1e-6 * (x - 0.3), [0.299, 0.3, 0.301], 1e-9),
}
NONE = {
    "near miss": lambda x: (x - 0.3) ** 2 + 1e-12,
    "near miss at the singularity": lambda x: sqrt(x) + 1e-20,
    "near miss at an end": lambda x: x + 1e-200,
    "just outside": lambda x: x - 1 - 1e-12,
    "decay": lambda x: exp(-100 * x),
    "valley": lambda x: np.cosh(200 * (x - 0.5)),
    "bell": lambda x: exp(-400 * (x - 0.5) ** 2),
    "complex": lambda x: exp(20j * x),
    "complex decay": lambda x: exp((50j - 100) * x),
    "complex near miss": lambda x: x - 0.3 + 1e-9j,
    "constant": 1,
    "zero": 0,
}


@pytest.mark.parametrize("name", SIMPLE)
def test_simple_roots(name):
    f, domain, expected = SIMPLE[name]
    rtol = 1e-15 if "beside a singular" in name else 1e-7 if name == "flat" else 1e-9
    np.testing.assert_allclose(ratexp.approximate(f, domain).roots(), expected, rtol=rtol)


@pytest.mark.parametrize("name", CLOSE)
def test_multiple_and_close_roots(name):
    f, expected, atol = CLOSE[name]
    np.testing.assert_allclose(ratexp.approximate(f).roots(), expected, rtol=0, atol=atol)


@pytest.mark.parametrize("name", [name for name in SIMPLE if name != "zero on one side"])
def test_a_piecewise_has_the_roots_of_its_interpolant(name):
    f, domain, expected = SIMPLE[name]
    found = ratexp.Piecewise([ratexp.approximate(f, domain)]).roots()
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("name", NONE)
def test_no_false_root(name):
    with collected_warnings():  # The valley's floor is far below the tolerance.
        r = ratexp.approximate(NONE[name])
    roots = r.roots()
    assert (roots.shape, roots.dtype) == ((0,), float)
    assert ratexp.Piecewise([r]).roots().size == 0


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda: ratexp.ratscale(lambda x: x**0.05 - 1e-5, 1500, s=45), [1e-100]),
        (lambda: rattaper(lambda x: x**0.05 - 1e-10, 680, alpha=0.05), [1e-200]),
        (lambda: rattaper(lambda x: sqrt(x) * (x - 0.3) ** 2, 60, alpha=0.5), [0, 0.3]),
        (lambda: rattaper(abs, 101, BOTH, alpha=1), [0]),
        (lambda: ratexp.ratscale(abs, 400, BOTH, s=10), [0]),
        (lambda: ratexp.ratscale(lambda x: x**1.5, 300, s=6), [0]),
        (
            lambda: ratexp.ratscale(
                lambda x: x - x**2, 9, s=1, family=ratexp.Jacobi(0, 0, "gauss")
            ),
            [0, 1],
        ),
        (lambda: ratexp.ratscale(lambda x: exp(-100 * x), 3000, s=1), []),
        (lambda: ratexp.ratlog(lambda x: x, 300, (1e-30, 1)), []),
    ],
)
def test_other_builders(build, expected):
    np.testing.assert_allclose(build().roots(), expected, rtol=1e-3)


def test_a_pole_is_no_root():
    x = np.array([0.0, 1, 2])  # (x - 1.5) / (x - pole)
    for pole in (0.3, 0.5, 1e-30):
        r = ratexp.Interpolant(x, (x - pole) * [1, -2, 1], (x - 1.5) / (x - pole))
        np.testing.assert_allclose(r.roots(), [1.5])


@pytest.mark.parametrize("seed", range(12))
def test_random_data_against_the_zeros_in_extended_precision(seed):
    random = np.random.default_rng(seed)
    layout = ratexp.ratscale(1, 25, s=1 + seed % 4)
    r = ratexp.Interpolant(layout.nodes, layout.weights, 0.7 + random.standard_normal(25))
    zeros = r.zeros()
    inside = zeros.real[(zeros.imag == 0) & (zeros.real >= 0) & (zeros.real <= 1)]
    assert inside.size
    np.testing.assert_allclose(r.roots(), inside, rtol=1e-12)
