"""A stored file opens after another tool has rewritten its numbers, unless one has changed."""

import json
import re
import shutil
import subprocess
from decimal import Decimal

import numpy as np
import pytest

import ratexp
from common import DATA
from ratexp.output.archive import record

FORMATS = DATA / "formats"
BUILDERS = {
    "rule": lambda: ratexp.ratscale(np.sqrt, 9, (0, 2), s=2, family=ratexp.Jacobi(0, 1)),
    "extremes": lambda: ratexp.Interpolant([0, 1, 1e17], [1, -2, 1], [-0.0, 2.0**70, 1e308]),
    "adaptive": lambda: ratexp.approximate(np.sqrt, tol=1e-3),
    "one panel": lambda: ratexp.piecewise(np.exp),
    "tails": lambda: ratexp.piecewise(lambda x: 1j * np.exp(-abs(x)), (-np.inf, np.inf)),
    "system": lambda: ratexp.solve_fractional(lambda t, y: -y, 1, [1, 0]),
    **{path.name: lambda path=path: ratexp.load(path) for path in FORMATS.glob("*.json")},
}


def with_numbers(text, rewrite):
    return re.sub(r"(?m)(?<= )-?\d[\d.e+-]*(?=,?$)", lambda number: rewrite(number[0]), text)


def as_integers(text):
    return with_numbers(text, lambda n: f"{Decimal(n):.0f}" if float(n).is_integer() else n)


def as_floats(text):
    return with_numbers(text, lambda n: repr(float(n)))


def through_jq(text):
    if not shutil.which("jq"):
        pytest.skip("needs jq")
    return subprocess.check_output(["jq", "-acS", "."], input=text, text=True)


rewriters = pytest.mark.parametrize("rewrite", [as_integers, as_floats, through_jq])


@rewriters
@pytest.mark.parametrize("name", sorted(BUILDERS))
def test_equal_numbers_load_bit_for_bit(name, rewrite, tmp_path):
    path = tmp_path / "r.json"
    BUILDERS[name]().save(path)
    original = path.read_text()
    path.write_text(rewrite(original))
    assert path.read_text() != original
    ratexp.load(path).save(path)
    assert path.read_text() == original


@rewriters
def test_a_record_of_results(rewrite, tmp_path):
    stored = FORMATS / "results-v1"
    (tmp_path / record.FILE).write_text(rewrite((stored / record.FILE).read_text()))
    assert record.read(tmp_path) == record.read(stored) is not None


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("weights", lambda w: float(np.nextafter(w, 9))),
        ("values", lambda v: 2 * v + 1),
        ("offsets", lambda k: k + 0.5),
        ("kinds", str),
        ("units", lambda u: 10**400),
    ],
)
def test_a_changed_number_is_still_damage(key, change, tmp_path):
    document = json.loads(as_integers((FORMATS / "piecewise-v1.json").read_text()))
    document[key][1] = change(document[key][1])
    (tmp_path / "p.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="damaged"):
        ratexp.load(tmp_path / "p.json")
