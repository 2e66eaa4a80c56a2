"""`solve_fractional` against pycaputo, and its cost as the interval or the system grows."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import gamma
from pathlib import Path

import numpy as np
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepAccepted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy.special import erfcx

import ratexp
from benchmarks.earlier import RELEASE, TODAY, earlier, python
from benchmarks.measure import Line, Timed, compare, timed

_ORDER = 0.5
# pycaputo's schemes are of second order, and a step costs more the later it is. With more steps
# than these it gains nothing on relaxation, and a factor of 4 for 5 times the time on the other.
_STEPS = 16_000
_GRID = np.concatenate([np.geomspace(1e-200, 1e-3, 2000), np.linspace(0, 1, 10_001)])


@dataclass(frozen=True)
class _Problem:
    """With pycaputo's best scheme and grading, of five schemes and gradings from 1 to 4."""

    name: str
    f: Callable
    y0: float
    end: float
    exact: Callable
    scheme: Callable
    grading: float

    def by_pycaputo(self) -> np.ndarray:
        if self.grading == 1:
            first = self.end / _STEPS
            control = make_fixed_controller(first, 0, self.end)
        else:
            control = make_graded_controller(0, self.end, nsteps=_STEPS, r=self.grading)
            first = control.timesteps[0]
        method = self.scheme(
            ds=(CaputoDerivative(_ORDER),),
            control=control,
            source=self.f,
            y0=(np.array([self.y0]),),
        )
        events = (e for e in evolve(method, dtinit=first) if isinstance(e, StepAccepted))
        return np.array([(event.t, event.y[0]) for event in events]).T

    def from_cold(self, tol: float) -> ratexp.Piecewise:
        _clear_caches()
        return ratexp.solve_fractional(self.f, _ORDER, self.y0, end=self.end, tol=tol)

    def error_at_steps(self, steps: np.ndarray) -> float:
        return np.abs(steps[1] - self.exact(steps[0])).max()

    def error_everywhere(self, y: ratexp.Piecewise) -> float:
        return np.abs(y(self.end * _GRID) - self.exact(self.end * _GRID)).max()


def _clear_caches() -> None:
    """So that every timed run builds its nodes and matrices anew."""
    for name, module in list(sys.modules.items()):
        if name.startswith("ratexp."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def _diethelm(t: float, y: float) -> float:
    forcing = 40320 / gamma(8.5) * t**7.5 - 3 * gamma(5.25) / gamma(4.75) * t**3.75
    return forcing + 2.25 * gamma(1.5) + (1.5 * t**0.25 - t**4) ** 3 - abs(y) ** 1.5


_PROBLEMS = (
    _Problem(
        "Diethelm-Ford-Freed",
        _diethelm,
        y0=0.0,
        end=1.0,
        exact=lambda t: t**8 - 3 * t**4.25 + 2.25 * t**0.5,
        scheme=caputo.ExplicitTrapezoidal,
        grading=1,
    ),
    _Problem(
        "Relaxation",
        lambda t, y: -y,
        y0=1.0,
        end=10.0,
        exact=lambda t: erfcx(np.sqrt(t)),
        scheme=partial(caputo.PECE, corrector_iterations=2),
        grading=1.85,
    ),
)


def fractional() -> Iterator[Line]:
    for problem in _PROBLEMS:
        theirs = timed(problem.by_pycaputo, problem.error_at_steps)
        for work, tol in (
            (f"{problem.name}, at pycaputo's best accuracy", theirs.error),
            ("… to 1e-13", 1e-13),
        ):
            ours = timed(partial(problem.from_cold, tol), problem.error_everywhere)
            yield compare(work, ours, "pycaputo", theirs)


def _brusselator(end: float) -> ratexp.Piecewise:
    def f(t: float, y: np.ndarray) -> list[float]:
        return [1 - 4 * y[0] + y[0] ** 2 * y[1], 3 * y[0] - y[0] ** 2 * y[1]]

    return ratexp.solve_fractional(f, 0.7, [1.2, 2.8], end=end)


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def long_times() -> Iterator[Line]:
    costs = []
    for end in (200, 2000):
        run = partial(_brusselator, end)
        time, memory = timed(run), _peak_megabytes(run)
        costs.append(np.array([time.seconds, memory]))
        yield Line(f"Brusselator to t = {end:,}", f"{time}, {memory:.1f} MB")
    growth = "{:.1f}× the time, {:.1f}× the memory".format(*costs[1] / costs[0])
    yield Line("… ten times the interval", "", "", growth)


def _diffuse(source: Path, *words: object, **variables: str) -> tuple[Timed, float]:
    """The first call in a new process, and the megabytes that it adds."""
    command = python(source, Path(__file__).with_name("_diffusion_case.py"), *words, **variables)
    output = subprocess.run(**command, check=True, capture_output=True).stdout
    seconds, megabytes, error = map(float, output.split())
    return Timed(seconds, error), megabytes


def _best(*runs: tuple[Timed, float]) -> tuple[Timed, float]:
    return min(runs, key=lambda run: run[0].seconds)


def diffusion() -> Iterator[Line]:
    for work, *options in (("Diffusion, 100 unknowns",), ("… with a sparse `jac`", "jac")):
        words = 100, 1e-12, *options
        ours = _best(_diffuse(TODAY, *words), _diffuse(TODAY, *words))
        one_thread = _diffuse(earlier(), *words, OPENBLAS_NUM_THREADS="1")
        yield compare(work, ours[0], RELEASE, _best(_diffuse(earlier(), *words), one_thread)[0])
    for work, *options in (
        ("5,000 unknowns against 500",),
        ("… with the reaction u(1 − u)", "reaction"),
        ("… from u = 1, which excites every mode", "rough"),
    ):
        (small, less), (large, more) = (
            _best(*(_diffuse(TODAY, n, 1e-10, "jac", *options) for _ in range(2)))
            for n in (500, 5000)
        )
        growth = f"{large.seconds / small.seconds:.1f}× the time, {more / less:.1f}× the memory"
        yield Line(work, f"{large}, {more:.0f} MB", f"{small}, {less:.0f} MB", growth)


GROUPS = (fractional, long_times, diffusion)
