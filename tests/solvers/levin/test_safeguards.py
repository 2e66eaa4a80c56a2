"""A small case for each special rule of the method, which fails if the rule is switched off."""

import cmath
import math

import mpmath
import numpy as np
import pytest

from ratexp import levin_integral

lenient = pytest.mark.filterwarnings("ignore::ratexp.AccuracyWarning")


def plain(omega, start, end):
    """The integral of exp(i omega u) over [start, end]."""
    with mpmath.workdps(40):
        turns = [mpmath.expj(omega * mpmath.mpf(u)) for u in (start, end)]
        return complex((turns[1] - turns[0]) / (1j * omega))


def from_0(omega, slope):
    """The integral of x^-0.9 exp(i omega slope x) over all x > 0."""
    return math.gamma(0.1) * (-1j * omega * slope) ** -0.1


@lenient
def test_a_sharp_turn_of_the_phase_is_not_lost_beside_a_large_contribution():
    omega, c, width = 1e12, 0.3137, 1e-3
    start = math.hypot(c, width)
    result = levin_integral(
        1,
        omega,
        alpha=-0.9,
        phase=lambda x: np.hypot(x - c, width) - start,
        phase_derivative=lambda x: (x - c) / np.hypot(x - c, width),
        tol=2e-8,
    )
    # By the method of stationary phase, this part is 2e-7.
    turn = (
        c**-0.9 * cmath.sqrt(2j * math.pi * width / omega) * cmath.exp(1j * omega * (width - start))
    )
    assert result.value == pytest.approx(from_0(omega, -c / start) + turn, abs=2e-8)


@lenient
def test_nor_is_a_stationary_point_at_which_the_phase_does_not_turn():
    omega, c = 1e14, 0.3125
    result = levin_integral(1, omega, alpha=-0.9, phase=lambda x: (x - c) ** 3, tol=1e-6)
    stationary = c**-0.9 * math.sqrt(3) * math.gamma(4 / 3) * omega ** (-1 / 3)  # It is 1e-4.
    end = from_0(omega, 3 * c**2) * complex(mpmath.expj(-omega * c**3))
    assert result.value == pytest.approx(end + stationary, abs=1e-6)


@lenient
def test_a_huge_solution_of_levins_equation_is_not_believed():
    result = levin_integral(lambda x: x > 0.3, 1e7)
    assert result.value == pytest.approx(plain(1e7, 0.3, 1), rel=1e-6)


def test_panels_go_on_towards_0_until_the_phase_is_still():
    assert levin_integral(1, 1e40, alpha=-0.9).value == pytest.approx(from_0(1e40, 1), rel=1e-12)


def test_an_exact_phase_at_the_end_has_no_rounding_error():
    result = levin_integral(1, 1e7, phase=lambda x: 64 + x)
    assert abs(result.value - plain(1e7, 64, 65)) <= result.error < 1e-12 * abs(result.value)


@lenient
@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="long doubles are doubles here")
def test_long_doubles_sharpen_the_phase():
    with mpmath.workdps(40):
        expected = plain(1e9, 1, +mpmath.e)
    assert levin_integral(np.exp, 1e9, phase=np.exp).value == pytest.approx(expected, 1e-9, abs=0)


def test_the_complex_step_differentiates_a_singular_phase():
    result = levin_integral(1, 100, alpha=-0.875, phase=lambda x: x**0.125)
    assert result.value == pytest.approx(8 * plain(100, 0, 1), rel=1e-11)


def test_the_complex_step_is_dropped_for_a_phase_that_is_not_analytic():
    result = levin_integral(lambda x: 1 + 2 * x, 1e4, phase=lambda x: x + x * abs(x))
    assert result.value == pytest.approx(plain(1e4, 0, 2), rel=1e-11, abs=0)


def test_a_singular_phase_can_be_fitted():
    result = levin_integral(1, 3, phase=math.sqrt)
    assert result.value == pytest.approx(2 * (cmath.exp(3j) - plain(3, 0, 1)) / 3j, rel=1e-11)


@pytest.mark.parametrize("power", [0.1, 0.05])
@pytest.mark.parametrize("shift", [0, 1])
def test_the_complex_step_stays_below_the_smallest_x(power, shift):
    result = levin_integral(1, 1e7, alpha=power - 1, phase=lambda x: shift + x**power, tol=1e-6)
    expected = plain(1e7, shift, shift + 1) / power
    assert abs(result.value - expected) <= result.error


@lenient
def test_a_fitted_phase_that_still_rises_below_its_shortest_piece():
    result = levin_integral(1, 100, alpha=-0.9, phase=lambda x: math.pow(x, 0.1))
    assert abs(result.value - 10 * plain(100, 0, 1)) <= 10 * result.error < 1e-3


@lenient
@pytest.mark.parametrize(
    ("base", "jump", "c", "omega"),
    [(0, 1, 0.1245547058352835, 5601.4), (1, -1e-12, 0.025642283978270817, 3e12)],
    ids=["in the narrowest panel", "as small as noise"],
)
def test_a_jump_that_passes_for_rounding_is_in_the_error(base, jump, c, omega):
    result = levin_integral(lambda x: base + jump * (x < c), omega)
    expected = base * plain(omega, 0, 1) + jump * plain(omega, 0, c)
    assert abs(result.value - expected) <= 5 * result.error < 1e-8 * abs(expected)


@pytest.mark.parametrize("phase", [lambda x: x, mpmath.mpf])
def test_a_phase_may_return_its_argument_or_any_kind_of_number(phase):
    assert levin_integral(1, 50, phase=phase).value == pytest.approx(plain(50, 0, 1), 1e-12)


def test_an_f_that_is_0_at_all_the_first_samples_is_searched():
    decay = levin_integral(lambda t: np.exp(-1e8 * t), 3e8, end=1e30)
    assert decay.value == pytest.approx(1 / (1e8 - 3e8j), rel=1e-12, abs=0)
    pulse = levin_integral(lambda t: np.exp(-(((t - 0.3) / 1e-4) ** 2)), 1e4, tol=1e-9)
    assert pulse.value == pytest.approx(1e-4 * math.pi**0.5 * cmath.exp(3000j - 0.25), rel=1e-9)
    assert levin_integral(lambda t: 0 * t, 1).value == 0


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="long doubles are doubles here")
def test_long_doubles_correct_a_phase_that_only_looks_exact():
    with mpmath.workdps(40):
        expected = plain(1e9, 0, 10 * mpmath.mpf(0.1)) / 10
    result = levin_integral(1, 1e9, phase=lambda x: 10 * x, end=0.1)
    assert result.value == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("options", [{"alpha": 400, "end": 10}, {"end": 1e300}])
def test_overflow_is_refused(options):
    with pytest.raises(ValueError, match="overflows; rescale x"):
        levin_integral(1, 1e100, **options)
