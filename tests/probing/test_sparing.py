"""`scan`, in `piecewise` and `approximate`. Any warning fails a test."""

import math

import numpy as np
import pytest

import ratexp
from common import dense_points, typed
from ratexp.pieces.fitting import construction
from ratexp.probing.sparing import Memo

INF, TOL = math.inf, 1e-6
BOTH = pytest.mark.parametrize("fit", [ratexp.piecewise, ratexp.approximate])


def sampled(fit, text, domain=(0, 1), tol=TOL, scan=32, **options):
    """The result, and every point at which f was evaluated."""
    f, points = typed(text), []

    def recorded(x):
        points.append(np.copy(x))
        return f(x)

    return fit(recorded, domain, tol=tol, scan=scan, **options), np.concatenate(points)


def assert_accurate(r, text, tol=TOL, focus=0.0):
    x = dense_points(*r.domain, focus)
    with np.errstate(all="ignore"):
        values = typed(text)(x)
    error, largest = np.nanmax(abs(r(x) - values)), np.nanmax(abs(values))
    assert error <= min(tol * largest, r.error + 1e-10 * largest)


@BOTH
@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("exp(x)", (0, 1)),
        ("x^2", (0, 1)),
        ("cos(10*x)", (-1, 1)),
        ("1/(1+25*x^2)", (-1, 1)),
        ("1/(1+(x/40)^2)", (-200, 200)),
        ("exp(-x^2)", (-5, 5)),
        ("sin(x)/x", (-1, 2)),
        ("sin(x/100)", (-300, 500)),
    ],
)
def test_a_smooth_function_takes_300_samples(fit, text, domain):
    r, x = sampled(fit, text, domain)
    assert x.size <= 300
    assert_accurate(r, text)


@BOTH
@pytest.mark.parametrize(
    ("text", "domain", "point"),
    [
        ("abs(x)", (-1, 1), 0),
        ("cbrt(x)", (-1, 1), 0),
        ("sqrt(x)", (0, 1), 0),
        ("x^0.1", (0, 1), 0),
        ("x^1.5", (0, 1), 0),
        ("x*log(x)", (0, 1), 0),
        ("sqrt(1-x)", (0, 1), 1),
        ("abs(x-1/3)*exp(x)", (0, 1), 1 / 3),
        ("sqrt(abs(x-0.3))", (-1, 1), 0.3),
        ("abs(x-0.7)^1.5", (0, 1), 0.7),
    ],
)
def test_one_singular_point_takes_1500_samples(fit, text, domain, point):
    must_be_named = fit is ratexp.approximate and point not in (0, *domain)
    for at in [point] if must_be_named else [point, None]:
        r, x = sampled(fit, text, domain, at=at)
        assert x.size <= 1500
        assert_accurate(r, text, focus=point)


@BOTH
@pytest.mark.parametrize("scan", [1, 32, 999, 1000, 20_000])
@pytest.mark.parametrize("text", ["exp(3j*x)", "sqrt(x)*cos(5*x)", "1e300*exp(x)"])
def test_any_scan_reaches_twelve_digits(fit, text, scan):
    r, x = sampled(fit, text, tol=1e-12, scan=scan)
    assert x.size >= scan
    assert_accurate(r, text, 1e-12)


@pytest.mark.parametrize(
    ("text", "domain", "integral"),
    [
        ("sign(x-0.3)", (0, 1), 0.4),
        ("log(x*x)", (0, 1), -2),
        ("1/sqrt(1-x^2)", (-1, 1), math.pi),
        ("exp(-x^2)", (-INF, INF), math.sqrt(math.pi)),
        ("1/(sqrt(x)*(1+x))", (0, INF), math.pi),
        ("x^3/(exp(x)-1)", (0, INF), math.pi**4 / 15),
    ],
)
def test_a_small_scan_integrates(text, domain, integral):
    p, _ = sampled(ratexp.piecewise, text, domain, tol=1e-12)
    assert p.integral() == pytest.approx(integral, rel=1e-10)


def test_a_small_scan_keeps_tiny_roots_faint_poles_and_valleys():
    assert sampled(ratexp.piecewise, "x-1e-40")[0].roots() == pytest.approx([1e-40], 1e-5, 0)
    with pytest.raises(ValueError, match="diverges"):
        sampled(ratexp.piecewise, "max(0.9-x,0)+1e-40/(1-x)")[0].integral()
    steep, _ = sampled(ratexp.piecewise, "exp(x)-2", (0, 100), tol=1e-12)
    assert steep.roots() == pytest.approx([math.log(2)], rel=1e-3)


