import json

import mpmath
import numpy as np
import pytest

import ratexp
from common import DATA, dense_points, reference
from ratexp import rattaper
from ratexp.core.norms import paper_grid
from ratexp.core.precise.error_search import ExtendedError
from ratexp.core.rules import tapered_rule
from ratexp.formula.expression import Expression

ROWS = [(row["alpha"], int(row["n"]), row["sup_error"]) for row in reference("tapered")]


@pytest.mark.parametrize(("alpha", "n", "expected"), [row for row in ROWS if row[2] > 1e-14])
@pytest.mark.parametrize("end", [1, 3e-90, 7e200])
def test_errors_on_any_scale(alpha, n, expected, end):
    for start, power, count in ((0, alpha, n), (-end, 2 * alpha, 2 * n - 1)):
        r = rattaper(lambda x, power=power: abs(x / end) ** power, count, (start, end), alpha=power)
        x = dense_points(start, end)
        assert (r.nodes.size, r.domain) == (count, (start, end))
        assert abs(r(x) - abs(x / end) ** power).max() == pytest.approx(expected, rel=0.2, abs=0)


def extended_error(text, n, domain, alpha):
    f = Expression.parse(text).bind_extended({"alpha": alpha}, 300)
    return ExtendedError(f, tapered_rule(n, domain, alpha), 300).maxima(domain, paper_grid(domain))[
        1
    ]


@pytest.mark.parametrize(("alpha", "n", "expected"), ROWS)
def test_errors_in_extended_precision(alpha, n, expected):
    assert extended_error("x^alpha", n, (0, 1), alpha) == pytest.approx(expected, rel=0.2, abs=0)


def test_symmetric_nodes_in_extended_precision():
    for text in ("abs(x)", "abs(x) + x"):  # Even, and not.
        assert extended_error(text, 199, (-1, 1), 1) == pytest.approx(1.2e-17, rel=0.2, abs=0)
    assert 1e-50 < extended_error("abs(x)", 1199, (-1, 1), 1) < 1e-42


def exact_poles(n, alpha):
    k = n - 1 - int(np.ceil(1.3 * np.sqrt(alpha * n)))
    sigma = 2 * mpmath.pi / mpmath.sqrt(alpha)
    return [-2 * mpmath.exp(sigma * (mpmath.sqrt(j) - mpmath.sqrt(k))) for j in range(1, k + 1)]


@pytest.mark.parametrize("f", [lambda x: 1 + abs(x) ** 0.5, lambda x: abs(x) ** 0.5 * (1 + 2j * x)])
@pytest.mark.parametrize("start", [0, -3])
def test_poles_and_residues(f, start):
    r = rattaper(f, 17, (start, 3), alpha=0.5)
    with mpmath.workdps(60):
        poles = [3 * p for p in exact_poles(17, 0.5)]
        if start:
            poles = [3 * sign * mpmath.sqrt(p) for p in exact_poles(9, 0.25) for sign in (-1, 1)]
        x = [mpmath.mpf(node) for node in r.nodes.tolist()]
        w = [
            mpmath.fprod(a - p for p in poles) / mpmath.fprod(a - b for b in x if b != a) for a in x
        ]
        residues = [
            -mpmath.fdot([c / (p - a) for c, a in zip(w, x, strict=True)], r.values.tolist())
            / mpmath.fdot(w, [(p - a) ** -2 for a in x])
            for p in poles
        ]
    np.testing.assert_allclose(r.poles(), np.array(poles, dtype=complex), rtol=1e-13)
    np.testing.assert_allclose(r.residues(), np.array(residues, dtype=complex), rtol=1e-8)


@pytest.mark.parametrize(("n", "start", "count"), [(500, 0, 478), (501, -1, 470)])
def test_many_poles(n, start, count):
    r = rattaper(
        lambda x: abs(x) ** (1 if start else 0.5), n, (start, 1), alpha=1 if start else 0.5
    )
    with pytest.warns(ratexp.AccuracyWarning, match=f"of the {count} residues"):
        residues = r.residues()
    # The poles are a quadrature of the jump across the cut: residue = jump * spacing / (2 pi i).
    moduli = np.unique(abs(r.poles()))
    spacing = moduli[50] * np.log(moduli[51] / moduli[49]) / 2
    half_jump = moduli[50] ** (1 if start else 0.5)
    size = abs(residues[100 if start else 50])
    assert size == pytest.approx(half_jump * spacing / np.pi, rel=0.1, abs=0)


def test_zeros():
    r = rattaper(lambda x: np.sqrt(x) - 0.5, 40, alpha=0.5)
    zeros = r.zeros()
    np.testing.assert_allclose(zeros[(zeros.real >= 0) & (abs(zeros) < 1)], [0.25], rtol=1e-8)
    np.testing.assert_allclose(rattaper(lambda x: x - 0.3, 20, alpha=0.5).zeros(), [0.3])
    constant = rattaper(2, 20, alpha=0.5)
    assert constant.poles().size == constant.residues().size == constant.zeros().size == 0


@pytest.mark.parametrize(("n", "domain"), [(30, (0, 2)), (31, (-2, 2)), (2, (0, 1))])
def test_saved_with_its_poles_as_version_1(n, domain, tmp_path):
    r = rattaper(lambda x: abs(x) ** 0.5, n, domain, alpha=0.5)
    r.save(tmp_path / "r.json")
    document = json.loads((tmp_path / "r.json").read_text())
    assert (document["version"], document["rule"]) == (1, None)
    loaded = ratexp.load(tmp_path / "r.json")
    np.testing.assert_array_equal(loaded.poles(), r.poles())
    np.testing.assert_array_equal(loaded.residues(), r.residues())


def test_version_1_sample():
    r = ratexp.load(DATA / "formats" / "interpolant-v1-tapered.json")
    assert r(0.3) == pytest.approx(0.3, abs=1e-3)
    assert (r.poles().size, r.poles()[-1]) == (12, pytest.approx(2**0.5 * 1j))


def test_the_refusal_says_what_fits():
    with pytest.raises(ValueError, match=r"underflow.* at most \d+$") as caught:
        rattaper(np.sqrt, 1000, alpha=0.02)
    most = int(str(caught.value).split()[-1])
    assert rattaper(np.sqrt, most, alpha=0.02).nodes[1] > 2.3e-308
    with pytest.raises(ValueError, match="underflow"):
        rattaper(np.sqrt, most + 1, alpha=0.02)


@pytest.mark.parametrize(
    ("n", "domain", "alpha", "message"),
    [
        (20, (-1, 1), 1, "odd n such as 21"),
        (20, (1, 2), 1, "neither"),
        (21, (-1, 2), 1, "neither"),
        (20, (0, 1), 0, "alpha must be positive"),
        (1, (0, 1), 1, "at least 2"),
        (10**8, (0, 1), 100, "at most 20,000"),
    ],
)
def test_bad_arguments(n, domain, alpha, message):
    with pytest.raises(ValueError, match=message):
        rattaper(abs, n, domain, alpha=alpha)
