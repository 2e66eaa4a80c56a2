"""Claims about the interpolant's cost, conditioning, poles and families of points."""

import math

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import Decay, group, least, select, short

TIMINGS = "timings"
"""The one table that is measured afresh each time, and is never stored."""


def _growth(rows: Table, measure: str) -> float:
    """The power of n over the last two steps of a sweep."""
    low, _, high = sorted(rows, key=lambda row: row["n"])[-3:]
    return math.log(high[measure] / low[measure]) / math.log(high["n"] / low["n"])


def _linear_cost(timings: Table) -> Finding:
    seconds, power = least(select(timings, n=40), "seconds"), _growth(timings, "seconds")
    evidence = (
        f"Building at n = 40 takes {seconds * 1e3:.2g} ms here. Up to n = "
        f"{max(row['n'] for row in timings):,.0f} the time grows like n^{power:.2f}."
    )
    linear = power <= 1.3
    return graded(linear and seconds < 2e-3, linear, evidence, "on a faster machine than this one")


def _well_conditioned(table: Table) -> Finding:
    curves = group(table, "domain", "family", "gamma", "s").values()
    power = max(_growth(rows, "lebesgue") for rows in curves if len(rows) >= 3)
    one_sided, symmetric = (select(table, domain=domain) for domain in ("[0, 1]", "[-1, 1]"))
    worst = {s: max(row["lebesgue"] for row in rows) for s, rows in group(symmetric, "s").items()}
    largest = max(row["lebesgue"] for row in one_sided)
    evidence = (
        f"The constants grow like n^{power:.2f} at most. One-sided they stay below "
        f"{math.ceil(largest)}, for s up to 50 and for Jacobi points too. On symmetric nodes they "
        "reach " + ", ".join(f"{short(worst[s])} at s = {s}" for s in (10, 20, 50)) + "."
    )
    safe = max((s for s, constant in worst.items() if constant <= 1e3), default=0)
    fine = power <= 0.25 and largest <= 1e3
    condition = f"on one-sided nodes, and on symmetric nodes for s up to {safe:g}"
    return graded(fine and max(worst.values()) <= 1e3, fine, evidence, condition)


def _poles_cluster(table: Table) -> Finding:
    good = [
        row["poles_in_interval"] == 0 and 8 * row["poles_near_origin"] >= row["poles"] > 0
        for row in table
    ]
    evidence = " ".join(
        f"For s = {row['s']:g}, n = {row['n']:g}: {row['poles']:g} poles, "
        f"{row['poles_near_origin']:g} within 0.01 of 0, the nearest at "
        f"{short(row['smallest_pole'])}, and {row['poles_in_interval']:g} in the interval."
        for row in table
    )
    outside = all(row["poles_in_interval"] == 0 for row in table)
    return graded(all(good), outside and any(good), evidence, "for the larger s and n")


def _jacobi_families(table: Table) -> Finding:
    ratios = {}
    for function, rows in group(table, "function").items():
        chebyshev = Decay.of(select(rows, family="chebyshev"), "sup_error")
        # Well above the floor, where the rules differ by their mathematics and not by rounding.
        last = int((chebyshev.errors > 1e-10).sum()) - 1
        for rule in ("gauss", "radau", "lobatto"):
            errors = [row["sup_error"] for row in select(rows, family=rule, n=chebyshev.n[last])]
            ratios[function, rule] = max(errors) / chebyshev.errors[last]
    good = [pair for pair, ratio in ratios.items() if ratio <= 10]
    evidence = (
        f"Where Chebyshev points reach about 1e-10, the three rules have "
        f"{min(ratios.values()):.1f} to {max(ratios.values()):.1f} times their error, for both "
        "x^alpha and log x."
    )
    condition = "for " + ", ".join(f"{function} with {rule}" for function, rule in good)
    return graded(len(good) == len(ratios), bool(good), evidence, condition)


CLAIMS = [
    Claim(
        "linear-cost",
        "Abstract and Example 3.1",
        "The interpolant is built in under 2 ms, at a cost linear in n.",
        "Under 2 ms at n = 40 on this machine, and growth no faster than n^1.3.",
        (TIMINGS,),
        _linear_cost,
    ),
    Claim(
        "well-conditioned",
        "Abstract and Section 6",
        "The interpolation is well-conditioned: its Lebesgue constants grow slowly.",
        "They grow no faster than n^0.25, and stay below 1,000 for the s that the paper uses.",
        ("conditioning/lebesgue",),
        _well_conditioned,
    ),
    Claim(
        "poles-cluster",
        "Remark 3.1, Figure 3.5",
        "The poles cluster at 0 and avoid the interval.",
        "No pole is in the interval, and an eighth or more are within 0.01 of 0.",
        ("poles/fig-3.5",),
        _poles_cluster,
    ),
    Claim(
        "jacobi-families",
        "Section 6",
        "Jacobi-Gauss, Radau and Lobatto points work as well as Chebyshev points.",
        "At equal n, each rule's error is within 10 times that of Chebyshev points.",
        ("jacobi-families/families",),
        _jacobi_families,
    ),
]
