"""A small case for each special rule of the solver, which fails if the rule is switched off."""

import math
from math import cos, exp, gamma, sin

import numpy as np
import pytest
from scipy.special import erfcx

from ratexp import AccuracyWarning, BreakdownError, solve_fractional
from ratexp.solvers.fractional.panel_rules import radau_rule
from ratexp.solvers.fractional.problem import NoSolution, Problem, RightSide
from ratexp.solvers.fractional.solve import solve
from ratexp.solvers.fractional.step_size import StepControl
from ratexp.solvers.fractional.stepper import Stepper


def run(f, order, y0, tol=1e-12, most_calls=100_000, **options):
    """The outcome. Without its rule a case may crawl, so the calls of f are limited."""
    calls = iter(range(most_calls))

    def limited(t, y):
        assert next(calls, None) is not None, "f was called too often"
        return f(t, y)

    return solve(Problem.checked(limited, order, y0, **options), tol)


def check(outcome, expected, error=1e-11):
    assert outcome.shortfall is None
    assert outcome.finished()(outcome.time) == pytest.approx(expected, abs=error)


# The first panel


def test_a_layer_at_0_is_seen_without_tapered_nodes():
    outcome = run(lambda t, y: 1 + 1e-6 * t**-0.1 + 1e7 * exp(-1e7 * t), 1, 1, 1e-6)
    check(outcome, 3 + 1e-6 / 0.9, 1e-5)


def test_a_large_system_has_a_small_newton_matrix():
    times = set()

    def f(t, y):
        times.add(t)
        return 0 * y

    solve_fractional(f, 0.1, np.ones(5))
    # Tapered nodes for this order would number hundreds, and reach below 1e-100.
    assert sum(t < 1e-50 for t in times) < 5


def test_the_first_length_follows_the_power_at_which_the_error_falls():
    outcome = run(lambda t, y: -1e12 * y, 0.2, 1)
    check(outcome, 1e-12 / gamma(0.8))
    assert outcome.steps < 96


def test_a_derivative_that_starts_from_0_is_given_a_size():
    outcome = run(lambda t, y: t**-0.7, 2, 0, 1e-6)
    check(outcome, 1 / (0.3 * 1.3), 1e-5)
    assert outcome.steps < 85


def test_a_tiny_order_may_start_with_a_large_error():
    outcome = run(lambda t, y: 1, 0.004, 0, 1e-3, end=1e-250)
    assert "smallest double" in outcome.shortfall
    assert outcome.finished()(1e-250) == pytest.approx(0.1 / gamma(1.004), rel=1e-3)


def test_a_forced_step_is_not_tried_again_more_finely():
    reached = []
    solve(Problem.checked(lambda t, y: -1e27 * y, 0.1, 1, end=1e-270), 1e-12, reached.append)
    assert reached == sorted(reached)


# Step sizes


def test_a_periodic_problem_does_not_fail_anew_in_every_period():
    outcome = run(lambda t, y: 1 / (1.1 + cos(t)), 1, 0, end=60 * math.pi)
    check(outcome, 60 * math.pi / math.sqrt(0.21), 1e-9)
    assert outcome.rejected < 30


def test_steps_recover_after_a_switch():
    outcome = run(lambda t, y: 1 + (y > 0.3), 1, 0)
    check(outcome, 1.7)
    assert outcome.steps < 200


def test_steps_recover_quickly_after_a_pulse():
    outcome = run(lambda t, y: exp(-(((t - 0.4) / 3e-4) ** 2)) / 3e-4, 1, 0)
    check(outcome, math.sqrt(math.pi))
    assert outcome.steps < 39


def started(f):
    """A stepper for y' = f, and the rule for its panels."""
    return Stepper(RightSide(Problem.checked(f, 1, 0, end=99)), 1e-9, None), radau_rule(8)


