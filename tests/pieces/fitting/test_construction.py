import cmath
import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import ratexp
from common import DATA, reference, typed
from piecewise_family import KINDS, TOL, excess
from ratexp.pieces.fitting.construction import piecewise, split
from ratexp.pieces.fitting.scan import Sampler, scan
from ratexp.pieces.function.evaluation import evaluate

INF = math.inf


@pytest.mark.parametrize("row", reference("functions"), ids=lambda row: row["function"][:24])
def test_functions_from_other_test_suites(row):
    f = typed(row["function"])
    result = split(f, (row["start"], row["end"]), TOL, ())
    p = result.function
    assert result.shortfall is None
    assert excess(p, f, result.size, [])[0] <= 1
    assert p.error <= TOL * p.scale
    if row["integral"] == "divergent":
        with pytest.raises(ValueError, match=r"diverges at x = (-1.570796|inf)"):
            p.integral()
    else:
        assert p.integral() == pytest.approx(row["integral"], abs=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seeded_family(kind):
    for seed in range(5):
        case = KINDS[kind](np.random.default_rng(seed))
        result = split(case.f, case.domain, TOL, ())
        p = result.function
        assert result.shortfall is None, seed
        assert excess(p, case.f, result.size, case.breaks)[0] <= 1, seed
        assert all(np.abs(p.breaks - c).min() <= np.spacing(abs(c)) for c in case.jumps), seed
        if case.roots is not None:
            assert p.roots() == pytest.approx(case.roots, abs=1e-6), seed
        if case.integral is None:
            with pytest.raises(ValueError, match="diverges"):
                p.integral()
        else:
            floor = 0 if case.integral else 1e-14 * p.scale * np.ptp(case.domain)
            assert p.integral() == pytest.approx(case.integral, rel=1e-9, abs=floor), seed


def test_a_break_has_the_value_that_f_has_there():
    x = 0.3 + np.spacing(0.3) * np.arange(-3, 4)
    for f in (lambda x: np.sign(x - 0.3), lambda x: x > 0.3, lambda x: x >= 0.3):
        p = piecewise(f)
        assert p.breaks.tolist() == [0, 0.3, 1]
        assert (p(x) == f(x)).all()
    assert piecewise(lambda x: x * np.log(x))(0) == 0
    assert piecewise(lambda x: np.sin(x) / x, (-1, 1))(0) == pytest.approx(1, abs=1e-13)
    assert piecewise(np.log)([0, 5e-324]) == pytest.approx([-INF, math.log(5e-324)], rel=TOL)
    assert piecewise(np.arctan, (-INF, INF))([-INF, INF]) == pytest.approx([-np.pi / 2, np.pi / 2])


@pytest.mark.parametrize("c", [1e-50, 1e-9, math.sqrt(0.5), 1 - 1e-15])
def test_a_jump_is_at_the_very_double(c):
    p = piecewise(lambda x: np.where(x < c, 0.0, 1.0))
    assert p.breaks.tolist() == [0, c, 1]


def test_lopsided_kinks_are_found_once():
    rng = np.random.default_rng(1)
    x, y = np.concatenate([[0], np.sort(rng.random(200)), [1]]), rng.normal(size=202)
    assert piecewise(lambda t: np.interp(t, x, y)).breaks == pytest.approx(x, abs=1e-15)


def test_close_jumps_that_cancel_are_found_among_many():
    jumps = np.sort(np.random.default_rng(0).random(1000))
    p = piecewise(lambda x: np.searchsorted(jumps, x) % 2)
    assert p.breaks[1:-1] == pytest.approx(jumps, abs=2e-16)


def test_a_thousand_breaks():
    rng = np.random.default_rng(0)
    jumps, levels = np.sort(rng.random(1000)), rng.normal(size=1001)
    p = piecewise(lambda x: levels[np.searchsorted(jumps, x)])
    assert np.abs(p.breaks[1:-1] - jumps).max() <= 2e-16
    assert p.integral() == pytest.approx(levels @ np.diff(jumps, prepend=0, append=1), abs=1e-13)


@pytest.mark.parametrize(
    ("f", "domain", "integral"),
    [
        (lambda x: math.log(abs(x - 0.5)), (0, 1), -1 - math.log(2)),
        (lambda x: 1 / math.sqrt(1 - x * x), (-1, 1), math.pi),
        (lambda x: 1 / math.cosh(x), (-INF, INF), math.pi),
        (lambda x: x**3 / math.expm1(x), (0, INF), math.pi**4 / 15),
        (lambda x: 1 if x < 0.25 else x**0.5, (0, 1), 1 / 4 + 7 / 12),
        (cmath.sqrt, (-1, 1), 2 / 3 + 2j / 3),
        (2, (0, 3), 6),
    ],
)
def test_scalar_code_that_may_raise(f, domain, integral):
    assert piecewise(f, domain).integral() == pytest.approx(integral, rel=1e-11)


@pytest.mark.parametrize(
    ("text", "domain", "limits", "integral"),
    [
        ("x^-0.999", (0, 1), (), 1000),
        ("(1-x)^-0.99", (0, 1), (), 100),
        ("x^-1.001", (1, INF), (), 1000),
        ("x^-0.5", (0, 1), (0, 1e-100), 2e-50),
        ("1/(1+x^2)", (-INF, INF), (INF, 1e9), -1e-9),
        ("1/x", (1e-30, 1), (), 30 * math.log(10)),
        ("1/x", (-1, 1), (1e-200, 1), 200 * math.log(10)),
        ("tan(x)", (-4, 4), (0, 1.57), -math.log(math.cos(1.57))),
        ("log(1+1/x^2)", (0, INF), (), math.pi),
        ("exp(x)/(1+exp(x))^2", (-INF, INF), (), 1),
        ("exp(-x^2)", (-1e20, INF), (), math.sqrt(math.pi)),
        ("1-tanh(x)", (0, INF), (), math.log(2)),
        ("exp(-x)+sin(x)^2+cos(x)^2-1", (0, 40), (), 1),
        ("exp(x)+1e-14*x^-0.99", (0, 1), (), math.e - 1),
        ("exp(-x)+1e-13*(1+x)^-1.001", (0, INF), (), 1 + 1e-10),
        ("exp(x)-2", (0, 100), (0, 1), math.e - 3),
        ("exp(-x)", (0, 700), (600, 700), math.exp(-600)),
        ("exp(-((x+118.27)/2.37)^2)+exp(-x^2)", (-INF, INF), (), 3.37 * math.sqrt(math.pi)),
        ("exp(-1e9*x)", (0, INF), (), 1e-9),
        ("exp(-(x-1e6)^2)", (-INF, INF), (), math.sqrt(math.pi)),
        ("1e308*sin(1e4*x)", (0, 1), (), 1e304 * (1 - math.cos(1e4))),
    ],
)
def test_hard_integrals(text, domain, limits, integral):
    result = piecewise(typed(text), domain).integral(*limits)
    assert result == pytest.approx(integral, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "domain", "limits", "point"),
    [
        ("1/x", (-1, 1), (), "0"),
        ("1/(x*log(x))", (2, INF), (), "inf"),
        ("x/(1+x^2)", (-INF, 0), (), "-inf"),
        ("log(1+1/x)", (1, INF), (), "inf"),
        ("1+0*x", (0, INF), (5, INF), "inf"),
        ("1+1e-10/(x-0.3)", (0, 1), (0, 0.3), "0.3"),
        ("tan(x)", (-4, 4), (0, math.pi / 2), "1.5707963267949"),
        ("exp(-x)/(50-x)", (0, 50), (), "50"),
        ("exp(-x^2)/(x-7)", (-10, 7), (), "7"),
        ("exp(x)+1e-14/x", (0, 1), (), "0"),
        ("exp(x)+1e-14/(x*log(x))", (0, 0.5), (), "0"),
        ("exp(-x)+1e-12/(1+x)", (0, INF), (), "inf"),
        ("exp(-x^2)/(x-6)", (-INF, INF), (), "6"),
        ("exp(-x)/(x-40)", (0, INF), (), "40"),
        ("exp(-x)/(x^2-2e4)", (0, INF), (), "141.42135623731"),
    ],
)
def test_divergence_names_the_point(text, domain, limits, point):
    p = piecewise(typed(text), domain)
    with pytest.raises(ValueError, match=f"diverges at x = {point}$"):
        p.integral(*limits)