def test_every_octave_is_sampled_where_f_underflows_or_cancels():
    p, _ = sampled(ratexp.piecewise, "1/log(x*x/2)", tol=1e-12)
    assert p(1e-150) == pytest.approx(1 / math.log(5e-301), rel=1e-10)
    with pytest.warns(ratexp.AccuracyWarning, match="cancellation"):
        p, _ = sampled(ratexp.piecewise, "1+(exp(x)-1)/x", tol=1e-12)
    assert p(1e-30) == pytest.approx(2, abs=1e-6)


def test_growth_in_a_tail_neither_sets_the_scale_nor_ends_in_a_break():
    p, _ = sampled(ratexp.piecewise, "exp(x)", (100, INF), tol=1e-12)
    assert p.breaks.tolist() == [100, INF] and p.scale < math.exp(220)


def test_the_scale_of_an_unresolved_peak():
    assert sampled(ratexp.piecewise, "max(x-0.9,0)")[0].scale == pytest.approx(0.1, rel=0.3)


@BOTH
def test_noise_gets_a_warning_unless_it_is_below_the_tolerance(fit):
    with pytest.warns(ratexp.AccuracyWarning, match="nois"):
        sampled(fit, "x+1e-4*sin(1e9*x^2)")
    assert sampled(fit, "1+x+1e-9*sin(1e9*(x+1)^2)")[1].size <= 300


@BOTH
@pytest.mark.filterwarnings("ignore::ratexp.AccuracyWarning")
@pytest.mark.parametrize("smooth", ["2+sin(60*x)", "1+sqrt(x)*cos(40*x)"])
def test_no_sample_that_saw_a_spike_is_forgotten(fit, smooth):
    x = sampled(fit, smooth)[1]
    for c in x[(x > 0.1) & (x < 0.9)][::29].tolist():
        r, _ = sampled(fit, f"{smooth}+0.01*exp(-((x-{c!r})/1e-5)^2)")
        assert abs(r(c) - typed(smooth)(np.array(c)) - 0.01) <= max(r.error, 4 * TOL)


def test_one_undefined_sample_of_a_small_scan_is_looked_into():
    c = (12 + math.sqrt(2) - 1) / 32
    with pytest.raises(ValueError, match="is nan"):
        ratexp.piecewise(lambda x: np.where(abs(x - c) < 1e-3, np.nan, x), scan=32)


@pytest.mark.filterwarnings("ignore::ratexp.AccuracyWarning")
@pytest.mark.parametrize("text", ["2.44e-4*abs(x-0.3)^0.6+cos(3*x)", "2e-6*abs(x-0.3)^0.3+exp(x)"])
def test_the_tip_of_a_faint_cusp_is_measured(text):
    r, _ = sampled(ratexp.approximate, text)
    assert abs(r(0.3) - typed(text)(np.array(0.3))) <= 1.3 * r.error


def test_a_large_scan_finds_a_spike_and_keeps_the_budget(monkeypatch):
    monkeypatch.setattr(construction, "_MOST_SAMPLES", 50_000)
    f = typed("1+exp(-((x-0.43217)/2e-6)^2)")
    assert ratexp.piecewise(f).integral() == pytest.approx(1, abs=1e-12)
    area = ratexp.piecewise(f, scan=100_000).integral() - 1
    assert area == pytest.approx(2e-6 * math.sqrt(math.pi), rel=1e-6)
    assert ratexp.approximate(f).error < 1e-12
    with pytest.warns(ratexp.AccuracyWarning, match="near x = 0.4321"):
        assert ratexp.approximate(f, scan=100_000).error > 0.9


def test_a_large_scan_reaches_into_the_tails():
    f = typed("exp(-x^2)+exp(-((x-20.123)/1e-4)^2)")
    assert ratexp.piecewise(f, (0, INF), scan=100_000)(20.123) == pytest.approx(1)


@BOTH
@pytest.mark.parametrize("bad", [0, -32, 32.5, math.nan, INF, True, "32", [32], 10**7 + 1, 10**400])
def test_a_bad_scan(fit, bad):
    with pytest.raises(ValueError, match=r"^scan m"):
        fit(np.exp, scan=bad)


def test_a_memo_evaluates_each_point_once():
    asked = []
    memo = Memo(lambda x: asked.extend(x) or np.emath.sqrt(x))
    assert memo(np.array([[4.0, 1], [4, 9]])).tolist() == [[2, 1], [2, 3]]
    assert memo(np.array([9.0, -1, 16])).tolist() == [3, 1j, 4]
    assert asked == [1, 4, 9, -1, 16]