def test_steps_do_not_grow_straight_after_a_rejection():
    stepper, rule = started(lambda t, y: 1)
    stepper.accept(stepper.attempt(stepper.next_panel(rule, 1)))
    easy, control = stepper.attempt(stepper.next_panel(rule, 0.25)), StepControl(8)
    control.after_rejection(8, stepper.next_panel(rule, 8), NoSolution())
    # The first step grows only as the distance from the origin does, from 1 to 1.25.
    assert control.after_acceptance(easy) == 0.25 * 1.25
    assert control.after_acceptance(easy) > 1


def test_repeated_rejections_cut_the_step_faster():
    stepper, rule = started(lambda t, y: cos(30 * t))
    hard, control = stepper.attempt(stepper.next_panel(rule, 1)), StepControl(8)
    first, _, third = (control.after_rejection(1, hard.panel, hard) for _ in range(3))
    assert third <= first / 2


def test_a_growing_mode_limits_the_next_step_in_advance():
    outcome = run(lambda t, y: 1e30 * y * (1 - y), 0.5, 1e-20, 1e-6)
    check(outcome, 1, 1e-5)
    assert outcome.rejected < 14


def test_a_growing_oscillation_is_followed():
    rate, start = 3 + 300j, 2.0**-43
    y = run(lambda t, y: rate * (y - cos(t)) - sin(t), 1, 1 + start, 1e-10, end=4).finished()
    assert abs(y(4) - cos(4) - start * np.exp(4 * rate)) <= 10 * y.error < 1e-8


def test_an_oscillation_that_hardly_grows_is_stepped_over():
    outcome = run(lambda t, y: (0.01 + 1e4j) * (y - cos(t)) - sin(t), 1, 1, most_calls=9000)
    check(outcome, cos(1))


def test_a_solution_at_rest_has_no_growth_to_follow():
    check(run(lambda t, y: 1e3 * y, 1, 0, most_calls=9000), 0)