def test_an_uncertain_integral_warns():
    p = piecewise(typed("1/(x*abs(log(x))^1.1)+1/(x*log(x)^2)"), (0, 0.5))
    with pytest.warns(ratexp.AccuracyWarning, match="uncertain .* x = 0"):
        p.integral()


@pytest.mark.parametrize(
    ("text", "domain", "roots"),
    [
        ("tan(x)", (-4, 4), [-math.pi, 0, math.pi]),
        ("sign(x)*cos(pi*x)", (-1, 1), [-0.5, 0.5]),
        ("floor(x)-0.5", (0, 3), []),
        ("max(0,x)", (-1, 1), []),
        ("sqrt(1-x^2)", (-1, 1), [-1, 1]),
        ("sqrt(x)-1e-15", (0, 1), [1e-30]),
        ("x-1e-30", (0, 1), [1e-30]),
        ("log(x)+600", (0, 1), [math.exp(-600)]),
        ("0.0065+abs(x+0.59)^0.078", (-1, 1), []),
        ("1+x^0.04", (0, 1), []),
        ("(x-0.3)^2/sqrt(x)", (0, 1), [0.3]),
        ("exp(-x^2)", (-30, 30), []),
        ("(x^2-2)*exp(-x^2)", (-INF, INF), [-math.sqrt(2), math.sqrt(2)]),
        ("exp(x)-2", (0, 60), [math.log(2)]),
        ("exp(100*x)-2", (0, 1), [math.log(2) / 100]),
        ("x^2-2", (-1e8, 1e8), [-math.sqrt(2), math.sqrt(2)]),
        ("abs(x^2-2)*exp(x)", (0, 100), [math.sqrt(2)]),
        ("sign(x-0.5)*exp(x)", (0, 100), []),
        ("exp(-x)*sin(x)", (1, 100), np.pi * np.arange(1, 32)),
        ("exp(-x)*(x-200)", (0, INF), [200]),
        ("1-tanh(x)", (0, 50), []),
        ("1-tanh(x)", (0, 19), []),
        ("exp(-((x+3218.759)/9.061)^2)", (-INF, INF), []),
        ("x-floor(x)", (0, 3.5), [0, 1, 2, 3]),
        ("where(x<0.5,1,x-0.5)", (0, 1), [0.5]),
        ("where(x<=0.5,1,x-0.5)", (0, 1), []),
        ("exp(i*x)-1", (1, 7), [2 * math.pi]),
    ],
)
def test_roots(text, domain, roots):
    found = piecewise(typed(text), domain).roots()
    assert found == pytest.approx(roots, rel=1e-7, abs=1e-14 if 0 in roots else 0)


