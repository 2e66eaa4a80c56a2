"""The error law against interpolants in extended precision, which share no code with it."""

import math

import mpmath
import numpy as np
import pytest

from common import FIGURES, read_rows, reference
from ratexp import predict_error, ratscale
from ratexp.theory.angle import NodeAngle
from ratexp.theory.error_law import ErrorLaw
from ratexp.theory.maximum import maximum_error
from ratexp.theory.poles import negative_poles, pole_count

mp = mpmath.mp.clone()
mp.dps = 120


def exact_error(n, p, f, symmetric=False, start=0):
    """r - f, on the nodes and weights of the paper's listings."""
    gaps = n // 2 if symmetric else n - 1
    low = mp.mpf(start) ** (1 / mp.mpf(p))
    x = [(low + (1 - low) * mp.sinpi(mp.mpf(j) / (2 * gaps)) ** 2) ** p for j in range(gaps + 1)]
    nodes = [-node for node in x[:0:-1]] + x[1:] if symmetric else x
    weights = [(-1) ** j * (0.5 if j in (0, n - 1) else 1) for j in range(n)]
    values = [f(abs(node)) for node in nodes]

    def error(x):
        terms = [w / (x - node) for w, node in zip(weights, nodes, strict=True)]
        return float(mp.fdot(terms, values) / mp.fsum(terms) - f(mp.mpf(x)))

    return error


@pytest.mark.parametrize("row", reference("maxima"), ids=lambda row: str([*row.values()][:4]))
def test_maxima_of_exhaustive_scans(row):
    domain = (row["start"], 1)
    predicted = predict_error(row["n"], domain, alpha=row["alpha"], exponent=row["exponent"])
    assert predicted / row["sup_error"] == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(
    ("table", "stride"),
    [
        ("hypothesis/hypothesis", 1),
        ("abs-convergence/fig-3.3", 17),
        ("abs-convergence/fig-3.4", 17),
    ],
)
def test_the_measured_errors_of_the_reference(table, stride):
    rows = [row for row in read_rows(FIGURES / f"{table}.csv") if row["sup_error"] > row["floor"]]
    ratios = [
        row["sup_error"] / predict_error(row["n"], (-1, 1), alpha=row["alpha"], exponent=row["s"])
        for row in rows[::stride]
    ]
    assert len(ratios) > 20
    assert ratios == pytest.approx([1] * len(ratios), abs=0.007)


@pytest.mark.parametrize(
    ("n", "p", "alpha", "symmetric"),
    [
        (31, 1, 0.5, False),
        (31, 2.5, 0.5, False),
        (101, 20, 0.1, False),
        (4, 10, 1.9, False),  # The integrand grows, so the contour must close.
        (50, 1, 1, True),
        (400, 3, 1.7, True),
        (400, 2.5, 1.7, True),
    ],
)
def test_the_identity_at_single_points(n, p, alpha, symmetric):
    angle = NodeAngle(n // 2, 2 * p) if symmetric else NodeAngle(n - 1, p)
    zeta = np.linspace(angle.first_node - 3, -0.05, 9)
    error = exact_error(n, p, lambda x: x ** mp.mpf(alpha), symmetric)
    expected = np.array([error(mp.exp(z / (1 + symmetric))) for z in zeta])
    with np.errstate(all="ignore"):
        found = ErrorLaw(angle, alpha, symmetric)(zeta)
    assert np.abs(found - expected).max() < 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("n", "p", "alpha", "start", "nodes_from"),
    [
        (49, 2, 0, 0.32, 0.32),  # The kernel turns fast along the contour.
        (60, 1, 0.1, 0.6, 0.6),  # The branch point is nearer than any preimage.
        (110, 58, 0, 0.0623, 0.0623),  # The beats are eight gaps long.
        (6, 2, 0.1, 1e-24, 1e-24),
        (50, 1e15, 0, 1e-20, 1e-20),
        (60, 5, 0.5, 1e-3, 0),
        (60, 10, 0.5, 1e-3, 0),  # The integral is exactly 0.
        (60, 55, 0.01, 1e-3, 0),  # Far from the peak a steep map still needs it.
        (30, 2, 0.5, 0.5, 0),  # Only the preimage on the negative axis remains.
        (50, 2, 0.5, 0.5, 0.5),
        (30, 2, 1.5, 0.3, 0),
        (3, 1, 0.5, 0.5, 0),  # The subinterval starts at a node.
    ],
)
def test_maxima_on_subintervals(n, p, alpha, start, nodes_from):
    error = exact_error(n, p, (lambda x: x ** mp.mpf(alpha)) if alpha else mp.log, start=nodes_from)
    log_x = math.log(start) * np.sin(np.linspace(1e-3, np.pi / 2 - 1e-3, 12 * n + 300)) ** 2
    top = log_x[np.argmax([abs(error(math.exp(z))) for z in log_x])]
    near = np.linspace(top + math.log(start) / 300, top - math.log(start) / 300, 60)
    expected = max(abs(error(math.exp(z))) for z in [top, *near[near > math.log(start)]])
    angle = NodeAngle(n - 1, p, -math.log(nodes_from) if nodes_from else math.inf)
    assert maximum_error(angle, alpha, False, math.log(start)) / expected == pytest.approx(1, 0.01)


@pytest.mark.parametrize(
    ("alpha", "s", "order"),
    [(1, 2, 4), (0.1, 7.5, 1.5), (1.8, 3, 10.8), (1.8, 2.5, 6), (1.6, 7.7, 16.4)],
)
@pytest.mark.parametrize("start", [0, -1])
def test_the_rates_for_a_huge_n(alpha, s, order, start):
    # n^(-2 alpha s), or n^(-2 s - 1) for a large alpha where s is not whole.
    alpha = 0.999999 if alpha == 1 and not start else alpha
    few, many = (predict_error(n, (start, 1), alpha=alpha, exponent=s) for n in (1e7, 1e14))
    assert math.log10(few / many) / 7 == pytest.approx(order, abs=1e-3)