def test_steps_that_grow_geometrically_are_not_too_slow(monkeypatch):
    monkeypatch.setattr("ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 20)
    check(run(lambda t, y: -y, 0.5, 1, end=1e30), erfcx(1e15))


def test_a_step_that_cannot_be_shortened_is_kept_if_its_error_is_small():
    y = run(lambda t, y: 1 + (y > 0.5), 0.5, 0, 1e-9).finished()
    assert y(1) == pytest.approx((1 + math.sqrt(1 - math.pi / 16)) / gamma(1.5), abs=1e-7)


# The error of a panel


def test_a_switch_just_after_the_start_of_a_panel_is_seen():
    check(run(lambda t, y: 1 + (y > 0.50001), 1, 0), 2 - 0.50001)


def test_the_parts_of_a_complex_component_share_a_size():
    def f(t, y):
        return (-1 + 1e-14j) * y * np.exp(1j * t) * np.exp(-1j * t)

    check(run(f, 0.5, 1 + 0j, most_calls=9000), erfcx(1))


def test_a_component_is_allowed_the_rounding_of_those_that_drive_it():
    outcome = run(lambda t, y: [0, 1e6 * ((y[0] - y[1]) - 1) + t], 1, [1, 1e-30])
    check(outcome, [1, 1e-6 - 1e-12], 1e-14)
    assert outcome.steps < 4


def test_no_panel_is_held_to_less_than_its_rounding():
    outcome = run(lambda t, y: cos(t), 1, 1, 1e-20, end=100)
    assert outcome.finished()(100) == pytest.approx(1 + sin(100), abs=1e-12)
    assert outcome.steps < 22


def test_an_error_in_the_derivative_is_weighed_against_the_growth_of_y():
    outcome = run(lambda t, y: t**-0.3, 1.5, 0)
    check(outcome, gamma(0.7) / gamma(2.2))
    assert outcome.steps < 60


def test_stiffness_damps_the_error_of_the_integral_of_f():
    outcome = run(lambda t, y: 1e4j * (y - cos(t)) - sin(t), 1, 1, end=10)
    check(outcome, cos(10))
    assert outcome.rejected == 0


def test_a_decayed_solution_keeps_the_rounding_of_its_start():
    outcome = run(lambda t, y: -y, 0.8, 1, 1e-15, most_calls=15_000, end=1e8)
    assert outcome.finished()(1e8) == pytest.approx(1e8**-0.8 / gamma(0.2), rel=1e-5)


def test_rough_values_of_f_are_not_excused_as_noise(monkeypatch):
    monkeypatch.setattr("ratexp.solvers.fractional.stepper._PACE_ATTEMPTS", 50)
    with pytest.raises(BreakdownError, match="f is noisy"):
        solve_fractional(lambda t, y: 1 + 1e-3 * (1e9 * t % 1), 1, 0, tol=1e-6)


def test_an_oscillating_defect_has_little_lasting_effect():
    y = solve_fractional(lambda t, y: t**-0.9 * 0.11, 2, 1, tol=1e-9)
    assert abs(y(1) - 2) <= 10 * y.error < 2e-9


def test_the_rounding_of_the_memory_is_in_the_error():
    y = run(lambda t, y: [1e-6 * cos(30 * t), 1e3 * (y[0] - 1)], 1, [1, 0], end=20).finished()
    t = np.linspace(0, 20, 500)
    assert abs(y(t)[1] - 1e-3 / 900 * (1 - np.cos(30 * t))).max() <= 3 * y.error


# Newton's method and the Jacobian


def test_the_jacobian_is_renewed_when_y_moves():
    def f(t, y):
        return [y[1], 100 * ((1 - y[0] ** 2) * y[1] - y[0])]

    assert run(f, 1, [2, 0], 1e-6, end=4).evaluations < 27_000


def test_the_jacobian_is_renewed_when_convergence_is_slow():
    outcome = run(lambda t, y: -1e6 * (y - 1) * abs(y - 1), 1, 1 + 9e-6)
    check(outcome, 1 + 9e-7)
    assert outcome.rejected == 0


def test_differences_step_away_from_the_edge_of_the_domain_of_f():
    check(run(lambda t, y: 1e3 * (1 - y) + 0 * math.sqrt(1 + 1e-9 - y), 1, 0, most_calls=9000), 1)


def test_checking_jac_does_not_make_a_real_problem_complex():
    def f(t, y):
        return -y + 0j + (1j * (y - 1) if y.real > 1 + 1e-5 else 0)

    value = solve_fractional(f, 1, 1, jac=-1, end=1e-6)(1e-6)
    assert np.isrealobj(value)
    assert value == pytest.approx(exp(-1e-6), abs=1e-12)


@pytest.mark.parametrize("start", [600, 850])
def test_a_jac_that_goes_wrong_late_is_caught(start):
    def jac(t, y):
        return -1.003 if start < t < start + 200 else -1

    with pytest.warns(AccuracyWarning, match="jac disagrees"):
        solve_fractional(lambda t, y: cos(t) - y, 1, 1, jac=jac, end=start + 210)


def test_a_jac_may_divide_by_zero():
    def f(t, y):
        return 1 + math.sqrt(t) - math.sqrt(abs(y))

    y = solve_fractional(f, 1, 0, jac=lambda t, y: -0.5 / math.sqrt(abs(y)))
    assert y(1) == pytest.approx(1, abs=1e-11)


def test_f_may_return_a_number_or_an_array_of_one():
    y = solve_fractional(lambda t, y: 1 if t < 0.5 else 0 * y, 1, [0])
    assert y(1) == pytest.approx([0.5], abs=1e-12)


def test_a_component_of_pure_rounding_does_not_blur_the_derivative_of_the_others():
    heat = 16 * (np.eye(3, k=1) + np.eye(3, k=-1) - 2 * np.eye(3))
    y, t = solve_fractional(lambda t, y: heat @ y, 0.5, [1, 1e-16, -1]), 1e-3
    expected = 1024 * erfcx(32 * math.sqrt(t)) - 32 / math.sqrt(math.pi * t)
    assert y.derivative(t)[0] == pytest.approx(expected, 1e-9)  # And without a warning.