@pytest.mark.parametrize(
    ("text", "domain"),
    [("exp(x)", (0, INF)), ("x^3+abs(x-1)^2.5", (0, INF)), ("x^-40", (0, 1)), ("1/x", (1e-30, 1))],
)
def test_huge_values_elsewhere_do_not_loosen_the_tolerance(text, domain):
    f, x = typed(text), np.linspace(0.01, min(domain[1], 50), 999)
    p = piecewise(f, domain)
    assert p(x) == pytest.approx(f(x), rel=TOL, abs=TOL * f(0.5))
    assert p.scale < 1e3 * f(0.5)


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("exp(x)-2", (0, 50)),
        ("exp(x)-2", (0, 100)),
        ("exp(x)-2", (0, 700)),
        ("exp(x)+(x<0.5)", (0, 100)),
        ("x^20-1", (0, 100)),
        ("x^2-2", (-1e8, 1e8)),
    ],
)
def test_steep_growth_is_followed_down(text, domain):
    f, x = typed(text), np.linspace(0, 10, 999)
    assert piecewise(f, domain)(x) == pytest.approx(f(x), rel=TOL, abs=2 * TOL)


def test_noise_where_f_is_large_is_no_excuse_where_it_is_small():
    p = piecewise(lambda x: np.exp((x + 1e3) - 1e3), (0, 100))
    assert p(0.5) == pytest.approx(math.exp(0.5), rel=1e-10)


def test_the_frequencies_of_a_beam():
    found = piecewise(lambda x: np.cos(x) * np.cosh(x) - 1, (1, 100)).roots()
    with mpmath.workdps(30):
        guesses = np.pi * np.arange(1.5, 32)
        roots = [mpmath.findroot(lambda x: mpmath.cos(x) - mpmath.sech(x), g) for g in guesses]
    assert found == pytest.approx(np.array(roots, dtype=float), rel=1e-12)


