"""Claims about how fast the interpolant of |x|^alpha converges."""

import math

import numpy as np

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import (
    BEST_FIT,
    Decay,
    decays,
    group,
    joined,
    least,
    listing,
    most,
    select,
    short,
)
from ratexp.experiments.rates import local_slopes
from ratexp.theory.bounds import error_at_origin_bound, stahl_limit

_STAHL_RATE = math.pi / math.sqrt(2)  # Equation (1.3) for |x|, with n/2 for n.


def _headline(table: Table) -> Finding:
    error = select(table, s=2, n=40)[0]["error"]
    verdict = short(error, 2) == "5.58e-5"
    return Finding("holds" if verdict else "fails", f"The error is `{short(error, 5)}`.")


def _algebraic_rate(absolute: Table, tenth: Table, *, deviation: float) -> Finding:
    sentences, missed, count = [], [], 0
    for alpha, table in ((1, absolute), (0.1, tenth)):
        rates = {s: Decay.of(select(table, s=s)).rate("algebraic") for s in range(1, 6)}
        count += len(rates)
        missed += [
            f"({alpha}, {s})" for s in rates if abs(rates[s] / (2 * alpha * s) - 1) > deviation
        ]
        sentences.append(
            f"For `alpha = {alpha}`, `s = 1` to `5` and `n <= {most(table, 'n'):g}` the rates are "
            f"{listing(rates.values(), '.2f')}, against {listing(2 * alpha * s for s in rates)}."
        )
    condition = f"except for `(alpha, s) = {', '.join(missed)}`"
    return graded(not missed, len(missed) < count, " ".join(sentences), condition)


def _stahl_half(doubles: Table, extended: Table, *, deviation: float) -> Finding:
    def follow(curves: list[Decay]) -> bool:
        law = "root-exponential"
        return all(
            c.law() == law and abs(c.rate(law) / _STAHL_RATE - 1) <= deviation for c in curves
        )

    plotted = [Decay.of(select(doubles, s=s)) for s in (8, 9, 10)]
    beyond = [Decay.of(select(extended, alpha=1, s=s), "sup_error") for s in (8, 10)]
    ratios = np.concatenate([c.errors / stahl_limit(c.n / 2, 1, True) for c in plotted])
    final = min(c.errors[-1] / stahl_limit(c.n / 2, 1, True)[-1] for c in beyond)
    evidence = (
        f"In Figure 3.3, until rounding takes over at `n = {max(c.n[-1] for c in plotted):g}`, the "
        f"error is {ratios.min():.1f} to {ratios.max():.1f} times Stahl's limit at `n/2`, and "
        f"`c = {listing((c.rate('root-exponential') for c in plotted), '.2f')}` against his "
        f"{_STAHL_RATE:.2f}. In extended precision, at `n = {beyond[0].n[-1]:g}`, it is at least "
        f"`{short(final)}` times the limit."
    )
    condition = "over the range of Figure 3.3, which is all that double precision can show"
    return graded(follow(plotted + beyond), follow(plotted), evidence, condition)


def _tenth_root(table: Table) -> Finding:
    rows = [row for row in table if row["s"] >= 10]
    on_grid, on_interval = (decays(rows, "s", measure=m) for m in ("error", "sup_error"))
    good, still_good = (
        [s for s, curve in curves.items() if curve.law() == "root-exponential"]
        for curves in (on_grid, on_interval)
    )
    reach, largest = most(rows, "n"), max(on_grid)
    evidence = (
        f"For `n <= {reach:g}`, {len(good)} of the {len(on_grid)} curves are root-exponential on "
        f"the paper's grid, and {len(still_good)} on the whole interval. For `s = 10` the late "
        f"algebraic rate is {on_interval[10].rate('algebraic'):.1f}: the paper itself describes a "
        f"gradual passage from one law to the other. The grid has no point between 0 and `1e-32`, "
        f"so for `s = {largest:g}` it ends at `{short(on_grid[largest].errors[-1])}` where the "
        f"interval has `{short(on_interval[largest].errors[-1])}`."
    )
    condition = f"for `s = {listing(good)}`, over the plotted `n <= {reach:g}`"
    return graded(len(good) == len(on_grid), bool(good), evidence, condition)


