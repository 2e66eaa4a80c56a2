"""Reference data and measures that the tests share."""

import csv
from pathlib import Path

import mpmath
import numpy as np

from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.experiments.assembly import assemble
from ratexp.formula.expression import Expression
from ratexp.output.tables import read_csv
from ratexp.studies.registry import COLUMNS
from ratexp.studies.study import Outcome

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
FIGURES = ROOT / "figures" / "reference"


def read_rows(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with path.open(newline="") as file:
        return [{k: value(v) for k, v in row.items()} for row in csv.DictReader(file)]


def reference(name):
    return read_rows(DATA / f"{name}.csv")


def typed(text):
    return Expression.parse(text).bind({}, "x")


def agrees(value, expected, largest=1):
    return abs(value - expected) <= 1e-6 * abs(expected) + 2e-14 * largest


def dense_points(start, end, focus=0.0):
    """Even points, and every scale around the ends and the focus. Unrelated to any nodes."""
    offsets = (end - start) * np.geomspace(1e-320, 1, 6000)
    parts = [np.linspace(start, end, 7001), start + offsets, end - offsets]
    x = np.concatenate([*parts, focus + offsets, focus - offsets, [focus]])
    return x[(x >= start) & (x <= end)]


def exact_form(r):
    """The barycentric formula of r in mpmath, at the caller's precision."""

    def value(x):
        pairs = zip(r.weights.tolist(), r.nodes.tolist(), strict=True)
        terms = [w / (x - node) for w, node in pairs]
        return mpmath.fdot(terms, r.values.tolist()) / sum(terms)

    return value


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def stored_figure(table):
    """A figure of the reference, such as "levin/fig-3.8", assembled from its stored rows."""
    experiment, name = table.split("/")
    (plan,) = (f for f in load_plan(catalog.shipped(experiment)).figures if f.name == name)
    measured = [
        {column: row[column] for column in COLUMNS if column in row}
        for row in read_csv(FIGURES / f"{table}.csv")
    ]
    by_settings = dict(zip(dict.fromkeys(case.items for case in plan.cases), measured, strict=True))
    return assemble(plan, {case: Outcome(by_settings[case.items]) for case in plan.cases})