def test_a_very_flat_root_is_kept():
    assert piecewise(lambda x: (x - 0.3) ** 10, (-1, 1)).roots() == pytest.approx([0.3], abs=1e-3)


@pytest.mark.parametrize(
    "text", ["1-tanh(x)", "1-tanh(200*x)", "log(1+exp(-x))", "1-cos(x/1000)", "x/50-sin(x/50)"]
)
def test_rounding_errors_in_a_valley_are_no_breaks(text):
    assert piecewise(typed(text), (0, 50)).breaks.tolist() == [0, 50]


def test_roots_and_integrals_that_noise_hides_warn():
    p = piecewise(lambda x: np.polyval(np.poly([1] * 11), x), (-1, 3))
    with pytest.warns(ratexp.AccuracyWarning, match=r"roots between x = 0\.[89]"):
        p.roots()
    for q, limits in [(p, (0.98, 1)), (piecewise(typed("exp(-x^2)"), (0, INF)), (7, INF))]:
        with pytest.warns(ratexp.AccuracyWarning, match="uncertain"):
            q.integral(*limits)


def test_valleys_that_hold_most_of_f_are_not_given_up_silently(monkeypatch):
    monkeypatch.setattr("ratexp.pieces.fitting.construction._MOST_IF_MOSTLY_VALLEYS", 100)
    with pytest.warns(ratexp.AccuracyWarning, match="oscillates"):
        piecewise(lambda x: np.exp(x) * np.sin(100 * x), (0, 100))


def test_a_pole_is_never_taken_for_the_scale():
    for k in np.random.default_rng(0).uniform(2, 12, 200):
        found = scan(Sampler(lambda x, k=k: np.tan(k * x) ** 2, (-1.0, 1.0)), [])
        assert found.scale <= 1.01 * max(math.tan(k) ** 2, found.size)


def test_derivatives_on_every_scale():
    p, x = piecewise(lambda x: np.log(x) / np.sqrt(x), (0, INF)), np.geomspace(1e-80, 1e80, 41)
    assert p.derivative(x) == pytest.approx((1 - np.log(x) / 2) * x**-1.5, rel=1e-9, abs=0)
    assert p.derivative(x, 2) == pytest.approx((0.75 * np.log(x) - 2) * x**-2.5, rel=1e-7, abs=0)
    left = piecewise(lambda x: np.sqrt(1 - x))
    assert left.derivative([0.19, 0.99]) == pytest.approx([-0.5 / 0.9, -5], rel=1e-10)


def test_named_points_reveal_what_sampling_misses():
    p = piecewise(lambda x: np.exp(-(((x - 0.3) / 1e-9) ** 2)), at=0.3)
    assert p.integral() == pytest.approx(1e-9 * math.sqrt(math.pi), rel=1e-7, abs=0)
    assert piecewise(np.sin, at=[0.75, 0.25, 0]).breaks.tolist() == [0, 0.25, 0.75, 1]


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: np.sin(1 / x), "of x = 0,"),
        (lambda x: np.floor(1 / x), "of x = 0,.*breaks"),
        (lambda x: np.random.default_rng(0).random(x.shape), "between x = 0 and 1,.*noisy"),
        (lambda x: np.sin(x.astype(np.float32)), "noisy"),
    ],
)
def test_hopeless_functions_end_with_a_warning(f, message, monkeypatch):
    monkeypatch.setattr("ratexp.pieces.fitting.construction.MOST_PANELS", 4000)
    monkeypatch.setattr("ratexp.pieces.fitting.partition.MOST_PIECES", 200)
    with pytest.warns(ratexp.AccuracyWarning, match=message):
        p = piecewise(f)
    assert p.error > 1e-9


def test_cancellation_is_reported_and_bridged():
    with pytest.warns(ratexp.AccuracyWarning, match="of x = 0,.*cancellation"):
        p = piecewise(lambda x: (np.exp(x) - 1) / x)
    x = np.geomspace(1e-300, 1, 2000)
    assert np.abs(p(x) - np.expm1(x) / x).max() < 1e-6


