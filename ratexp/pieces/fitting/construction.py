"""`piecewise`: approximate a function with any number of singular points, on any interval.

Breaks are the points where f is not smooth. They cut the domain into pieces, and each piece is
covered by panels, on which f is a short Chebyshev series. Towards a singular or infinite end of a
piece the panels are logarithmic: they fit f/d^a as a function of log d, where d is the distance
and a the local power. A power of d is then a constant, so a few panels reach the last double.

1. Scan f at even points, to learn its size and the error allowed (scan.py, allowance.py).
   The first breaks are the ends of the domain, the points in `at`, and poles that the scan found.
2. Follow f into both ends of each new piece, to see whether it is singular there (ends.py), and
   lay out the first panels of the piece accordingly (partition.py).
3. Fit all pending panels (panel_fits.py), and decide what becomes of each (acceptance.py).
4. Where a fit fails at one place, search there for a break (probing/breaks.py). A piece that gains
   a break becomes two, which start again at step 2. Its panels are discarded. A piece also starts
   again if step 3 finds that noise swamps f towards one of its ends.
5. Split the other failed panels, and return to step 3 until none fails or a limit is reached.
6. If there are many breaks, scan more finely for jumps that cancel, and repeat from step 2 once.
7. If f jumps only because a step inside it overflows, continue it by its law and start again. The
   same can happen in step 2, where f turns to NaN or infinity (breakdown.py).
8. Store each series as its values at up to 32 nodes, which is how a Piecewise holds it. Add a panel
   for each end's power law, and warn if some panels missed the tolerance (assembly.py).

For example, 1/sqrt|x - 0.3| on (0, 1) is smooth at both ends, so it starts as one panel. That
fails, worst near 0.3, and the search finds the break. Both new pieces are singular at 0.3, and get
seven logarithmic panels with a = -1/2 and an ordinary one. All of them pass at once. A power law
covers the last ulp on each side, which makes 18 panels.

The scan has 4,096 points by default. Below 1,000 it makes every step spare f: no point is sampled
twice, ends are followed in fewer octaves, searches take shorter grids, and panels split in two.
Each fit must then agree with all the samples so far, and not only with those of the scan.

Splitting at detected breaks is the method of Pachon, Platte and Trefethen, "Piecewise-smooth
chebfuns", IMA J. Numer. Anal. (2010). The logarithmic panels have the nodes of the exponential map
in Kong and Xiang, arXiv:2101.07949. The rules for noise and for the limits of doubles are ours.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratexp.pieces.fitting.acceptance import Failures, PanelOutcome, Results, try_panels
from ratexp.pieces.fitting.allowance import Allowance
from ratexp.pieces.fitting.assembly import assemble, shortfall
from ratexp.pieces.fitting.breakdown import Continued, continuation_error, examine_jumps
from ratexp.pieces.fitting.partition import MOST_PANELS, MOST_PIECES, Intervals, Partition
from ratexp.pieces.fitting.scan import EVEN_POINTS, Sampler, scan, sudden_steps
from ratexp.pieces.function.piecewise import Piecewise
from ratexp.probing.breaks import Break, locate_breaks
from ratexp.support import arguments
from ratexp.support.exceptions import ArgumentError, warn
from ratexp.support.floats import EPS, LARGEST, Array, Domain, Function

_SAFETY = 2.0  # Between the samples, errors can be larger than the residuals.
_SHORTEST = 1e-290
_FARTHEST_END = 1e300  # The tail beyond a finite end needs room before doubles overflow.
_PARTS, _PARTS_IF_NEARLY = 4, 2  # Into which a panel is split if it fails, or nearly passes.
_MOST_SAMPLES, _MOST_ROUNDS = 15_000_000, 400
# Valleys are refined only while there are fewer panels than the first limit. The second holds
# instead if most of f lies in valleys.
_MOST_FOR_VALLEYS, _MOST_IF_MOSTLY_VALLEYS = 4000, MOST_PANELS // 2
_BATCH = 512  # Panels or searches whose samples fit in cache.


@dataclass(frozen=True)
class Splitting:
    """A Piecewise with an account of its making.

    Attributes:
        size: what the tolerance was relative to, where |f| is smaller.
        singular_points: the inner breaks, and the ends at which f is not smooth.
        samples: at how many points f was evaluated.
        shortfall: the text of the warning, if one is due.
    """

    function: Piecewise
    size: float
    singular_points: list[float]
    samples: int
    shortfall: str | None


def piecewise(
    f: Function,
    domain: Domain = (0, 1),
    *,
    tol: float = 1e-12,
    at: Iterable[float] | float = (),
    scan: int | None = None,
) -> Piecewise:
    """Approximate f, finding its kinks, jumps, branch points, layers and poles. An extension.

    The error at x is at most tol * max(size, |f(x)|), where size is the median of |f|, plus
    what a few ulps of x do to f. Where f is far below that size, it is followed as far as its
    own noise allows, except in tails that decay towards infinity.

    Args:
        f: a real or complex function, vectorised or not. It may be unbounded, and NaN or
            infinite at single points. Where a step inside it overflows on the way to an end, it
            is continued by the law that it followed up to there.
        domain: the interval. Either end may be infinite.
        tol: the relative tolerance.
        at: points known to be singular, or near a feature too narrow for sampling to find.
        scan: about how many even samples look for hidden features; 4,096 by default. Lower it for
            a costly f, or raise it for narrow spikes. A feature narrower than the domain's length
            over `scan` can be missed without a warning.

    Returns:
        A Piecewise. If the tolerance cannot be met it is the best found, and an AccuracyWarning
        says where and why. Raises ValueError if f is undefined on part of the domain.

    Example:
        >>> import numpy as np, ratexp
        >>> p = ratexp.piecewise(lambda x: np.sign(x - 0.3) / np.sqrt(x))
        >>> p.breaks.tolist(), f"{p(0.25):.10f}", f"{p.integral():.10f}"
        ([0.0, 0.3, 1.0], '-2.0000000000', '-0.1908902300')
        >>> bell = ratexp.piecewise(lambda x: np.exp(-x * x), (-np.inf, np.inf))
        >>> print(f"{bell.integral() ** 2:.10f}")
        3.1415926536
    """
    result = split(f, domain, tol, at, scan)
    if result.shortfall:
        warn(result.shortfall)
    return result.function


@np.errstate(all="ignore")  # Overflow and 0/0 are routine here; results are checked instead.
def split(
    f: Function, domain: Domain, tol: float, at: Iterable[float] | float, scan: int | None = None
) -> Splitting:
    """As `piecewise`, but with an account of the result in place of a warning."""
    domain, tol = _interval(domain), arguments.tolerance(tol)
    named = arguments.points(at, domain, MOST_PIECES - 1)

    sample = Sampler(f, domain, arguments.scan(scan, EVEN_POINTS))
    while True:
        try:
            partition = _first_partition(sample, named, tol)
            finished = _Refinement(partition).run()
            caveats = examine_jumps(sample, partition.allowance, partition.breaks, named)
            break
        except Continued:
            continue

    allowance, (panels, results) = partition.allowance, assemble(partition, finished)
    error = min(max(_SAFETY * float(results.error.max()), 8 * EPS * allowance.scale), LARGEST)
    messages = [*sample.caveats, *caveats, shortfall(partition, results, error, tol)]
    error = max(error, continuation_error(sample, allowance.scale))
    return Splitting(
        Piecewise._from_panels(panels, partition.breaks, error, allowance.scale),
        max(allowance.size, float(allowance.cancellation.levels.max()) / allowance.tol),
        partition.singular_points(),
        sample.count,
        " Also, ".join(filter(None, messages)) or None,
    )


def _first_partition(sample: Sampler, named: list[float], tol: float) -> Partition:
    """Step 1."""
    scanned, (start, end) = scan(sample, named), sample.domain
    breaks = {start, end, *named, *scanned.poles}
    if start < 0 < end and not np.isfinite(sample(np.zeros(1))[0]):
        breaks.add(0.0)
    allowance = Allowance.measure(sample, scanned, tol)
    return Partition(sample, allowance, scanned.samples, sorted(breaks))


class _Refinement:
    """Steps 2 to 6. `finished` holds the panels that need no more work, or will get none."""

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.finished: list[Results] = []
        self.rounds, self.most_samples = 0, _MOST_SAMPLES
        if partition.sample.even_points > EVEN_POINTS:  # A large scan must not use up the budget.
            self.most_samples += partition.sample.count

    def run(self) -> list[Results]:
        partition = self.partition
        first = partition.lay_out_new_pieces()
        self._refine(first)
        if not partition.too_many_breaks:
            partition.add_breaks(self._search_for_close_jumps())
            if (new := partition.needs_layout()).any():
                self._refine(self._restart(new, pending=first[:0]))
        return self.finished

    def _refine(self, pending: Intervals) -> None:
        while (failures := self._try(pending)) is not None:
            self.rounds += 1
            failures = self._drop_costly_valleys(failures)
            self.partition.add_breaks(self._search(failures))
            pending = self._split(failures)
            if (new := self.partition.needs_layout()).any():
                pending = self._restart(new, pending)

    def _try(self, pending: Intervals) -> Failures | None:
        """Step 3. Finished panels are put aside, and the others returned."""
        failures, sample = [], self.partition.sample
        if sample.sparing:  # A panel that was discarded may have seen what the scan did not.
            x = np.setdiff1d(sample.memo.x, self.partition.scan_samples.x)
            self.partition.remember(x, sample(x))
        for start in range(0, len(pending), _BATCH):
            finished, failed = try_panels(self.partition, pending[start : start + _BATCH])
            self.finished.append(finished)
            failures += [] if failed is None else [failed]
        return Failures.stacked(failures) if failures else None

    def _drop_costly_valleys(self, failures: Failures) -> Failures:
        """Panels that miss only the aim must leave room for those that break the promise."""
        allowance = self.partition.allowance
        most = _MOST_IF_MOSTLY_VALLEYS if allowance.mostly_valleys else _MOST_FOR_VALLEYS
        if allowance.valleys is None or sum(map(len, self.finished)) + len(failures) < most:
            return failures
        dropped = failures.results[failures.misses_only_aim]
        dropped.missed[:] |= allowance.mostly_valleys  # Then the promise alone is worth little.
        self.finished.append(dropped)
        return failures[~failures.misses_only_aim]

    def _search(self, failures: Failures) -> list[Break]:
        """Step 4. A sample that is not finite is itself a break."""
        partition, outcome = self.partition, failures.results.outcome
        found = [Break(x, 0.0) for x in failures.x[outcome == PanelOutcome.NOT_FINITE].tolist()]
        # Two panels can find one break, and one more search shows that the limit is too low.
        chosen = np.flatnonzero(outcome == PanelOutcome.LOCAL_MISFIT)[
            : 2 * partition.spare_breaks + 1
        ]
        for start in range(0, chosen.size, _BATCH):
            rows = chosen[start : start + _BATCH]
            bounds = partition.interior(failures.intervals.low[rows])
            found += self._locate(failures.x[rows], failures.reach[rows], *bounds)
        return found

    def _locate(self, *searches: Array) -> list[Break]:
        sample = self.partition.sample
        return locate_breaks(sample, *searches, sparing=sample.sparing)

    def _split(self, failures: Failures) -> Intervals:
        """Step 5. Panels for which the limits leave no room are finished as they are."""
        if not len(failures):
            return failures.intervals
        partition, nearly = self.partition, failures.nearly
        local = np.isin(
            failures.results.outcome, [PanelOutcome.LOCAL_MISFIT, PanelOutcome.NOT_FINITE]
        )
        # The parts have other samples, and must not lose sight of a narrow feature.
        partition.remember(failures.x[local], failures.value[local])
        room = MOST_PANELS - sum(map(len, self.finished)) - len(failures)
        if partition.sample.count > self.most_samples or self.rounds > _MOST_ROUNDS:
            room = 0
        chosen = np.ones(len(failures), dtype=bool)
        most_added = _PARTS - 1  # By one split.
        if most_added * len(failures) > room or partition.too_many_breaks:
            # Those that are nearly done, or fail in one place, are worth what room is left.
            chosen = nearly | (local & (not partition.too_many_breaks))
            chosen &= most_added * np.cumsum(chosen) <= room
            self.finished.append(failures.results[~chosen])
        halved = nearly | partition.sample.sparing
        groups = ((chosen & halved, _PARTS_IF_NEARLY), (chosen & ~halved, _PARTS))
        parts = [failures.intervals[rows].split(count) for rows, count in groups if rows.any()]
        return Intervals.stacked(parts) if parts else failures.intervals[chosen]

    def _restart(self, new: Array, pending: Intervals) -> Intervals:
        """Step 2 for the `new` pieces. Returns their panels, and the others' pending ones."""
        piece_of = self.partition.piece_of
        finished = Results.stacked(self.finished)
        self.finished = [finished[~new[piece_of(finished.low)]]]
        others = pending[~new[piece_of(pending.low)]]
        return Intervals.stacked([others, self.partition.lay_out_new_pieces()])

    def _search_for_close_jumps(self) -> list[Break]:
        """Step 6. Two jumps that cancel can lie between all the samples so far."""
        partition = self.partition
        x, step = sudden_steps(partition.sample, partition.breaks, partition.allowance.negligible)
        x = x[partition.distance_to_break(x) > step / 2][:_BATCH]
        first, last = partition.interior(x)
        bounds = np.maximum(first, x - step), np.minimum(last, x + step)
        return self._locate(x, np.full(x.size, step), *bounds)


