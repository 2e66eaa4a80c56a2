import numpy as np
import pytest
from numpy import cos, exp, log, sin, sqrt

import ratexp
from approximate_checks import outcome, true_error
from ratexp.adaptive import diagnosis
from ratexp.adaptive.layouts import polynomial_layout
from ratexp.adaptive.problem import BoundedFunction, Tolerance
from ratexp.adaptive.trial import try_layout
from ratexp.probing.breaks import Break
from ratexp.support.floats import EPS


@pytest.mark.parametrize(
    ("f", "domain", "cause"),
    [
        (lambda x: x**0.01, (0, 1), "smallest double"),
        (np.sign, (-1, 1), "jump at x = 0"),
        (lambda x: np.sign(x - 0.3), (0, 1), "jump.*0.3"),
        (lambda x: sqrt(x) + 1e-6 * sin(1e15 * x), (0, 1), "noise"),
        (lambda x: sqrt(x).astype(np.float32), (0, 1), "noise"),
        (lambda x: sqrt(x * (1 - x)), (0, 1), "second singularity near x = 1"),
        (lambda x: sqrt(abs(x - 0.3)), (0, 1), "x = 0.3; give that point as `at`"),
        (lambda x: sqrt(x) + 9 * abs(x - 0.894) ** 2.9, (0, 1), "second singularity near x = 0.89"),
        (lambda x: cos(1e5 * x), (0, 1), "too quickly"),
    ],
)
def test_says_why_it_failed(f, domain, cause):
    with pytest.warns(ratexp.AccuracyWarning, match=cause):
        r = ratexp.approximate(f, domain)
    assert true_error(f, r)[0] <= 10 * r.error


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        (lambda x: sqrt(1 - x * x), (-1, 1)),
        (lambda x: (x * (1 - x)) ** 1.5, (0, 1)),
        (lambda x: abs(sin(10 * x)), (-1, 1)),
        (lambda x: sqrt(x) + (x > 0.4), (0, 1)),
        (lambda x: np.floor(exp(x)), (0, 3)),
        (np.sign, (-1, 1)),
    ],
)
def test_stops_early_where_only_splitting_helps(f, domain):
    sizes = []

    def counted(x):
        sizes.append(x.size)
        return f(x)

    with pytest.warns(ratexp.AccuracyWarning, match="ratexp.piecewise"):
        r = ratexp.approximate(counted, domain)
    assert max(sizes) < 5000  # A try with 4,096 nodes takes over 37,000.
    assert true_error(f, r)[0] <= 2 * r.error


def test_doubles_too_coarse_for_a_tight_tolerance():
    # With a domain this narrow there are few nodes to try.
    with pytest.warns(ratexp.AccuracyWarning, match="too coarse"):
        ratexp.approximate(
            lambda x: 1 + abs(x - 1) ** 0.03, (1 - 1e-11, 1 + 1e-11), at=1, tol=1e-14
        )


def test_a_tolerance_below_rounding():
    with pytest.warns(ratexp.AccuracyWarning, match="rounding"):
        assert ratexp.approximate(sqrt, tol=1e-18).error < 1e-13


def test_a_weak_second_singularity_is_resolved_and_not_given_up():
    def f(x):
        return exp(x) + abs(x - 0.3) ** 2.5

    error, largest = true_error(f, ratexp.approximate(f, tol=1e-8))
    assert error <= 1e-8 * largest


def test_a_kink_in_a_domain_of_few_doubles():
    with pytest.warns(ratexp.AccuracyWarning, match="near x = 1"):
        ratexp.approximate(lambda x: abs(x - 1 - 3e-13), (1, 1 + 1e-12))


def test_a_point_is_named_without_digits_that_mean_nothing():
    with pytest.warns(ratexp.AccuracyWarning, match="near x = 0; ratexp"):
        ratexp.approximate(lambda x: sqrt(1 + x) + (x > 1e-14), (-1, 1))


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        (lambda x: 1 / x, (1e-30, 1)),
        (lambda x: x**-2.0, (1e-10, 1)),
        (lambda x: 5 + x**-0.5, (1e-40, 1)),
        (lambda x: 1e-200 * cos(9 * x) / (1e-30 - x), (-1, 0)),
    ],
)
def test_warns_when_a_peak_leaves_no_digit_elsewhere(f, domain):
    with pytest.warns(ratexp.AccuracyWarning, match=r"no correct digit.*piecewise"):
        ratexp.approximate(f, domain)


def test_large_values_without_a_correct_digit_get_a_warning():
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):
        ratexp.approximate(np.exp, (0, 100))


@pytest.mark.parametrize(
    ("f", "tol"),
    [
        pytest.param(lambda x: 1e-9 / (1 + 1e4 * x) ** 4, 1e-6, id="the tail of a power"),
        pytest.param(lambda x: exp(-1e15 * x) + 1e-14, 1e-6, id="errors swamp the integral"),
    ],
)
def test_small_values_that_matter_get_a_warning(f, tol):
    with pytest.warns(ratexp.AccuracyWarning, match="no correct digit"):
        ratexp.approximate(f, tol=tol)


@pytest.mark.parametrize("tol", [1e-12, 1e-4])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: exp(-1000 * x),
        lambda x: 1e30 * exp(-1e5 * x),
        lambda x: x**20,
        lambda x: x**300,
        lambda x: exp(-1e4 * (x - 0.4) ** 2),
        lambda x: log(x + 1e-9) * exp(-40 * x),
    ],
)
def test_negligible_values_raise_no_alarm(f, tol):
    error, largest = true_error(f, ratexp.approximate(f, tol=tol))
    assert error <= 1.01 * tol * largest