def test_tolerances():
    x = np.linspace(0, 1, 999)
    assert np.abs(piecewise(np.cbrt, tol=1e-4)(x) - np.cbrt(x)).max() < 1e-4
    with pytest.warns(ratexp.AccuracyWarning, match="rounding"):
        assert np.abs(piecewise(np.cbrt, tol=1e-20)(x) - np.cbrt(x)).max() < 1e-14


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (np.sqrt, {"domain": (-1, 1)}, "is nan"),
        (lambda x: np.sqrt(x - 1e-5), {}, "is nan"),
        (lambda x: np.sqrt(np.abs(x - 0.5) - 1e-5), {}, "is nan"),
        (lambda x: np.sqrt(1000 - x), {"domain": (0, INF)}, "is nan"),
        (lambda x: (1000 - x) ** 1.5, {"domain": (0, INF)}, "is nan"),
        (lambda x: 1 / math.cosh(x), {"domain": (-1000, 1000)}, "raised OverflowError"),
        (lambda x: 1 / math.cosh(1 / (x - 0.3)), {}, "raised OverflowError"),
        (np.sin, {"domain": (INF, 0)}, "from low to high, not from inf to 0"),
        (np.sin, {"domain": (math.nan, INF)}, "domain"),
        (np.sin, {"at": [2]}, "outside"),
        (np.sin, {"at": "0.5"}, "at must be"),
        (np.sin, {"tol": 0}, "tol"),
        ("sin", {}, "function"),
    ],
)
def test_bad_input(f, options, message):
    with pytest.raises(ValueError, match=message):
        piecewise(f, **options)


def test_the_kernel_agrees_on_every_scale():
    p = piecewise(lambda x: np.sign(x - 0.5) / np.sqrt(np.abs(x)) / (1 + np.abs(x)), (-INF, INF))
    x = np.geomspace(5e-324, 1e308, 20_000) * np.random.default_rng(0).choice([-1, 1], 20_000)
    x = np.concatenate([x, p._panels.edges])
    fast, plain = (evaluate(p._panels, x, compiled=choice) for choice in (True, False))
    np.testing.assert_allclose(fast, plain, rtol=3e-13, atol=1e-300)


def test_threads_and_strict_error_states():
    def work(c):
        with np.errstate(all="raise"):
            p = piecewise(lambda x: np.exp(-x) / np.sqrt(np.abs(x - c)), (c, INF))
            return p.integral() * math.exp(c), p.roots().size, p.derivative(1e300), p(1e300)

    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(work, [0, 1, 2]):
            assert result == pytest.approx((math.sqrt(math.pi), 0, 0, 0))


def test_a_saved_result_is_whole(tmp_path):
    p = piecewise(lambda x: np.exp(1j * x - x) / np.sqrt(np.abs(x - 1)), (0, INF))
    p.save(tmp_path / "p.json")
    copy, x = ratexp.load(tmp_path / "p.json"), np.append(np.linspace(0, 9, 10), INF)
    assert (copy(x) == p(x)).all()
    assert (copy.integral(), copy.scale) == (p.integral(), p.scale)


def test_version_one_of_the_format():
    p = ratexp.load(DATA / "formats" / "piecewise-v1.json")  # sign(x - 1)/(sqrt(x) (1 + x))
    assert p.breaks.tolist() == [0, 1, INF]
    assert p([0.25, 1, 4]) == pytest.approx([-1.6, 0, 0.1], abs=1e-12)
    assert p.integral(1, INF) == pytest.approx(math.pi / 2, abs=1e-11)
    single = ratexp.load(DATA / "formats" / "piecewise-v1-single.json")
    assert isinstance(single, ratexp.Piecewise)
    assert single(0.5) == pytest.approx(math.exp(0.5), abs=1e-12)


@pytest.mark.parametrize("c", [0.25, 0.5, 1, 2, 8, 256])
def test_a_kink_at_a_round_number_is_listed(c):
    half = ratexp.piecewise(lambda x: np.abs(x - c) * np.exp(-x / c), (0, INF))
    assert half.breaks == pytest.approx([0, c, INF], rel=1e-12)
    hat = ratexp.piecewise(lambda x: np.maximum(0, c - np.abs(x)), (-INF, INF))
    assert hat.breaks == pytest.approx([-INF, -c, 0, c, INF], abs=1e-12 * c)
    beside_root = ratexp.piecewise(lambda x: np.sqrt(x) + np.abs(x - c), (0, 4 * c))
    assert beside_root.breaks == pytest.approx([0, c, 4 * c], rel=1e-12)


def test_an_endless_at_is_refused_unread():
    with pytest.raises(ValueError, match="at most 4,999"):
        ratexp.piecewise(np.exp, at=(1 / k for k in itertools.count(1)))
