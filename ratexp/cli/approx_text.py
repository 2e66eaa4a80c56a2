"""What `ratexp approx` prints for people."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial

from ratexp.cli.approx_errors import integral_error, root_error
from ratexp.cli.digits import supported
from ratexp.cli.printing import LABEL_WIDTH, Facts, Rows, error_row
from ratexp.core.interpolant import Interpolant
from ratexp.pieces.function.piecewise import Piecewise

_MOST_LISTED = 24
_INDENT, _WIDTH = LABEL_WIDTH + 1, 100
_UNBROKEN = "\N{NO-BREAK SPACE}"


def rows(function: Interpolant | Piecewise, facts: Facts) -> Rows:
    start, end = map(float, facts["domain"])
    lines = [("function", f"{facts['expression']} on [{start:g}, {end:g}]")]
    if facts["map"] == "piecewise":
        breaks = _listing(facts["breaks"][1:-1], "{:z.15g}".format)
        lines += [("breaks", breaks), ("pieces", f"{facts['pieces']:,}")]
        size = "the size of f"
    else:
        lines += [("singularity", _singularity(facts)), ("map", _map(facts))]
        size = "max|f|"
    lines += [("nodes", str(facts["n"])), error_row(facts, size)]
    lines.append(("integral", _integral(function, facts)))
    if facts["roots"] is not None:
        lines.append(("roots", _listing(facts["roots"], partial(_root, function))))
    return lines


def _singularity(facts: Facts) -> str:
    if facts["singularity"] is None:
        return "none found"
    power = "" if facts["power"] is None else f", like a power {facts['power']:z.2f}"
    return f"at or near x = {facts['singularity']:g}{power}"


def _map(facts: Facts) -> str:
    settings = [f"{name} {facts[name]:g}" for name in ("exponent", "alpha") if facts[name]]
    return ", ".join([facts["map"], *settings])


def _integral(function: Interpolant | Piecewise, facts: Facts) -> str:
    note = (facts["integral_note"] or "").removeprefix("the integral ").removesuffix(".")
    if facts["integral"] is None:
        return note
    value = complex(facts["integral"], facts["integral_imag"] or 0)
    shown = supported(value, integral_error(function, warned=bool(note)))
    return shown + f" ({note.removeprefix('is ')})" * bool(note)


def _root(function: Interpolant | Piecewise, root: float) -> str:
    return supported(root, root_error(function, root))


def _listing(points: Sequence[float], show: Callable[[float], str]) -> str:
    shown = [show(point).replace(" ", _UNBROKEN) for point in points[:_MOST_LISTED]]
    if len(points) > _MOST_LISTED:
        shown.append(f"... ({len(points):,} in all; --json lists them)")
    lines = textwrap.wrap(", ".join(shown) or "none", _WIDTH - _INDENT, break_on_hyphens=False)
    return ("\n" + " " * _INDENT).join(lines).replace(_UNBROKEN, " ")
