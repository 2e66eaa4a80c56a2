"""Claims of Section 5: convergence on [delta, 1], and the potential theory behind it."""

from functools import partial

from ratexp.claims.model import Claim, Finding, Table, graded
from ratexp.claims.reading import Decay, decays, group, joined, least, listing, most, select

_TWO_LAWS = ("algebraic", "geometric")
# The proofs take the weights 1/prod(y_k - y_j), which are 2^(N-1)/N times those of equation (1.5).
_WEIGHTS = (1, 1 / 2)


def _geometric_panels(table: Table) -> dict[tuple[float, float], bool]:
    """For each (alpha, s), whether the curve of every delta is geometric."""
    return {
        panel: all(c.law(_TWO_LAWS) == "geometric" for c in decays(rows, "delta").values())
        for panel, rows in group(table, "alpha", "s").items()
    }


def _subinterval(whole: Table, inside: Table, divided: Table) -> Finding:
    on_whole, on_inside, on_divided = map(_geometric_panels, (whole, inside, divided))
    slow = Decay.of(select(whole, alpha=0.1, s=5, delta=0.1)).rate("algebraic")
    evidence = (
        f"For `n <= {most(whole, 'n'):g}`, with nodes on `[delta, 1]`, the panels that are "
        f"geometric for all four `delta` are {_good_of(on_inside)}. With nodes on `[0, 1]` and the "
        f"exponent `s` they are {_good_of(on_whole)}; `(0.1, 5)` ends like `n^(-{slow:.1f})`. "
        f"With nodes on `[0, 1]` and the exponent `s/alpha` of equation (1.6) they are "
        f"{_good_of(on_divided)}."
    )
    condition = "when the nodes lie on `[delta, 1]`"
    whole_numbers = all(good == _is_whole(a * s) for (a, s), good in on_whole.items())
    if whole_numbers and all(good == _is_whole(s / a) for (a, s), good in on_divided.items()):
        condition += ", or on `[0, 1]` if the map's exponent and `alpha` times it are whole numbers"
    readings = [all(panels.values()) for panels in (on_inside, on_whole, on_divided)]
    return graded(all(readings), readings[0], evidence, condition)


def _good_of(panels: dict[tuple[float, float], bool]) -> str:
    others = ", ".join(f"({alpha:g}, {s:g})" for (alpha, s), good in panels.items() if not good)
    exceptions = f", all but `(alpha, s) = {others}`" if others else ""
    return f"{sum(panels.values())} of {len(panels)}{exceptions}"


def _is_whole(value: float) -> bool:
    return round(value, 9).is_integer()


def _theorem(rates: Table, whole: Table, inside: Table) -> Finding:
    bounds = {key: least(rows, "theorem_rate") for key, rows in group(rates, "s", "delta").items()}
    measured = [
        ((curve.errors[-1] ** (1 / curve.n[-1])), bounds[s, delta])
        for table in (whole, inside)
        for (_, s, delta), curve in decays(table, "alpha", "s", "delta").items()
    ]
    roots = [root for root, _ in measured]
    evidence = (
        "As printed, the potential `V` is constant off the interval, so all the contours have one "
        f"`R`. For the `s` and `delta` of Figure 5.1 it is {min(b for _, b in measured):.2f} to "
        f"{max(b for _, b in measured):.2f}. The `n`-th root of the last error above rounding "
        f"level is {min(roots):.2f} to {max(roots):.2f}, over {len(roots)} curves. The error "
        "identity for `1/(z - x)` from which the proof starts is exact."
    )
    obeyed = all(root <= bound for root, bound in measured)
    useful = all(bound < 1 for _, bound in measured)
    condition = "as an inequality, but with `R > 1`, so that it does not imply convergence"
    return graded(obeyed and useful, obeyed, evidence, condition)


def _points(table: Table, corollary: bool, on_interval: bool) -> Table:
    """The lemmas concern [0, 1], and their corollaries [delta, 1]."""
    rows = [row for row in table if bool(row.get("delta")) == corollary]
    chosen = [row for row in rows if ((row.get("delta") or 0) <= row["at_z"] <= 1) == on_interval]
    if not chosen:
        raise LookupError("no point lies on that side of the interval's ends")
    return chosen


def _measured(rows: Table) -> str:
    deltas = [delta for delta in group(rows, "delta") if delta]
    settings = ["`T = 1`", f"`s = {listing(group(rows, 's'))}`", f"`n = {most(rows, 'n'):g}`"]
    settings += [f"`delta = {listing(deltas)}`"] if deltas else []
    return (
        f"At {len(group(rows, 'at_z'))} real points, for {joined(settings)}, the root is "
        f"{_span(rows, 'measured_root')} with the proof's weights, and about half that with those "
        "of equation (1.5)."
    )


