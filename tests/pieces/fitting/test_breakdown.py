"""Functions whose code overflows or fails on the way to an end. Unexpected warnings fail a test."""

import math

import numpy as np
import pytest
from scipy import special, stats

import ratexp
from common import typed
from ratexp import AccuracyWarning, piecewise

INF = math.inf
HALF_LINE, LINE = (0, INF), (-INF, INF)
SOFTPLUS_INTEGRAL = 1.99355968066536  # Of log(1 + exp(x))^-2 on (0, inf), by mpmath.


def softplus(x):
    return np.log(1 + np.exp(x))


@pytest.mark.parametrize(
    "f",
    [
        lambda t: 2 / (t + np.log(2 * np.cosh(t))) ** 2,
        lambda t: 2 / (t + math.log(2 * math.cosh(t))) ** 2,
        lambda x: softplus(x) ** -2,
        typed("log(1+exp(x))^-2"),
    ],
)
def test_a_jump_where_a_step_overflows_is_bridged_with_a_warning(f):
    with pytest.warns(AccuracyWarning, match=r"jumps at x = 709\.78.*continued by its law"):
        p = piecewise(f, HALF_LINE)
    assert p.integral() == pytest.approx(SOFTPLUS_INTEGRAL, rel=1e-12)
    assert p.breaks.tolist() == [0, INF]


def test_the_law_decides_on_divergence(cli):
    result = cli("approx", "1/log(1+exp(x))", "--domain", 0, "inf")
    assert "diverges at x = inf" in result.stdout


def test_a_named_jump_is_real():
    p = piecewise(lambda x: softplus(x) ** -2, HALF_LINE, at=709.7827128933841)
    assert p.integral() == pytest.approx(SOFTPLUS_INTEGRAL - 1 / 709.7827128933841, rel=1e-12)


@pytest.mark.parametrize("cut", [math.pi, 700, 709.78])
def test_a_true_jump_to_zero_counts(cut):
    p = piecewise(lambda x: np.where(x < cut, 1 / (1 + x * x), 0), HALF_LINE)
    assert p.integral() == pytest.approx(math.atan(cut), rel=1e-12)


def test_a_typed_jump_counts_although_the_other_branch_overflows():
    p = piecewise(lambda x: np.where(x < 2.5, 1, 1 / np.exp(1000.0 * (x >= 2.5))), (0, 4))
    assert p.integral() == pytest.approx(2.5, rel=1e-12)


def test_true_jumps_between_overflow_and_underflow_count():
    p = piecewise(lambda x: 1 / (1 + np.exp(np.tan(x))), (0, math.pi))
    assert p.integral() == pytest.approx(math.pi / 2, rel=1e-11)


@pytest.mark.parametrize("unit", [1, 0.0259])
def test_a_drop_that_hidden_overflow_may_cause_gets_a_warning(unit):
    with pytest.warns(AccuracyWarning, match="drops to 0.*taken for a jump"):
        piecewise(lambda x: special.gamma(x / unit + 1) / special.gamma(x / unit + 3), HALF_LINE)


def test_a_jump_after_which_f_follows_no_law_stays_with_a_warning():
    with pytest.warns(AccuracyWarning, match=r"709\.78.*overflows\. If the jump is real"):
        piecewise(lambda x: np.sin(x) / softplus(x), (0, 1000))


def test_nan_in_a_tail_is_bridged():
    p = piecewise(lambda x: np.exp(x) / (1 + np.exp(x)) / (1 + x * x), HALF_LINE)
    assert p.integral() == pytest.approx(1.18317772307637, rel=1e-12)
    assert p(1e4) == pytest.approx(1 / (1 + 1e8), rel=1e-10, abs=0)


def test_a_false_constant_is_no_divergence():
    assert piecewise(stats.jf_skew_t(8, 4).pdf, LINE).integral() == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize("library", [np, math])
def test_overflow_before_a_finite_end_is_bridged(library):
    p = piecewise(lambda x: library.log(1 + library.exp(x)), (0, 1000))
    assert p.integral() == pytest.approx(5e5 + math.pi**2 / 12, rel=1e-12)
    step = piecewise(lambda x: 1 / (1 + library.exp(1000 * x)), (-10, 10))
    assert step.integral() == pytest.approx(10, rel=1e-12)


def test_overflow_beside_an_end_is_bridged():
    p = piecewise(lambda x: x * softplus(1 / x))
    assert p([0, 1e-200, 1e-4]) == pytest.approx([1, 1, 1], rel=1e-11)


@pytest.mark.parametrize("shift", [300, -3000, 1e6])
def test_the_law_has_the_centre_that_f_has(shift):
    with pytest.warns(
        AccuracyWarning, match=r"continued by its law\. If the jump is real, .*overflow\.$"
    ):
        p = piecewise(
            lambda x: np.where(x > shift, softplus(x - shift) ** -2, 0), (shift - 50, INF)
        )
    assert p.integral() == pytest.approx(SOFTPLUS_INTEGRAL, rel=1e-9)


