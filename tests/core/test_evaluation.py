import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ratexp
from common import dense_points, exact_form
from ratexp.core.evaluation import Evaluator
from ratexp.core.interpolant import on_path


def exact_value(r, x):
    with mpmath.workdps(120):
        return complex(exact_form(r)(mpmath.mpmathify(x)))


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True).strip()


@pytest.mark.parametrize(
    ("n", "domain", "s"),
    [
        (7, (0, 1), 2),
        (100, (0, 1), 83),
        (200, (-1, 1), 80),
        (41, (0, 1e200), 9),
        (40, (0, 1e-250), 9),
    ],
)
@pytest.mark.parametrize("size", [1, 1e300, 1e-300])
def test_kernel_numpy_and_mpmath_agree(n, domain, s, size):
    r = ratexp.ratscale(lambda x: size * (1 + abs(x / domain[1]) ** 0.01), n, domain, s=s)
    beside = [np.nextafter(r.nodes[1:-1], side) for side in (-np.inf, np.inf)]
    x = np.concatenate([*beside, dense_points(*domain)[::7]])
    expected = [exact_value(r, point).real for point in x[::97] if point not in r.nodes]
    compiled, plain = (on_path(r, compiled=flag) for flag in (True, False))
    np.testing.assert_allclose(compiled(x), plain(x), rtol=1e-13)
    np.testing.assert_allclose(compiled(x[::97][~np.isin(x[::97], r.nodes)]), expected, rtol=1e-13)
    for path in (compiled, plain):
        np.testing.assert_array_equal(path(r.nodes), r.values)


@pytest.mark.parametrize("f", [lambda x: abs(x) ** 0.1, np.cbrt, lambda x: 1 + np.cbrt(x)])
def test_symmetric_nodes_need_no_numpy_near_zero(f, monkeypatch):
    r = ratexp.ratscale(f, 200, (-1, 1), s=50)
    x = np.geomspace(1e-300, 1e-30, 24) * np.tile([1, -1], 12)
    monkeypatch.delattr(Evaluator, "_carefully")
    expected = [exact_value(r, point).real for point in x]
    np.testing.assert_allclose(on_path(r, compiled=True)(x), expected, rtol=1e-12, atol=1e-100)


def test_shapes_and_types():
    r = ratexp.ratscale(lambda x: x, 8, s=2)
    assert isinstance(r(0.5), float)
    assert isinstance(r(0.5j), complex)
    assert r([]).shape == (0,)
    assert r([0, 1]).tolist() == [0, 1]
    x = np.linspace(0, 1, 24, dtype=np.float32).reshape(2, 3, 4).T
    np.testing.assert_allclose(r(x), x.astype(float), atol=1e-15)
    np.testing.assert_allclose(on_path(r, compiled=True)(x), x.astype(float), atol=1e-15)
    with pytest.raises(ValueError, match="numbers"):
        r("0.5")


@pytest.mark.parametrize("compiled", [True, False])
def test_non_finite_points_give_nan(compiled):
    r = on_path(ratexp.ratscale(np.sqrt, 9, s=2), compiled=compiled)
    assert np.isnan(r(np.array([np.nan, np.inf, -np.inf, 1]))).tolist() == [True] * 3 + [False]


@pytest.mark.parametrize("x", [0.3, 0.3 + 0.01j, 1e-310 + 0j, 1e-300j, 1e-9 - 1e-9j])
def test_complex_points_and_data(x):
    r = ratexp.ratscale(lambda x: np.exp(1j * x) + np.sqrt(x), 20, s=4)
    assert r(x) == pytest.approx(exact_value(r, x), rel=1e-13)
    np.testing.assert_array_equal(r(r.nodes + 0j), r.values)


def test_error_identity_for_a_simple_pole():
    """The identity before Theorem 5.7."""
    z, x = -0.3 + 0.2j, np.linspace(0.01, 0.99, 11)
    r = ratexp.ratscale(lambda x: 1 / (z - x), 9, s=3)
    ratio = (r.weights / (z - r.nodes)).sum() / (r.weights / (x[:, None] - r.nodes)).sum(axis=1)
    np.testing.assert_allclose(1 / (z - x) - r(x), ratio / (z - x), atol=1e-14)


def test_threads_change_no_bit(monkeypatch):
    r, x = ratexp.ratscale(np.sqrt, 100, s=10), np.random.default_rng(1).random(400_001)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(r, [x] * 3))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert all(np.array_equal(result, r(x)) for result in results)
    assert abs(results[0] - np.sqrt(x)).max() < 1e-11


def test_heavy_imports_are_lazy():
    code = """import sys, math, ratexp
ratexp.approximate(math.sqrt)([0.5] * 1000)
print({"numba", "matplotlib", "scipy"} & set(sys.modules))"""
    assert python(code) == "set()"