def _span(rows: Table, measure: str) -> str:
    return " to ".join(dict.fromkeys(f"{end(rows, measure):.2f}" for end in (least, most)))


def _upper_bound(table: Table, *, corollary: bool) -> Finding:
    rows = _points(table, corollary, on_interval=False)
    within = [all(w * row["measured_root"] <= row["stated_root"] for row in rows) for w in _WEIGHTS]
    evidence = f"{_measured(rows)} The stated bound is {_span(rows, 'stated_root')}."
    return graded(all(within), any(within), evidence, "with the weights of equation (1.5)")


def _equality(table: Table, *, corollary: bool, deviation: float) -> Finding:
    rows = _points(table, corollary, on_interval=True)
    gaps = [
        max(abs(w * row["measured_root"] / row["stated_root"] - 1) for row in rows)
        for w in _WEIGHTS
    ]
    evidence = (
        f"{_measured(rows)} The stated value varies with `x`, from "
        f"{_span(rows, 'stated_root')}, and with the nearer weights the two differ by up to "
        f"{min(gaps):.0%}."
    )
    if not corollary:
        repaired = max(abs(row["measured_root"] / 2 - 1) for row in rows)
        evidence += (
            " Without the factors `(1 + y)/2` and `(1 - y)/2` in the potentials the formula gives "
            f"2, and the measured root is within {repaired:.0%} of that."
        )
    return Finding("holds" if min(gaps) <= deviation else "fails", evidence)


_ROOT = "the `n`-th root of the modulus of the barycentric denominator"
_BELOW = (
    "At every point tried, the root is at most the stated bound. That is so with the weights of "
    "the proof, and with the smaller ones of equation (1.5)."
)
_EQUAL = (
    "At every point tried, the root is within {deviation:.0%} of the stated value, with the "
    "weights of the proof or with those of equation (1.5)."
)
_FIGURE_5_1 = ("delta-subinterval/fig-5.1-whole", "delta-subinterval/fig-5.1-subinterval")
_LEMMAS = ("potentials/lemmas",)

CLAIMS = [
    Claim(
        "subinterval-rate",
        "the exponential rate on `[delta, 1]`",
        "Section 5, Figure 5.1",
        "On `[delta, 1]` the error for `x^alpha` falls exponentially.",
        "On every curve, `exp(-c n)` fits the errors above rounding level better than `n^(-k)` "
        "does. The paper does not place the nodes, so we try three readings. The claim is "
        "qualified if it is so with nodes on `[delta, 1]`, but not in all three.",
        (*_FIGURE_5_1, "delta-subinterval/fig-5.1-exponent"),
        _subinterval,
        law="predicts the errors with the nodes on either interval",
    ),
    Claim(
        "lemma-5.3",
        "Lemma 5.3",
        "Lemma 5.3",
        f"Off `[0, T]`, {_ROOT} obeys the bound (5.1).",
        _BELOW,
        _LEMMAS,
        partial(_upper_bound, corollary=False),
    ),
    Claim(
        "corollary-5.4",
        "Corollary 5.4",
        "Corollary 5.4",
        "Off `[delta, T]`, the bound of Lemma 5.3 holds with the potentials cut off at `delta`.",
        _BELOW,
        _LEMMAS,
        partial(_upper_bound, corollary=True),
    ),
    Claim(
        "lemma-5.5",
        "the formula of Lemma 5.5",
        "Lemma 5.5",
        f"On `[0, T]`, {_ROOT} has the limit (5.6).",
        _EQUAL,
        _LEMMAS,
        partial(_equality, corollary=False),
        {"deviation": 0.05},
    ),
    Claim(
        "corollary-5.6",
        "the formula of Corollary 5.6",
        "Corollary 5.6",
        "On `[delta, T]`, the limit of Lemma 5.5 holds with the potentials cut off at `delta`.",
        _EQUAL,
        _LEMMAS,
        partial(_equality, corollary=True),
        {"deviation": 0.05},
    ),
    Claim(
        "subinterval-bound",
        "the rate of Theorem 5.7",
        "Theorem 5.7",
        "On `[delta, T]` the error falls at least like `R^n`, for the `R` of equation (5.8).",
        "On every curve of Figure 5.1 the `n`-th root of the error is at most `R`. To hold without "
        "a condition, `R` is also below 1.",
        ("potentials/theorem", *_FIGURE_5_1),
        _theorem,
        law="gives a rate below 1 for nodes on `[delta, 1]`, from a Bernstein ellipse",
    ),
]