def test_zeros_after_a_failure_are_no_recovery():
    assert piecewise(lambda x: 1 / math.cosh(3 * x) ** 2, LINE).integral() == pytest.approx(2 / 3)
    wave = piecewise(lambda x: np.exp((-1 + 5j) * x / 1e-3), HALF_LINE)
    assert wave.integral() == pytest.approx(1e-3 / (1 - 5j), rel=1e-11)


def test_underflow_in_another_branch_is_no_breakdown():
    branches = [lambda x: 1 / (1 + x * x), lambda x: np.exp(-x * x)]
    p = piecewise(lambda x: np.piecewise(x, [x < 10 * math.pi], branches), (0, 40))
    assert p.integral() == pytest.approx(math.atan(10 * math.pi), rel=1e-12)


def test_a_pole_where_a_step_begins_to_overflow_is_no_jump():
    def f(x):
        return (2 - 1 / np.exp(1000.0 * (x > math.pi))) / np.sqrt(abs(x - math.pi))

    assert piecewise(f, (math.pi - 1, math.pi + 1)).integral() == pytest.approx(6, rel=1e-9)


def test_a_drop_far_out_gets_a_warning_if_f_was_decaying():
    with pytest.warns(AccuracyWarning, match="drops to 0"):
        piecewise(lambda x: np.log(special.gamma(x + 2.5)) ** -0.5, HALF_LINE)
    ramp = piecewise(lambda x: x * (x < 100 * math.pi), HALF_LINE)
    assert ramp.integral() == pytest.approx(5000 * math.pi**2, rel=1e-12)


def test_a_tiny_domain_is_not_all_extreme():
    with pytest.raises(ValueError, match="not finite"):
        piecewise(lambda x: np.sqrt(x - math.pi * 1e-42), (0, 1e-40))


def test_nan_without_overflow_is_bridged_with_a_warning():
    with pytest.warns(AccuracyWarning, match=r"not finite beyond x = 314\.159"):
        p = piecewise(lambda x: np.where(x < 100 * math.pi, 1 / (1 + x * x), np.nan), HALF_LINE)
    assert p.integral() == pytest.approx(math.pi / 2, rel=1e-11)


def test_an_uncertain_law_says_so_and_is_in_the_error():
    with pytest.warns(AccuracyWarning, match="law is uncertain"):
        p = piecewise(lambda x: np.exp(x) / (1 + np.exp(x)) / np.log(2 + x), HALF_LINE)
    x = np.geomspace(710, 1e9, 30)
    assert abs(p(x) - 1 / np.log(2 + x)).max() < 10 * p.error < 1


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        (lambda x: np.where(x < 300, 1 / (1 + x * x), np.nan), HALF_LINE),  # On purpose.
        (lambda x: np.where(x < math.pi, x, INF), (0, 4)),  # A wall, and no overflow.
        (lambda x: 1 / np.sqrt(1 - x * x), HALF_LINE),  # Its pole is no overflow.
        (lambda x: (10 - x) ** 3.5, HALF_LINE),  # Its root is no decay.
        (lambda x: x**150 * np.exp(-x), HALF_LINE),  # It would turn just after x^150 overflows.
        (lambda x: (x / 2e30) ** 150 * np.exp(-x / 2e30), HALF_LINE),
        (lambda x: x**200 / special.gamma(201), (0, 100)),  # 0 wherever it is finite.
    ],
)
def test_what_cannot_be_bridged_is_refused(f, domain):
    with pytest.raises(ValueError, match="not finite"):
        piecewise(f, domain)


@pytest.mark.parametrize("text", ["exp(x)", "1e-250*exp(x)", "x^20*log(2+x)", "exp(x/2e30)"])
def test_a_function_that_overflows_itself_diverges(text):
    with pytest.raises(ValueError, match="diverges at x = inf"):
        piecewise(typed(text), HALF_LINE).integral()


def test_a_saved_function_keeps_its_own_length(tmp_path):
    piecewise(lambda x: 1 / (1 + x / 1e-40) ** 1.01, HALF_LINE).save(tmp_path / "p.json")
    assert ratexp.load(tmp_path / "p.json").integral() == pytest.approx(1e-38, rel=1e-9, abs=0)


def test_cancellation_before_a_failure_is_left_to_the_last_power():
    with pytest.warns(AccuracyWarning, match="cancellation"):
        p = piecewise(lambda x: x * x / (1 - np.cos(x)))
    assert p(1e-12) == pytest.approx(2, rel=1e-6)


def test_a_law_with_a_simple_power_has_it_exactly():
    with pytest.warns(AccuracyWarning, match="jumps"):
        p = piecewise(lambda x: (3 + x) / (1 + softplus(x)), HALF_LINE)
    assert p([1e300, INF]) == pytest.approx([1, 1], rel=1e-12)


def test_the_doubt_of_a_law_reaches_the_integral():
    with pytest.warns(AccuracyWarning, match="law is uncertain"):
        p = piecewise(lambda x: np.exp(x) / (1 + np.exp(x)) / np.log(2 + x), HALF_LINE)
    with pytest.warns(AccuracyWarning, match="integral is uncertain"):
        p.integral(0, 1e6)