@pytest.mark.parametrize(
    ("f", "domain", "tol"),
    [
        pytest.param(exp, (0, 40), 1e-12, id="on under half the domain"),
        pytest.param(exp, (0, 12), 1e-2, id="large values, loose tolerance"),
        pytest.param(lambda x: 1e-4 / (1 + 1e6 * x), (0, 1), 1e-2, id="tail, loose tolerance"),
        pytest.param(lambda x: exp(-1e3 * x) + 1e-14, (0, 1), 1e-6, id="a flat tail"),
        pytest.param(lambda x: np.maximum(0, 0.3 - x) ** 6 + 1e-14 * x, (0, 1), 1e-6, id="wide"),
    ],
)
def test_digits_that_nobody_expects_are_lost_without_a_warning(f, domain, tol):
    assert outcome(f, domain, tol)[0].shortfall is None


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda x: cos(20 * x) + (x > 0.1), r"jump.*x = 0\.1;"),
        (lambda x: cos(20 * x) + 3.5e-9 * np.sign(x - 0.4), r"jump.*x = 0\.4;"),
        (lambda x: sqrt(x) + 7e-10 * (x > 0.4), r"jump.*x = 0\.4;"),
        (lambda x: exp(x) + 7e-8 * (x > 0.93), r"jump.*x = 0\.93;"),
        (lambda x: exp(x) + abs(x - 0.721) ** 1.93, r"singular near x = 0\.72(1|099)"),
        (lambda x: log(abs(x * x - 0.702)), r"jump, or is unbounded, near x = 0\.83785"),
        (lambda x: exp(x) + 1e-7 * np.tanh(1e5 * (x - 0.96)), r"too quickly near x = 0\.9[56]"),
        (lambda x: exp(x) + 1e-3 * exp(-1e7 * (x - 0.97) ** 2), r"too quickly near x = 0\.9[67]"),
        (lambda x: x + 5e-11 * exp(-5e3 * abs(x - 0.97)), r"singular near x = 0\.9[67]"),
        (lambda x: (x > 0.6) + 1e-9 * (x > 0.2) + 1e-9 * (x > 0.85), r"jump.*x = 0\.6;"),
        (lambda x: (exp(x) - 1) / x, "cancellation, near x = 0;"),
        (lambda x: sqrt(x) + (x > 1e-9), "too quickly near x = 0;"),
        (lambda x: 1 + 1e-13 * np.where(x > 0, x**-0.01, 0), "oscillates.*near x = 0;"),
    ],
)
def test_names_the_kind_of_trouble_and_its_place(f, cause, monkeypatch):
    monkeypatch.setattr("ratexp.adaptive.search.MOST_NODES", 400)  # This only saves time.
    with pytest.warns(ratexp.AccuracyWarning, match=cause):
        ratexp.approximate(f)


@pytest.mark.parametrize("size", [1, 1.5e-11])
def test_a_double_pole_between_the_samples_does_not_pass_for_the_size_of_f(size):
    with pytest.raises(ValueError, match=r"unbounded near x = 0\.51238514"):
        ratexp.approximate(lambda x: sqrt(x) + size / (x - 0.512385145352922) ** 2)


def test_rounding_under_a_smooth_oscillation_is_no_reason_to_give_up():
    def f(x):
        return cos(200 * x)

    assert true_error(f, ratexp.approximate(f, tol=2e-13))[0] <= 2e-13


def test_of_several_finds_of_one_break_the_sharpest_is_kept(monkeypatch):
    finds = [Break(0.30001, 1e-4), Break(0.3, 1e-7), Break(0.4, 0)]
    monkeypatch.setattr(diagnosis, "locate_breaks", lambda *args, sparing: finds)
    points = diagnosis._possible_singularities(BoundedFunction(0, (0, 1)), 0.3, 0.2, 0.5)
    assert sorted(points) == [0.3, 0.4]


def test_noise_below_an_ulp_is_not_blamed():
    f = BoundedFunction(lambda x: 1 + 2e-14 * (x > 0.3), (0, 1))
    with np.errstate(all="ignore"):
        best = try_layout(f, polynomial_layout((0, 1), 9))
        cause = diagnosis._likely_cause(f, Tolerance(f, 1e-15, noise=EPS / 2), best, None)
    assert 50 * EPS < best.measured < 150 * EPS  # More noise would explain this.
    assert "noise" not in cause


@pytest.mark.parametrize(
    "f",
    [
        lambda x: (abs(x - 0.77) + 1e-11) ** -0.5,
        lambda x: np.minimum(1 / (abs(x - 0.77) + 1e-300), 1e9),
        lambda x: sin(log(abs(x - 0.77) + 1e-300)),
        lambda x: exp(x) + 1e-6 * (abs(x - 0.77) < 0.02) * sin(1e15 * x),
    ],
)
def test_a_bounded_function_is_not_called_unbounded(f):
    with pytest.warns(ratexp.AccuracyWarning, match="near x = 0.7"):
        ratexp.approximate(f)


def test_a_very_thin_layer_is_named_as_a_singular_point():
    with pytest.warns(ratexp.AccuracyWarning, match="near x = 0.3; give that point as `at`"):
        ratexp.approximate(lambda x: np.tanh(1e12 * (x - 0.3)))
