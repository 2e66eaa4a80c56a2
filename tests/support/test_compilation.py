"""A Numba whose private parts have changed costs the cache, and nothing else."""

import os
import subprocess
import sys

import pytest

CALL = """import numba, numpy as np, ratexp
from numba.core import caching
{change}
print(ratexp.ratscale(np.sqrt, 100, s=10)(np.full(50_000, 0.25)).max())"""
IGNORES_OUR_CLASS = """original = caching.Cache.__init__
def init(self, function):
    self._impl_class = caching.CompileResultCacheImpl
    original(self, function)
caching.Cache.__init__ = init"""


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "caching.Cache.__init__ = lambda self, function, more: None",
        IGNORES_OUR_CLASS,
    ],
)
def test_kernels_compile_without_the_cache(change, tmp_path):
    command = [sys.executable, "-c", CALL.format(change=change)]
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert float(run.stdout) == pytest.approx(0.5, abs=1e-12)
    assert not list(tmp_path.rglob("*.nbc"))  # It would have no checksum.
