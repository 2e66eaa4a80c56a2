"""Claims about the interpolant's cost, conditioning, poles and families of points."""

import math
from itertools import pairwise

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import Decay, group, joined, least, most, select, short

TIMINGS = "timings"
"""The one table that is measured afresh each time, and is never stored."""

_PAPERS_SECONDS = 2e-3


def _growth(rows: Table, measure: str) -> float:
    """The power of n over the last two steps of a sweep."""
    low, _, high = sorted(rows, key=lambda row: row["n"])[-3:]
    return math.log(high[measure] / low[measure]) / math.log(high["n"] / low["n"])


def _linear_cost(timings: Table, *, power: float) -> Finding:
    seconds, growth = least(select(timings, n=40), "seconds"), _growth(timings, "seconds")
    evidence = (
        f"Building at `n = 40` takes {seconds * 1e3:.2g} ms here. Up to {most(timings, 'n'):,.0f} "
        f"nodes the time grows like `n^{growth:.2f}`."
    )
    linear, quick = growth <= power, seconds < _PAPERS_SECONDS
    return graded(linear and quick, linear, evidence, "on a faster machine than this one")


def _well_conditioned(table: Table, *, power: float, largest: float) -> Finding:
    table = select(table, method="scaled")
    curves = group(table, "domain", "family", "gamma", "s").values()
    growth = max(_growth(rows, "lebesgue") for rows in curves if len(rows) >= 3)
    one_sided = most(select(table, domain="[0, 1]"), "lebesgue")
    by_s = group(select(table, domain="[-1, 1]"), "s")
    symmetric = {s: most(rows, "lebesgue") for s, rows in by_s.items()}
    evidence = (
        f"For `n <= {most(table, 'n'):g}` and `s <= {most(table, 's'):g}` the constants grow like "
        f"`n^{growth:.2f}` at most. One-sided they stay below {math.ceil(one_sided)}, on Jacobi "
        "points too. On symmetric nodes they are about `2^(s - 1)`, next to 0: "
        f"{joined(f'`{short(symmetric[s])}` at `s = {s}`' for s in (10, 20, 50))}. Exactly even "
        "samples, such as the paper's of `|x|^alpha`, do not suffer from "
        "it."
    )
    safe = max((s for s, constant in symmetric.items() if constant <= largest), default=0)
    fine = growth <= power and one_sided <= largest
    condition = f"on one-sided nodes, and on symmetric nodes for `s` up to {safe:g}"
    return graded(fine and max(symmetric.values()) <= largest, fine, evidence, condition)


def _poles_cluster(table: Table) -> Finding:
    rows = sorted(table, key=lambda row: (row["s"], row["n"]))
    closer = [
        after["poles_near_origin"] > before["poles_near_origin"]
        and after["smallest_pole"] < before["smallest_pole"]
        for before, after in pairwise(rows)
    ]
    evidence = " ".join(
        f"For `s = {row['s']:g}` and `n = {row['n']:g}`, {row['poles_near_origin']:g} of "
        f"{row['poles']:g} poles lie within 0.01 of 0, the nearest at "
        f"`{short(row['smallest_pole'])}`."
        for row in rows
    )
    inside = sum(row["poles_in_interval"] for row in rows)
    count = f"{inside:g} lie" if inside else "none lies"
    evidence += f" Beyond what the remark claims, {count} in the interval."
    return Finding("holds" if closer and all(closer) else "fails", evidence)


def _jacobi_families(table: Table, *, factor: float, first_n: float) -> Finding:
    ratios: dict[tuple[str, str], list[float]] = {}
    earlier = [1.0]
    for function, rows in group(table, "function").items():
        chebyshev = Decay.of(select(rows, family="chebyshev"), "sup_error")
        reference = dict(zip(chebyshev.n, chebyshev.errors, strict=True))
        for rule in ("gauss", "radau", "lobatto"):
            ratios[function, rule] = [
                row["sup_error"] / reference[row["n"]]
                for row in select(rows, family=rule)
                if row["n"] >= first_n and row["n"] in reference
            ]
        earlier += [
            row["sup_error"] / reference[row["n"]]
            for row in rows
            if row["n"] < first_n and row["n"] in reference
        ]
    good = [pair for pair, values in ratios.items() if max(values) <= factor]
    evidence = (
        f"From `n = {first_n:g}` until rounding takes over, the three rules have "
        f"{min(map(min, ratios.values())):.1f} to {max(map(max, ratios.values())):.1f} times the "
        "error of Chebyshev points. That covers `sqrt(x)` and `log(x)`, with the Legendre and the "
        f"Jacobi(0.5, 1) weight. With fewer nodes they have up to {max(earlier):.1f} times as much."
    )
    condition = "for " + joined(f"`{f}` with {rule.capitalize()} points" for f, rule in good)
    return graded(len(good) == len(ratios), bool(good), evidence, condition)


CLAIMS = [
    Claim(
        "linear-cost",
        "the linear cost",
        "Abstract and Example 3.1",
        "The interpolant is built in under 2 ms, at a cost linear in `n`.",
        "Under 2 ms at `n = 40` on this machine, and growth that is nearer to "
        "linear than to quadratic: no faster than `n^{power:g}`.",
        (TIMINGS,),
        _linear_cost,
        {"power": 1.5},
    ),
    Claim(
        "well-conditioned",
        "the good conditioning",
        "Abstract and Section 6",
        "The interpolation is well-conditioned.",
        "Its Lebesgue constants grow no faster than `n^{power:g}`, and stay below {largest:,g} for "
        "the `s` that the paper uses. The claim is qualified if only symmetric nodes exceed that.",
        ("conditioning/lebesgue",),
        _well_conditioned,
        {"power": 0.25, "largest": 1000},
    ),
    Claim(
        "poles-cluster",
        "the clustering of the poles",
        "Remark 3.1, Figure 3.5",
        "Many of the poles cluster at 0.",
        "With each step up in `s` or `n`, more poles lie within 0.01 of 0, and the nearest is "
        "nearer.",
        ("poles/fig-3.5",),
        _poles_cluster,
        law="gives their number and their places",
    ),
    Claim(
        "jacobi-families",
        "the use of Jacobi points",
        "Section 6",
        "Jacobi-Gauss, Radau and Lobatto points are efficient too.",
        "At every `n` from {first_n:g} until rounding takes over, each rule's error is at most "
        "{factor:g} times that of Chebyshev points.",
        ("jacobi-families/families",),
        _jacobi_families,
        {"factor": 10, "first_n": 10},
    ),
]
