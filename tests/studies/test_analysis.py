"""The studies behind the verdicts on Section 5, the differentiation matrix and the poles."""

import mpmath
import pytest

from ratexp.config.errors import ConfigError
from ratexp.config.loading import load_plan
from ratexp.studies.study import Batch

mp = mpmath.mp.clone()
mp.dps = 20


def potential(f, y, sigma, weighted=True):
    """The paper's integrals, as they are printed."""

    def integrand(w):
        return 0 if f(y) == f(w) or abs(w) == 1 else mp.log(abs(f(y) - f(w))) / mp.sqrt(1 - w * w)

    left, right = mp.quad(integrand, [sigma, y]), mp.quad(integrand, [y, 1])
    return ((1 + y) / 2 * left + (1 - y) / 2 * right if weighted else left + right) / mp.pi


@pytest.mark.parametrize("delta", [None, 1e-3])
def test_stated_values_are_the_papers_integrals(delta, compute):
    text = "kind: potential\ns: 5\nn: 30\nat_z: [-1, 0.3]\nagainst: at_z\naxis: linear\n"
    off, on = compute(text + (f"delta: {delta}" if delta else "")).rows
    sigma, y = 2 * mp.root(delta or 0, 5) - 1, 2 * mp.root(0.3, 5) - 1
    at_nodes = [potential(lambda w: w, point, sigma) for point in mp.linspace(sigma, 1, 41)]

    def g(w):
        return ((1 + w) / 2) ** 5

    limit = potential(g, y, sigma) - max(at_nodes) - potential(g, y, sigma, weighted=False)
    assert off["stated_root"] == pytest.approx(float(mp.exp(-min(at_nodes))), rel=1e-3)
    assert on["stated_root"] == pytest.approx(float(mp.exp(limit)), rel=1e-3)
    # The potential on the interval is least at its right end, where its two integrals cancel.
    rate = float(mp.exp(max(at_nodes) - min(at_nodes)))
    assert on["theorem_rate"] == off["theorem_rate"] == pytest.approx(rate, rel=2e-3)


@pytest.mark.parametrize("z", [-2, 0.3, 2])
def test_the_measured_root_for_polynomials_is_that_of_the_node_polynomial(z, compute):
    """For s = 1 the sum is 2/prod(y - y_k), at y = 2z - 1."""
    (row,) = compute(f"kind: potential\ns: 1\nn: 200\nat_z: {z}").rows
    product = mp.fprod(2 * z - 1 - mp.cospi(mp.mpf(k) / 199) for k in range(200))
    assert row["measured_root"] == pytest.approx(float(mp.root(2 / abs(product), 200)), rel=1e-12)


def test_a_node_is_refused(compute):
    with pytest.raises((ConfigError, ValueError), match="1 is a node"):
        compute("kind: potential\ns: 2\nn: 10\nat_z: 1")


def test_condition_number_against_mpmath(compute):
    (row,) = compute("kind: differentiation\nfunction: x\ns: 10\nn: 12").rows
    with mp.workdps(120):
        x = [mp.sinpi(mp.mpf(k) / 22) ** 20 for k in range(12)]
        w = [(-1) ** k * (0.5 if k in (0, 11) else 1) for k in range(12)]
        matrix = mp.matrix(12)
        for i in range(12):
            for j in set(range(12)) - {i}:
                matrix[i, j] = w[j] / w[i] / (x[i] - x[j])
                matrix[i, i] -= matrix[i, j]
        reduced = matrix[1:, 1:]
        expected = mp.mnorm(reduced, "inf") * mp.mnorm(reduced**-1, "inf")
    assert row["condition_number"] == pytest.approx(float(expected), rel=1e-12)


def test_a_poles_case_reports_its_progress(config):
    (case,) = load_plan(config("kind: poles\nfunction: sqrt(x)\ns: 4\nn: 20")).cases
    steps = []
    case.study.run(Batch(20, 1000, steps.append))
    assert list(dict.fromkeys(step.split()[-1] for step in steps)) == [
        "poles",
        "zeros",
        "portraits",
    ]
