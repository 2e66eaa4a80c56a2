"""Claims about the solvers, the logarithm and subintervals."""

from collections.abc import Iterable
from typing import Any

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import STEADY, Decay, group, least, listing, select, short


def _steady(table: Table, keys: Iterable[str], law: str, start: int) -> dict[Any, bool]:
    measure = "sup_error" if "sup_error" in table[0] else "error"
    curves = {key: Decay.of(rows, measure, start) for key, rows in group(table, *keys).items()}
    return {key: curve.steadiness(law) >= STEADY for key, curve in curves.items()}


def _volterra(table: Table) -> Finding:
    steady = _steady(table, ("alpha", "s"), "root-exponential", 10)
    good = [f"({alpha:g}, {s:g})" for (alpha, s), holds in steady.items() if holds]
    half = group(select(table, alpha=0.5), "s")
    rates = [Decay.of(rows, "sup_error").rate("algebraic") for rows in half.values()]
    evidence = (
        f"{len(good)} of {len(steady)} curves are root-exponential up to n = 100. For alpha = 0.5 "
        f"and s = {listing(half)} the late algebraic rates are {listing(rates, '.1f')}, near 2s, "
        f"and the error reaches {short(least(select(table, alpha=0.5)))}."
    )
    condition = f"before the algebraic rate sets in: here, for (alpha, s) = {', '.join(good)}"
    return graded(all(steady.values()), bool(good), evidence, condition)


def _geometric(table: Table, key: str, measure: str) -> Finding:
    steady = _steady(table, (key,), "geometric", 10)
    rates = [Decay.of(rows).rate("geometric") for rows in group(table, key).values()]
    reached = max(least(rows, measure) for rows in group(table, key).values())
    evidence = (
        f"For {key} = {listing(steady)} the error falls like exp(-c n) with c = "
        f"{listing(rates, '.2f')}. Each {measure.replace('_', ' ')} reaches "
        f"{short(reached)} or less."
    )
    good = [value for value, holds in steady.items() if holds]
    return graded(len(good) == len(steady), bool(good), evidence, f"for {key} = {listing(good)}")


def _subinterval(whole: Table, inside: Table) -> Finding:
    on_whole, on_inside = (
        _steady(t, ("alpha", "s", "delta"), "geometric", 4) for t in (whole, inside)
    )
    rates = [Decay.of(select(whole, alpha=a, s=5, delta=0.1)).rate("algebraic") for a in (0.1, 0.5)]
    evidence = (
        f"With nodes on [delta, 1], {sum(on_inside.values())} of {len(on_inside)} curves keep a "
        f"steady geometric rate. With nodes on [0, 1], {sum(on_whole.values())} do, and "
        f"s = 5 gives n^-{rates[0]:.1f} for alpha = 0.1 and n^-{rates[1]:.1f} for alpha = 0.5."
    )
    mostly = sum(on_inside.values()) > len(on_inside) / 2
    everywhere = all(on_whole.values()) and all(on_inside.values())
    return graded(everywhere, mostly, evidence, "when the nodes lie on [delta, 1]")


def _subinterval_bound() -> Finding:
    return Finding(
        "untestable",
        "The theorem gives no number to compare with. The error identity for 1/(z - x) that it "
        "starts from is exact.",
        "as printed, the potential V is constant off the interval, so the contours C_R, and with "
        "them R, are not defined",
    )


_LAW = "On every curve, the {} rate over the later half is at least 80% of the earlier one."

CLAIMS = [
    Claim(
        "volterra-rate",
        "Example 3.3, Figure 3.7",
        "Collocation for the Volterra equation converges root-exponentially.",
        _LAW.format("root-exponential"),
        ("volterra/fig-3.7",),
        _volterra,
    ),
    Claim(
        "levin-rate",
        "Example 3.4, Figure 3.8",
        "Levin collocation converges exponentially, over the plotted n up to 100.",
        _LAW.format("geometric"),
        ("levin/fig-3.8",),
        lambda table: _geometric(table, "alpha", "relative_error"),
    ),
    Claim(
        "log-rate",
        "Section 4, Figure 4.1",
        "With the exponential map, the error for log x on [x0, 1] falls exponentially.",
        _LAW.format("geometric"),
        ("log-singularity/fig-4.1",),
        lambda table: _geometric(table, "x0", "error"),
    ),
    Claim(
        "subinterval-rate",
        "Section 5, Figure 5.1",
        "On [delta, 1] the error for x^alpha falls exponentially.",
        _LAW.format("geometric") + " The paper does not place the nodes, so both ways count.",
        ("delta-subinterval/fig-5.1-whole", "delta-subinterval/fig-5.1-subinterval"),
        _subinterval,
    ),
    Claim(
        "subinterval-bound",
        "Theorem 5.7",
        "On [delta, T] the error falls at least like R^n, for the R of the theorem's contours.",
        "The measured rate is at most R, where R can be computed.",
        (),
        _subinterval_bound,
    ),
]