def test_the_error_at_the_origin_tends_to_a_quotient_of_eta_functions():
    n, s, alpha = 10**9, 2, 0.1
    limit = (math.pi / n) ** (2 * s * alpha) * mp.altzeta(2 * s * (1 - alpha)) / mp.altzeta(2 * s)
    assert predict_error(n, (-1, 1), alpha=alpha, exponent=s) == pytest.approx(float(limit), 1e-6)


def test_the_error_is_linear_in_alpha_where_it_vanishes():
    def error(alpha, start):
        return predict_error(60, (start, 1), alpha=alpha, exponent=4)

    assert error(1, 0) == 0
    assert error(1 + 2**-50, 0) * 2**30 / error(1 + 2**-20, 0) == pytest.approx(1, 1e-3)
    assert error(1.999999, -1) * 100 / error(1.9999, -1) == pytest.approx(1, 1e-2)


def test_an_exponent_that_is_nearly_whole():
    def error(exponent):
        return predict_error(10_000, alpha=1.99, exponent=exponent)

    assert error(4.2 / 1.4) == error(3)
    # The term of order n^(-2p - 1) has the factor sin(pi p).
    assert error(3 + 2e-9) / error(3 + 2e-5) == pytest.approx(1e-4, 0.002)


def test_a_point_on_a_node_in_a_wide_gap():
    law = ErrorLaw(angle := NodeAngle(2, 60), 0.1, False)
    with np.errstate(all="ignore"):
        assert law(angle.zeta_at(np.ones(1))) == pytest.approx(0)


def test_the_length_of_the_domain_scales_the_error():
    with np.errstate(all="raise"):
        unit, long = (predict_error(30, (0, end), alpha=0.5, exponent=4) for end in (1, 1e200))
    assert long == pytest.approx(1e100 * unit)


@pytest.mark.parametrize(
    ("n", "domain", "options", "message"),
    [
        (10**6, (0, 1), {"alpha": 0.5}, "underflows: it is below 1e-300$"),
        (10**14, (-1, 1), {"alpha": 1.5, "exponent": 1e6 + 0.5}, "underflows"),
        (100, (0, 1e-200), {"alpha": 1.5}, "underflows"),
        (10, (0, 1e300), {"alpha": 1.5}, "overflows"),
        (10, (0, 1), {"alpha": 2}, "to 1.999999"),
        (50, (-1, 1), {"alpha": 2 - 1e-12}, "not 1.999999999999"),
        (10, (0, 1), {"alpha": 0}, "positive"),
        (10, (0, 1), {"alpha": 0.5, "exponent": 0.9999999}, "from 1 .* not 0.9999999"),
        (10, (0, 1), {"alpha": 0.5, "exponent": math.nan}, "finite"),
        (10, (0.1, 1), {"alpha": 0.5}, r"not for \(0.1, 1.0\)"),
        (11, (-1, 1), {"alpha": 0.5}, "even n"),
        (1, (0, 1), {"alpha": 0.5}, "at least 2"),
        (1e16, (0, 1), {"alpha": 0.5}, "at most"),
    ],
)
def test_it_says_where_it_has_no_answer(n, domain, options, message):
    with pytest.raises(ValueError, match=message):
        predict_error(n, domain, **options)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("p", [1, 4.5, 20])
def test_the_proved_bound_on_one_sided_nodes(p, alpha):
    for n in (2, 3, 40):
        error = exact_error(n, p, lambda x: x ** mp.mpf(alpha))
        first = mp.sinpi(mp.mpf(1) / (2 * n - 2)) ** (2 * p)
        for xi in (1e-6, 0.01, 0.3):
            assert -error(xi * first) >= first**alpha * (xi**alpha - 2 * xi / (1 - xi))


@pytest.mark.parametrize(("p", "delta"), [(5, 1e-7), (2, 0.01), (20, 0.1)])
def test_the_rate_on_a_subinterval_is_that_of_the_nearest_ellipse(p, delta):
    low = delta ** (1 / p)
    obstacles = np.append(0, np.linspace(low, 1, 999) * np.exp(2j * np.pi / p))
    rate = np.arccosh((2 * obstacles - 1 - low) / (1 - low)).real.min()
    gaps = round(300 / rate)
    few, many = (maximum_error(NodeAngle(k * gaps, p, -math.log(delta)), 0.3) for k in (1, 2))
    assert math.log(few / many) / gaps == pytest.approx(rate, 0.01)


@pytest.mark.parametrize(("n", "p"), [(20, 2), (60, 3), (44, 10), (21, 1), (2, 3)])
def test_the_poles_of_a_whole_exponent(n, p):
    found, angle = ratscale(np.sqrt, n, s=p).poles(), NodeAngle(n - 1, p)
    places = -np.exp(negative_poles(angle))
    assert found.size == pole_count(angle) == places.size
    offsets = np.sort(np.abs(found / places - 1))
    assert (offsets[: offsets.size // 2] < 1e-7).all()
    assert (offsets < 0.3).all()


def test_the_outer_poles_of_another_exponent_leave_the_axis():
    found, angle = ratscale(np.sqrt, 60, s=4.5).poles(), NodeAngle(59, 4.5)
    assert found.size == pole_count(angle) == 58
    assert found[4:15] / -np.exp(negative_poles(angle))[4:15] == pytest.approx(1, abs=2e-3)
    assert abs(negative_poles(angle).size - (found.imag == 0).sum()) <= 1
