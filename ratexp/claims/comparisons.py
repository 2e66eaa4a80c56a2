"""Claims that set the method against others."""

import math

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import group, least, select, short

_MUCH_BETTER = 10


def _newman_formula(table: Table) -> Finding:
    def within(method: str) -> list[bool]:
        rows = ((math.sqrt(row["n"]), row["error"]) for row in select(table, method=method))
        return [math.exp(-9 * root) / 2 <= error <= 3 * math.exp(-root) for root, error in rows]

    printed, corrected = within("newman-printed"), within("newman")
    errors = [least(select(table, method=name, n=100)) for name in ("newman-printed", "newman")]
    evidence = (
        f"As printed, the bounds hold at {sum(printed)} of {len(printed)} degrees, and the error "
        f"at N = 100 is {errors[0]:.2g}. With xi = exp(-1/sqrt(N)), as in Example 3.2, they "
        f"hold at {sum(corrected)} of {len(corrected)}, and that error is {short(errors[1])}."
    )
    return Finding("holds" if all(printed) else "fails", evidence)


def _wins(table: Table, rival: str) -> dict[float, tuple[list[float], bool]]:
    """For each s, the n at which the scaled method is ahead, and whether it is at the last n."""
    theirs = {n: least(rows) for n, rows in group(select(table, method=rival), "n").items()}
    result = {}
    for s, rows in group(select(table, method="scaled"), "s").items():
        ahead = sorted(row["n"] for row in rows if row["error"] < theirs[row["n"]])
        result[s] = (ahead, max(theirs) in ahead)
    return result


def _paper_setting(absolute: Table, root: Table, rival: str) -> tuple[list[bool], str, list[str]]:
    final, phrases, losers = [], [], []
    for name, table in (("|x|", absolute), ("sqrt(x)", root)):
        for s, (ahead, at_end) in _wins(table, rival).items():
            span = f"for n from {ahead[0]:g} to {ahead[-1]:g}" if ahead else "nowhere"
            phrases.append(
                f"{name} with s = {s:g} {f'from n = {ahead[0]:g} on' if at_end else span}"
            )
            final.append(at_end)
            losers += [] if at_end else [f"{name} with s = {s:g}"]
    return final, f"In the paper's setting it is ahead on {'; '.join(phrases)}.", losers


def _beats_newman(absolute: Table, root: Table) -> Finding:
    final, evidence, losers = _paper_setting(absolute, root, "newman")
    return graded(all(final), any(final), evidence, f"for large enough s: not {', '.join(losers)}")


def _beats_aaa(absolute: Table, root: Table, fair_absolute: Table, fair_root: Table) -> Finding:
    final, evidence, _ = _paper_setting(absolute, root, "aaa")
    fair = []
    for name, table in (("|x|", fair_absolute), ("sqrt(x)", fair_root)):
        usable = [row for row in table if row["degree"] <= 40 and not row.get("poles_in_interval")]
        ours, theirs = (least(select(usable, method=m), "sup_error") for m in ("scaled", "aaa"))
        fair.append(ours < theirs)
        evidence += (
            f" On {name} at degree 40, AAA on clustered samples has {short(theirs)} and the best "
            f"s has {short(ours)}."
        )
    condition = "when AAA is given Chebyshev samples, as in the paper"
    return graded(all(final) and all(fair), any(final), evidence, condition)


def _beats_conformal_maps(table: Table) -> Finding:
    best = {method: least(rows, "sup_error") for method, rows in group(table, "method").items()}
    ours = least(select(table, method="scaled"), "sup_error")
    rivals = {method: error for method, error in best.items() if method != "scaled"}
    close = [method for method, error in rivals.items() if error < _MUCH_BETTER * ours]
    evidence = (
        f"At n = 100 the best power map has an error of {short(ours)}. The best "
        + ", ".join(f"{method} has {short(error)}" for method, error in rivals.items())
    )
    condition = f"except against the {' and '.join(close)} with an extreme parameter"
    return graded(not close, len(close) < len(rivals), evidence + ".", condition)


def _beats_polynomial(table: Table) -> Finding:
    gains = {}
    for (delta, n), rows in group(table, "delta", "n").items():
        polynomial = least(select(rows, method="polynomial"))
        gains[delta, n] = polynomial / max(least(select(rows, method="scaled")), 1e-16)
    good = [pair for pair, gain in gains.items() if gain >= _MUCH_BETTER]
    evidence = (
        f"Over the {len(gains)} panels of Figure 5.2, the best s is {short(min(gains.values()))} "
        f"to {short(max(gains.values()))} times more accurate than the polynomial."
    )
    return graded(len(good) == len(gains), bool(good), evidence, f"for (delta, n) in {good}")


_PAPER = ("abs-comparison/fig-1.1", "sqrt-comparison/fig-3.6")

CLAIMS = [
    Claim(
        "newman-formula",
        "Equation (1.1)",
        "Newman's function, with xi = exp(-sqrt(N)) as printed, meets Newman's bounds.",
        "The error lies between exp(-9 sqrt(N))/2 and 3 exp(-sqrt(N)) for every N from 4.",
        ("abs-comparison/newman-formula",),
        _newman_formula,
    ),
    Claim(
        "beats-newman",
        "Section 1 and Example 3.2",
        "For large n the method is more accurate than Newman's.",
        "It is ahead at the largest n, for every s that the paper plots.",
        _PAPER,
        _beats_newman,
    ),
    Claim(
        "beats-aaa",
        "Section 1 and Example 3.2",
        "For large n the method is more accurate than AAA.",
        "It is ahead at the largest n in the paper's setting, and at degree 40 when both methods "
        "cluster their samples.",
        (*_PAPER, "fair-comparison/abs", "fair-comparison/sqrt"),
        _beats_aaa,
    ),
    Claim(
        "beats-conformal-maps",
        "Section 1, Figure 1.2",
        "The power map is much better than the polynomial, tan and sinh maps.",
        "It is 10 times more accurate than each, with the best parameters tried for all.",
        ("map-comparison/fig-1.2",),
        _beats_conformal_maps,
    ),
    Claim(
        "beats-polynomial",
        "Section 5, Figure 5.2",
        "On [delta, 1] the method is much better than polynomial interpolation.",
        "The best s is 10 times more accurate in every panel.",
        ("delta-subinterval/fig-5.2",),
        _beats_polynomial,
    ),
]
