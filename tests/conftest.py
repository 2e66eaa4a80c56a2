import ast
import inspect
import math
import shutil
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from common import FIGURES
from ratexp.cli.main import main
from ratexp.config.loading import load_plan
from ratexp.experiments import runner
from ratexp.experiments.workers import Workers

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=80)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val):
    """Name a case by what it holds, where pytest would write <lambda>3 or options0."""
    text = ascii(" ".join(_described(val).split()))[1:-1]
    return text if len(text) <= 60 else f"{text[:57]}..."


def _described(value):
    if inspect.isfunction(value) and value.__name__ == "<lambda>":
        return _body(value.__code__)
    if isinstance(value, dict):
        return ",".join(f"{key}={_described(item)}" for key, item in value.items()) or "{}"
    if isinstance(value, set):  # Its order differs from one worker to the next.
        value = sorted(value)
    if isinstance(value, list | tuple):
        return f"({','.join(map(_described, value))})"
    if isinstance(value, float):
        return f"{value:.6g}"
    # The text of other objects may hold an address, which differs from run to run.
    text = getattr(value, "__name__", None) or str(value)
    return type(value).__name__ if " at 0x" in text else text


def _body(code):
    """The source of a lambda's body, found by the place of its first instruction."""
    places = [(line, column) for line, _, column, end in code.co_positions() if end]
    first = min(places, default=(code.co_firstlineno, math.inf))
    bodies = [body for body in _lambda_bodies(code.co_filename) if body[0] <= first]
    return max(bodies)[1] if bodies else "lambda"


@cache
def _lambda_bodies(filename):
    nodes = ast.walk(ast.parse(Path(filename).read_bytes()))
    bodies = [node.body for node in nodes if isinstance(node, ast.Lambda)]
    return [((body.lineno, body.col_offset), ast.unparse(body)) for body in bodies]


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty folder. An exception that would be called a bug fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RATEXP_TRACEBACK", "1")
    monkeypatch.setattr("ratexp.experiments.workers._MOST_DEFAULT_JOBS", 1)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def config(tmp_path):
    def write(content, name="mine.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def compute(config):
    """The result of a config's first figure."""
    return lambda text: runner.run([load_plan(config(text))], Workers(1))[0].figures[0]


@pytest.fixture
def stored(tmp_path):
    """A copy of the committed results, as `figures` in the test's folder."""
    return shutil.copytree(FIGURES, tmp_path / "figures", ignore=shutil.ignore_patterns("*.html"))