def _hypothesis(table: Table, *, rounding: float) -> Finding:
    ratios = [
        row["sup_error"] / error_at_origin_bound(row["n"], row["s"], row["alpha"]) for row in table
    ]
    below = sum(ratio < 1 - rounding for ratio in ratios)
    curves = decays(table, "alpha", "s", measure="sup_error")
    evidence = (
        "On the paper's symmetric nodes `x_1 < x_2 < ...`, the error at 0 is a quotient of two "
        "alternating sums. It is at least `x_1/2` for `alpha = 1`, and at least "
        "`x_1^alpha (1 - (x_1/x_2)^(1 - alpha))` below that, where `x_1 = sin(pi/n)^(2s)`. Both "
        f"are of order `n^(-2 alpha s)`, for every `s`. Of {len(table)} computed errors, with "
        f"`n <= {most(table, 'n'):g}`, {below or 'none'} {'is' if below < 2 else 'are'} below the "
        f"bound. {' '.join(_limits(rows) for rows in group(table, 'alpha').values())}"
    )
    if not below:
        return Finding("fails", evidence)
    if all(curve.law() == "root-exponential" for curve in curves.values()):
        return Finding("holds", evidence)
    return Finding("untestable", evidence, "the computed errors contradict the proved bound")


def _limits(table: Table) -> str:
    """How the curves of one alpha end, each alone and at their best."""
    alpha, curves = table[0]["alpha"], decays(table, "s", measure="sup_error")
    slopes = [local_slopes(curve.n, curve.errors)[1][-1] for curve in curves.values()]
    winners = [min(rows, key=lambda row: row["sup_error"]) for rows in group(table, "n").values()]
    best = Decay.of(winners, "sup_error")
    shares = joined(
        f"{slope / (2 * alpha * s):.0%}" for s, slope in zip(curves, slopes, strict=True)
    )
    return (
        f"For `alpha = {alpha:g}` and `s = {listing(curves)}` the last slopes are {shares} of "
        f"`2 alpha s`; with the best of these `s` for each `n` the decay is {best.law()}, down to "
        f"`{short(least(table, 'sup_error'))}`."
    )


CLAIMS = [
    Claim(
        "abs-headline",
        "the headline error for `|x|`",
        "Example 3.1, Figure 3.2",
        "With 40 nodes and `s = 2`, the error for `|x|` is `5.58e-5`.",
        "The error on the paper's grid rounds to `5.58e-5`.",
        ("abs-convergence/fig-3.2",),
        _headline,
    ),
    Claim(
        "algebraic-rate",
        "the algebraic rate `n^(-2 alpha s)`",
        "Example 3.1, Figures 3.3 and 3.4",
        "For `s` up to 5 the error for `|x|^alpha` falls like `n^(-2 alpha s)`.",
        "Every rate, fitted over the last doubling of `n` above rounding level, is within "
        "{deviation:.0%} of `2 alpha s`.",
        ("abs-convergence/fig-3.3", "abs-convergence/fig-3.4"),
        _algebraic_rate,
        {"deviation": 0.1},
        law="derives this rate for every `s`",
    ),
    Claim(
        "stahl-half",
        "the agreement with Stahl's rate",
        "Example 3.1, Figure 3.3",
        "For `s` from 8 to 10, the error for `|x|` follows Stahl's best rate with `n/2` for `n`.",
        BEST_FIT.format("the second")
        + ", and its late `c` is within {deviation:.0%} of Stahl's. The claim is qualified if that "
        "is so in Figure 3.3, but not in extended precision.",
        ("abs-convergence/fig-3.3", "hypothesis/hypothesis"),
        _stahl_half,
        {"deviation": 0.2},
        law="gives `c = 2.249` for the best `s` at each `n`, so this is a near coincidence",
    ),
    Claim(
        "tenth-root-rate",
        "the root-exponential rate for `|x|^0.1`",
        "Example 3.1, Figure 3.4",
        "As `s` goes from 10 to 50, the error for `|x|^0.1` falls root-exponentially.",
        BEST_FIT.format("the second") + ", on the paper's grid and for each `s`.",
        ("abs-convergence/fig-3.4",),
        _tenth_root,
    ),
    Claim(
        "hypothesis-root-exponential",
        "the conjecture that a fixed `s` stays root-exponential (Hypothesis 6.1)",
        "Hypothesis 6.1, second case",
        "For a fixed, large enough `s`, the error for `|x|^alpha` falls root-exponentially as "
        "`n -> infinity`.",
        "A proof settles this, and measurement checks the proof. The claim fails if every computed "
        "error is at least the bound, to a relative `{rounding:.0e}`. It holds if some error is "
        "below the bound and every curve is root-exponential.",
        ("hypothesis/hypothesis",),
        _hypothesis,
        {"rounding": 1e-10},
        law="shows that the rate belongs to an `s` that grows like `0.7 sqrt(n/alpha)`",
    ),
]
