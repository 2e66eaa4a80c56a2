"""Evaluation of an interpolant, and the sweeps that are made of it."""

import os
import tracemalloc
from collections.abc import Iterator
from functools import partial
from unittest import mock

import baryrat
import numba
import numpy as np
from chebpy.algorithms import bary
from scipy.interpolate import BarycentricInterpolator

import ratexp
from benchmarks.measure import Line, Timed, compare, timed
from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.core.norms import paper_grid
from ratexp.experiments import runner
from ratexp.experiments.workers import Workers


def _scipy(r: ratexp.Interpolant) -> BarycentricInterpolator:
    return BarycentricInterpolator(r.nodes, r.values, wi=r.weights)


def _fastest_peer(r: ratexp.Interpolant, x: np.ndarray) -> tuple[str, Timed]:
    """The quickest of the three, on the same nodes, weights and points."""
    peers = {
        "SciPy": _scipy(r),
        "baryrat": baryrat.BarycentricRational(r.nodes, r.values, r.weights),
        "ChebPy": lambda points: bary(points, r.values, r.nodes, r.weights),
    }
    results = {}
    for name, peer in peers.items():
        # At 1,000 nodes a whole Cauchy matrix would take 8 GB, so those two get ten pieces.
        pieces = np.array_split(x, 10 if r.nodes.size > 100 and name != "ChebPy" else 1)
        results[name] = timed(
            lambda peer=peer, pieces=pieces: np.concatenate([peer(part) for part in pieces]),
            lambda y: np.abs(y - np.sqrt(np.abs(x))).max(),
        )
    return min(results.items(), key=lambda item: item[1].seconds)


@numba.njit(error_model="numpy")
def _divide(values: np.ndarray, rounds: int) -> None:
    for _ in range(rounds):
        for i in range(values.size):
            values[i] = 1.7 / values[i]


def evaluation() -> Iterator[Line]:
    x = np.random.default_rng(0).random(10**6)
    for n in (20, 100, 1000):
        r = ratexp.ratscale(np.sqrt, n, s=10)
        run = partial(timed, partial(r, x), lambda y: np.abs(y - np.sqrt(x)).max())
        ours, peer = run(), _fastest_peer(r, x)
        yield compare(f"Evaluate 10^6 points, {n:,} nodes", ours, *peer)
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            single = run()
        yield compare("… on one thread", single, *peer)
        if n != 100:
            continue
        divisions = x.size * n // 4  # Four terms share one.
        bare = timed(partial(_divide, 1 + x[:1000], divisions // 1000))
        share = f"{bare.seconds / single.seconds:.0%}"
        yield Line("… share of division throughput", str(single), f"divisions alone: {bare}", share)
        # Both sizes are too large for the allocator to reuse, so both pay for fresh pages.
        small, large = (timed(partial(r, np.tile(x, copies))) for copies in (5, 50))
        growth = large.seconds / small.seconds
        peer_text, ratio = f"5·10^6 points: {small}", f"{growth:.1f}× the time"
        yield Line("… 5·10^7 points", str(large), peer_text, ratio)

    extra = _extra_memory(r, np.tile(x, 10)) / 1e6
    yield Line("Extra memory, 10^7 points, 1,000 nodes", f"{extra:.1f} MB")


def tapered_evaluation() -> Iterator[Line]:
    """The weights of tapered nodes span many orders of magnitude."""
    unit = np.random.default_rng(0).random(10**6)
    for sides, n, start in (("one-sided", 100, 0), ("symmetric", 201, -1)):
        x = start + (1 - start) * unit
        r = ratexp.rattaper(lambda x: np.sqrt(np.abs(x)), n, (start, 1), alpha=0.5)
        ours = timed(partial(r, x), lambda y, x=x: np.abs(y - np.sqrt(np.abs(x))).max())
        work = f"Evaluate 10^6 points, {n} {sides} tapered nodes"
        yield compare(work, ours, *_fastest_peer(r, x))


def _extra_memory(r: ratexp.Interpolant, x: np.ndarray) -> int:
    """The peak of what a call allocates beyond its result. The kernel itself holds 12 kB."""
    tracemalloc.start()
    size = r(x).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak - size


def sweeps() -> Iterator[Line]:
    """Both sides take every error on the paper's grid; ratexp also finds sup_error and rates."""
    plan = load_plan(catalog.shipped("abs-convergence"))
    grid = paper_grid((-1, 1))
    exact = {
        alpha: np.abs(grid) ** alpha for alpha in {case.settings["alpha"] for case in plan.cases}
    }

    def through_scipy() -> list[float]:
        built = (
            (case, case.method.fit(case.study.problem, case.study.n, 0).r) for case in plan.cases
        )
        return [np.abs(_scipy(r)(grid) - exact[case.settings["alpha"]]).max() for case, r in built]

    def through_runner() -> list[float]:
        with Workers() as workers:
            figures = runner.run([plan], workers)[0].figures
        return [row["error"] for figure in figures for row in figure.rows]

    ours, theirs = timed(through_runner, min), timed(through_scipy, min)
    yield compare(f"The {len(plan.cases):,} cases of abs-convergence", ours, "SciPy", theirs)


GROUPS = (evaluation, tapered_evaluation, sweeps)