@np.errstate(all="ignore")
def faint_features(f: Function, domain: Domain, tol: float) -> tuple[list[float], float]:
    """What an error relative to max|f| can hide: faint poles, and f's size in its deepest valley.

    That size is infinite if there is no valley.
    """
    sample = Sampler(f, domain)
    scanned = scan(sample, [])
    allowance = Allowance.measure(sample, scanned, tol)
    valleys = allowance.valleys
    return scanned.poles, float(valleys.levels.min()) / allowance.tol if valleys else math.inf


def _interval(domain: Any) -> Domain:
    """As `arguments.interval`, but an end may be infinite."""
    try:
        start, end = domain
        unbounded = bool(abs(start) == math.inf), bool(abs(end) == math.inf)
    except (TypeError, ValueError):
        unbounded = False, False
    if not any(unbounded):
        start, end = arguments.interval(domain)
        if end - start < _SHORTEST:
            raise ArgumentError("domain", "the domain is too narrow for doubles; rescale x")
        return start, end
    for name, value, infinite in zip(("start", "end"), (start, end), unbounded, strict=True):
        if not infinite and abs(arguments.real(f"the {name} of the domain", value)) > _FARTHEST_END:
            raise ArgumentError("domain", "the domain lies too near overflow; rescale x")
    if not start < end:
        raise ArgumentError(
            "domain", f"the domain must run from low to high, not from {start} to {end}"
        )
    return float(start), float(end)
