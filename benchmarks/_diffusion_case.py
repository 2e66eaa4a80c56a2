"""Solve one diffusion problem, and print the seconds, the extra megabytes and the error.

The arguments are n, tol, and any of the words `jac`, `reaction` and `rough`.
"""

import sys
import threading
import time

import numpy as np
import psutil
from scipy import sparse
from scipy.fft import dst
from scipy.special import erfcx

from ratexp import solve_fractional

n, tol, options = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:]
x = np.arange(1, n + 1) / (n + 1)
laplacian = (n + 1) ** 2 * sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(n, n))
rates = (2 * (n + 1) * np.sin(np.pi * x / 2)) ** 2
start = np.ones(n) if "rough" in options else np.sin(np.pi * x)


def exact(t: float) -> np.ndarray:
    return dst(dst(start, 1, norm="ortho") * erfcx(rates * np.sqrt(t)), 1, norm="ortho")


def f(t: float, u: np.ndarray) -> np.ndarray:
    if "reaction" not in options:
        return laplacian @ u
    mode = erfcx(rates[0] * np.sqrt(t)) * start  # This source keeps it the exact solution.
    return laplacian @ u + u * (1 - u) - mode * (1 - mode)


def with_reaction(t: float, u: np.ndarray) -> sparse.sparray:
    return laplacian + sparse.diags_array(1 - 2 * u)


def watch_memory() -> None:
    while True:
        time.sleep(0.02)
        held.append(psutil.Process().memory_info().rss)


jac = None if "jac" not in options else with_reaction if "reaction" in options else laplacian
held = [psutil.Process().memory_info().rss]
threading.Thread(target=watch_memory, daemon=True).start()
started = time.perf_counter()
u = solve_fractional(f, 0.5, start, jac=jac, tol=tol)
seconds, extra = time.perf_counter() - started, (max(held) - held[0]) / 1e6
times = np.concatenate([np.geomspace(1e-20, 1e-2, 100), np.linspace(0, 1, 101)])
print(seconds, extra, max(np.abs(u(t) - exact(t)).max() for t in times))
