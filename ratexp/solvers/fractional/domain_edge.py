"""Move states that lie just outside the domain of f onto its edge, by bisection."""

from collections.abc import Callable

import numpy as np

from ratexp.support.floats import Array


def onto_edge(
    f: Callable[[Array, Array], Array], t: Array, y: Array, slack: Array, hint: Array
) -> Array | None:
    """For each row of y, a close one where f is finite. None unless all have one within `slack`.

    `hint` is a state where f is likely to be finite. One on the edge spares the bisection.
    """

    def defined(rows: Array, states: Array) -> Array:
        found = np.zeros_like(rows)
        if rows.any():
            found[rows] = np.isfinite(f(t[rows], states[rows])).all(axis=1)
        return found

    inside, missing = y.copy(), np.ones(t.size, dtype=bool)
    for trial in (hint.clip(y - slack, y + slack), y + slack, y - slack):
        inside[missing] = trial[missing]
        missing &= ~defined(missing, trial)
    if missing.any():
        return None
    # Bring each unknown back as far as f allows. Mostly that is all the way, or not at all.
    for column in range(y.shape[1]):
        good, bad, trial = inside[:, column], y[:, column], inside.copy()
        step: Callable[[Array, Array], Array] = np.nextafter
        trial[:, column], rows = bad, good != bad
        while rows.any():
            fine = defined(rows, trial)
            good[fine], bad = trial[fine, column], np.where(rows & ~fine, trial[:, column], bad)
            trial[:, column], rows = step(good, bad), np.nextafter(good, bad) != bad
            step = _middle_double
    return inside


def _middle_double(a: Array, b: Array) -> Array:
    """The double that has as many others between it and a as between it and b."""
    i, j = (np.abs(x).view(np.int64) * np.sign(x).astype(np.int64) for x in (a, b))
    middle = (i >> 1) + (j >> 1) + (i & j & 1)
    return np.sign(middle) * np.abs(middle).view(float)