def test_kernel_works_with_nowhere_to_cache():
    """Numba finds no cache locator in a read-only install with a read-only home."""
    code = """import numba.core.caching as caching, numpy as np, ratexp
caching.CacheImpl._locator_classes = []
print(abs(ratexp.ratscale(np.sqrt, 100, s=10)(np.full(50_000, 0.25)) - 0.5).max() < 1e-12)"""
    assert python(code) == "True"


KERNEL_CALL = """import numpy as np, ratexp
from ratexp.core.kernel import evaluate_pairs
error = abs(ratexp.ratscale(np.sqrt, 100, s=10)(np.full(50_000, 0.25)) - 0.5).max()
print(error < 1e-12, "cached" if evaluate_pairs.stats.cache_hits else "compiled")"""


def test_kernel_replaces_a_damaged_cache(tmp_path):
    def call():
        return python(KERNEL_CALL, NUMBA_CACHE_DIR=str(tmp_path))

    assert call() == "True compiled"
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    whole = code.read_bytes()
    code.write_bytes(whole[:2000] + bytes(4096) + whole[6096:])  # It still unpickles.
    assert call() == "True compiled"
    index.write_bytes(index.read_bytes()[:40])
    assert call() == "True compiled"
    assert call() == "True cached"
    # Loading it skips Numba's compiler, with the parts of SciPy that this imports.
    loaded = "; import sys; print('numba.np.linalg' in sys.modules)"
    assert python(KERNEL_CALL + loaded, NUMBA_CACHE_DIR=str(tmp_path)).endswith("False")


def test_kernel_works_on_a_full_disk(tmp_path):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))\n"
    assert python(no_room + KERNEL_CALL, NUMBA_CACHE_DIR=str(tmp_path)) == "True compiled"


@pytest.mark.parametrize(
    ("f", "domain", "at"),
    [
        (lambda x: 1 + x**0.05, (0, 1), 0),
        (lambda x: 1 + abs(x) ** 0.1, (-1, 1), 0),
        (lambda x: 1 + (1 - x) ** 0.2, (0, 1), 1),
    ],
)
def test_tapered_nodes_stay_on_the_kernel(f, domain, at, monkeypatch):
    r = ratexp.approximate(f, domain)
    x = dense_points(*domain, at)
    x = x[~np.isin(x, r.nodes) & (abs(x) > 1e-250)]
    monkeypatch.delattr(Evaluator, "_carefully")
    assert abs(on_path(r, compiled=True)(x) - f(x)).max() < 2e-12


@st.composite
def builders(draw):
    n, s = 2 * draw(st.integers(1, 40)), draw(st.floats(0.5, 80))
    end = 10.0 ** draw(st.integers(-12, 12))
    domain = (draw(st.sampled_from([0, -end])), end)
    try:
        return ratexp.ratscale(0, n, domain, s=s), s
    except ValueError:
        assume(False)


def with_values(r, values):
    return ratexp.Interpolant(r.nodes, r.weights, values, domain=r.domain)


@given(builders(), st.integers(0, 2**32))
def test_interpolates_and_is_finite(built, seed):
    r = with_values(built[0], np.random.default_rng(seed).normal(size=built[0].nodes.size))
    np.testing.assert_array_equal(r(r.nodes), r.values)
    assert np.isfinite(r(dense_points(*r.domain)[::5])).all()


@given(builders(), st.floats(-1e100, 1e100, allow_subnormal=False))
def test_reproduces_constants(built, constant):
    r = with_values(built[0], np.full(built[0].nodes.size, constant))
    np.testing.assert_allclose(r(dense_points(*r.domain)[::5]), constant, rtol=1e-13)


@given(builders(), st.integers(0, 2**32), st.floats(-5, 5))
def test_linear_in_the_data(built, seed, factor):
    base = built[0]
    first, second = np.random.default_rng(seed).normal(size=(2, base.nodes.size))
    x = dense_points(*base.domain)[::5]
    parts = with_values(base, first)(x), factor * with_values(base, second)(x)
    scale = max(1, *(abs(part).max() for part in parts))
    assert abs(with_values(base, first + factor * second)(x) - sum(parts)).max() < 1e-12 * scale


@pytest.mark.parametrize("n", [2, 3, 5, 6, 31])
def test_kernel_with_weights_of_very_different_sizes(n):
    rng = np.random.default_rng(n)
    weights = (-1) ** np.arange(n) * 10 ** rng.uniform(-12, 0, n)
    r = ratexp.Interpolant(np.linspace(0, 1, n), weights, 1 + rng.random(n))
    x = np.append(r.nodes[1:] * (1 - 1e-13), [1e-20, 4, 8])
    expected = [exact_value(r, point).real for point in x]
    np.testing.assert_allclose(on_path(r, compiled=True)(x), expected, rtol=1e-11)
