"""Textbook formulas, typed naively in physical units, and a seeded sample of SciPy's densities."""

import math
import random
import warnings

import mpmath
import pytest
from scipy import stats

from common import typed
from ratexp import piecewise

INF, PI = math.inf, math.pi
UNITS = [1, 0.0259, 300, 1e14, 4.14e-21, 3e-9, 2e30]
ZETA_3_2 = float(mpmath.zeta(1.5))

# Each has its formula in u = x/unit, the start of its domain, and its integral over u.
FORMULAS = {
    "Planck by frequency": ("u^3/(exp(u)-1)", 0, PI**4 / 15),
    "photon number": ("u^2/(exp(u)-1)", 0, 2 * float(mpmath.zeta(3))),
    "Planck by wavelength": ("u^-5/(exp(1/u)-1)", 0, PI**4 / 15),
    "Planck's slope": ("u^-6*exp(1/u)/(exp(1/u)-1)^2", 0, 4 * PI**4 / 15),
    "Debye": ("u^4*exp(u)/(exp(u)-1)^2", 0, 4 * PI**4 / 15),
    "Bose-Einstein": ("sqrt(u)/(exp(u)-1)", 0, math.gamma(1.5) * ZETA_3_2),
    "Fermi-Dirac": ("u/(exp(u-200)+1)", 0, 20_000 + PI**2 / 6),
    "Maxwell": ("u^2*exp(-u^2)", 0, math.sqrt(PI) / 4),
    "softplus": ("log(1+exp(u))*exp(-u)", 0, 2 * math.log(2)),
    "inverse softplus": ("log(1+exp(u))^-2", 0, 1.99355968066536),
    "logistic density": ("exp(-u)/(1+exp(-u))^2", -INF, 1),
    "logistic times Cauchy": ("exp(u)/(1+exp(u))/(1+u^2)", -INF, PI / 2),
    "Gumbel": ("exp(-u-exp(-u))", -INF, 1),
    "high powers": ("u^40/(1+u^42)", 0, PI / 42 / math.sin(PI / 42)),
    "cancelling tail": ("log(1+1/u^2)", 0, PI),
}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_in_physical_units(name, unit):
    text, start, integral = FORMULAS[name]
    with warnings.catch_warnings():
        if name in ("Bose-Einstein", "inverse softplus", "high powers", "cancelling tail"):
            warnings.filterwarnings("ignore", ".*(cancellation|step inside it overflows)")
        p = piecewise(typed(text.replace("u", f"(x/{unit})")), (start, INF))
    assert p.integral() == pytest.approx(integral * unit, rel=1e-10, abs=0)


def test_plancks_law_with_its_units_outside():
    p = piecewise(typed("x^3/(exp(x/1e14)-1)"), (0, INF))
    assert p.integral() == pytest.approx(PI**4 / 15 * 1e56, rel=1e-11)


DENSITIES = {
    "betaprime": (5, 6),
    "burr": (10.5, 4.3),
    "fatiguelife": (29,),
    "fisk": (3.1,),
    "genlogistic": (0.4,),
    "gompertz": (0.9,),
    "invgauss": (0.15,),
    "jf_skew_t": (8, 4),
    "johnsonsu": (2.6, 2.2),
    "levy": (),
    "loggamma": (0.4,),
    "lognorm": (0.95,),
    "mielke": (10.4, 4.6),
    "moyal": (),
    "ncf": (27, 27, 0.4),
    "rice": (0.8,),
    "t": (2.7,),
    "wald": (),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_densities(name):
    density = getattr(stats, name)(
        *DENSITIES[name], scale=10 ** random.Random(name).uniform(-15, 15)
    )
    p = piecewise(density.pdf, density.support())
    assert p.integral() == pytest.approx(1, rel=1e-10)
    assert p.integral(end=density.median()) == pytest.approx(0.5, rel=1e-6)
