"""`approx` and `solve` print the digits that are right, and no others."""

import json
import math
from decimal import Decimal

import pytest

from common import read_rows
from ratexp.cli.digits import supported


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (math.pi, 2e-5, "3.1416"),
        (-math.pi, 1e-5, "-3.14159"),
        (math.pi, 0, "3.14159265358979"),
        (1.00004, 3e-3, "1.00"),
        (1234.5, 0.5, "1234"),
        (1234.5, 500, "1e+03"),
        (math.pi * 1e-9, 2e-12, "3.14e-09"),
        (-4.8e-31, 1.7e-15, "0 ± 2e-15"),
        (3e-13, 1.3e-13, "0 ± 5e-13"),
        (-0.0, 0, "0"),
        (1, math.inf, "unknown"),
        (math.nan, 1, "unknown"),
        (1 - 0.02j, 1e-3, "1.000-0.020i"),
        (2j, 0.1, "0+2.0i"),
        (1e-9 + 2j, 0.03, "(0 ± 0.03)+2.0i"),
        (2 - 1e-9j, 0.03, "2.0+(0 ± 0.03)i"),
        (3e-3 + 4e-3j, 0.1, "0 ± 0.2"),
    ],
)
def test_digits(value, error, text):
    assert supported(value, error) == text


def printed(result, label):
    (line,) = (line for line in result.stdout.splitlines() if line.startswith(label))
    return line.removeprefix(label).partition(" (")[0].strip()


def assert_right(text, exact, within):
    """The text is off by little more than its last place, which is no coarser than `within`."""
    number, _, bound = text.partition(" ± ")
    place = float(bound) if bound else 10.0 ** Decimal(number).as_tuple().exponent
    assert abs(float(number) - exact) <= 1.5 * place
    assert place <= within


@pytest.mark.parametrize(
    ("words", "exact", "within"),
    [
        ("sqrt(x)", 2 / 3, 1e-11),
        ("sqrt(x) --tol 1e-4", 2 / 3, 1e-3),
        ("sqrt(x) --tol 1e-4 --domain 0 1e8", 2e12 / 3, 1e9),
        ("sin(x) --domain -pi pi", 0, 1e-11),
        ("exp(-x^2) --domain -inf inf", math.sqrt(math.pi), 1e-11),
        ("cos(30*x)*exp(-x) --domain 0 inf --tol 1e-4", 1 / 901, 1e-3),
        ("1/(x*log(x)^2) --domain 0 0.5", 1 / math.log(2), 1e-6),
        ("(-log(x))^0.5*x^-0.996", math.gamma(1.5) / 0.004**1.5, 1000),
        ("sin(x)/x --domain 0 inf", math.pi / 2, 0.1),  # It misses the tolerance by far.
        ("sin(1e9*x)", (1 - math.cos(1e9)) / 1e9, 100),
    ],
)
def test_integrals(words, exact, within, cli):
    assert_right(printed(cli("approx", *words.split()), "integral"), exact, within)


@pytest.mark.parametrize(
    ("words", "exact", "within"),
    [
        ("sqrt(x)-0.6 --tol 1e-4", 0.36, 1e-3),
        ("sqrt(x)", 0, 1e-12),
        ("x^2-2 --domain 0 1e8", math.sqrt(2), 1e-10),
        ("(x-1/3)^2", 1 / 3, 1e-6),
        ("(x-1/3)^5", 1 / 3, 1e-2),
        ("x^3-3*x^2+3*x-1 --domain 0.3 1.6", 1, 1e-3),
    ],
)
def test_roots(words, exact, within, cli):
    assert_right(printed(cli("approx", *words.split(), "--roots"), "roots"), exact, within)


@pytest.mark.parametrize("end", [1, 25, 100])
def test_a_decaying_solution(end, cli):
    words = ("solve", "-y", "--order", 1, "--y0", 1, "--end", end)
    assert_right(printed(cli(*words), f"y({end})"), math.exp(-end), 1e-11)


def test_each_component_is_printed_to_its_own_error(cli):
    result = cli("solve", "-y1", "-y2", "--order", 1, "--y0", "1e9,1e-9")
    assert_right(printed(result, "y2(1)"), 1e-9 / math.e, 1e-20)


def test_json_and_files_keep_every_digit(cli, tmp_path):
    words = ("solve", "-y", "--order", 1, "--y0", 1, "--end", 25, "--json", "--save", "y.csv")
    (y,) = json.loads(cli(*words).stdout)["y"]
    saved = read_rows(tmp_path / "y.csv")[-1]["y"]
    assert saved == y != float(f"{y:.8g}")
