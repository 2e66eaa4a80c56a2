"""Claims about how fast the interpolant of |x|^alpha converges."""

import numpy as np

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import Decay, group, listing, select, short
from ratexp.experiments.rates import local_slopes, stahl_limit


def _headline(table: Table) -> Finding:
    error = select(table, s=2, n=40)[0]["error"]
    verdict = abs(error - 5.58e-5) <= 0.005e-5
    return Finding("holds" if verdict else "fails", f"The error is {short(error, 7)}.")


def _algebraic_rate(absolute: Table, tenth: Table) -> Finding:
    sentences = []
    matches: dict[tuple[float, int], bool] = {}
    for alpha, table in ((1, absolute), (0.1, tenth)):
        rates = {
            s: Decay.of(select(table, s=s), "sup_error").rate("algebraic") for s in range(1, 6)
        }
        matches |= {(alpha, s): abs(rate / (2 * alpha * s) - 1) <= 0.1 for s, rate in rates.items()}
        sentences.append(
            f"For alpha = {alpha} and s = 1 to 5 the fitted rates are "
            f"{listing(rates.values(), '.2f')}, against {listing(2 * alpha * s for s in rates)}."
        )
    missed = ", ".join(str(pair) for pair, match in matches.items() if not match)
    evidence = " ".join(sentences)
    return graded(not missed, any(matches.values()), evidence, f"except for (alpha, s) = {missed}")


def _stahl_half(doubles: Table, extended: Table) -> Finding:
    curves = [Decay.of(select(doubles, s=s), "sup_error") for s in (8, 9, 10)]
    curves += [Decay.of(select(extended, s=s), "sup_error") for s in (8, 10)]
    n = np.concatenate([curve.n for curve in curves])
    ratios = np.concatenate([curve.errors for curve in curves]) / stahl_limit(n / 2, 1, True)
    first_miss = n[(ratios > 10) | (ratios < 0.1)].min(initial=np.inf)
    close = n < first_miss
    final = short(ratios[n == n.max()].min())
    evidence = f"At n = {n.max():g} the error is at least {final} times the limit."
    if close.any():
        low, high = ratios[close].min(), ratios[close].max()
        evidence = (
            f"Up to n = {n[close].max():g} the error is {low:.1f} to {high:.1f} times "
            f"Stahl's limit at n/2. {evidence}"
        )
    reach = n[close].max(initial=0)
    condition = f"up to n = {reach:g}, which covers what double precision can show"
    return graded(bool(close.all()), reach >= 200, evidence, condition)


def _hypothesis(extended: Table) -> Finding:
    slopes, growth = {}, {}
    for s, rows in group(extended, "s").items():
        if 8 <= s <= 14:  # Larger s needs a larger n to reach its limit.
            curve = Decay.of(rows, "sup_error")
            n, slope = local_slopes(curve.n, curve.errors)
            # Root-exponential convergence has a local slope proportional to sqrt(n).
            slopes[s], growth[s] = slope[-1], np.log(slope[-1] / slope[-3]) / np.log(n[-1] / n[-3])
    if not slopes:
        raise LookupError("no row has s from 8 to 14")
    best = Decay.of(
        [min(r, key=lambda row: row["sup_error"]) for r in group(extended, "n").values()],
        "sup_error",
    )
    evidence = (
        f"For s = {listing(slopes)} the local slope at n = {best.n[-1]:g} is "
        f"{listing(slopes.values(), '.1f')}, against 2s = {listing(2 * s for s in slopes)}. "
        f"It grows like n^{max(growth.values()):.2f} at most. With the best s for each n the error "
        f"falls like exp(-{best.rate('root-exponential'):.2f} sqrt(n)), to "
        f"{short(best.errors[-1])}."
    )
    growing = [s for s in growth if growth[s] >= 0.4]
    return graded(
        len(growing) == len(growth), bool(growing), evidence, f"for s = {listing(growing)}"
    )


CLAIMS = [
    Claim(
        "abs-headline",
        "Example 3.1",
        "With 40 nodes and s = 2, the error for |x| is 5.58e-5.",
        "The error on the paper's grid rounds to 5.58e-5.",
        ("abs-convergence/fig-3.2",),
        _headline,
    ),
    Claim(
        "algebraic-rate",
        "Example 3.1, Figures 3.3 and 3.4",
        "For s up to 5 the error falls like n^(-2s) for |x|, and n^(-2 alpha s) for |x|^alpha.",
        "Every fitted rate is within 10% of the predicted one.",
        ("abs-convergence/fig-3.3", "abs-convergence/fig-3.4"),
        _algebraic_rate,
    ),
    Claim(
        "stahl-half",
        "Example 3.1, Figure 3.3",
        "For s from 8 to 10, the error for |x| follows Stahl's best rate with n/2 for n.",
        "Within a factor of 10 of that limit for every n; qualified if only up to 200 or more.",
        ("abs-convergence/fig-3.3", "hypothesis/hypothesis"),
        _stahl_half,
    ),
    Claim(
        "hypothesis-root-exponential",
        "Hypothesis 6.1",
        "A fixed, large enough s converges root-exponentially.",
        "In extended precision the local slope keeps growing, like n^0.4 or faster, for s from 8 "
        "to 14: the range that the paper calls root-exponential, and beyond. No finite "
        "computation covers every s.",
        ("hypothesis/hypothesis",),
        _hypothesis,
    ),
]
