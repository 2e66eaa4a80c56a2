import json
import shutil
from pathlib import Path

import pytest

from common import FIGURES, stored_figure
from ratexp.output.archive.drift import compare_rows
from ratexp.output.tables import read_csv


def edit(path, change):
    path.write_text(change(path.read_text()))


def test_passes_on_the_committed_results(cli, stored):
    result = cli("check", "volterra", "poles")
    assert result.exit_code == 0
    assert "2 figures, 93 rows" in result.stdout


def test_names_each_difference(cli, stored):
    table = stored / "volterra" / "fig-3.7.csv"
    lines = table.read_text().splitlines()
    cells, column = lines[1].split(","), lines[0].split(",").index("error")
    cells[column] = repr(float(cells[column]) * 1.001)
    table.write_text("\n".join([lines[0], ",".join(cells), *lines[3:], lines[-1]]))
    (stored / "volterra" / "fig-3.7.png").unlink()
    edit(stored / "volterra" / "fig-3.7.md", lambda text: text.replace("e-6", "e-7"))
    edit(
        stored / "verdicts.json",
        lambda text: json.dumps(json.loads(text) | {"volterra-rate": "qualified"}),
    )

    result = cli("check", "volterra")
    assert result.exit_code == 1
    assert len(result.stdout.splitlines()) == 6
    for expected in (
        "alpha=0.1, s=8, n=10: error is stored as",
        "alpha=0.1, s=8, n=20 is missing",
        "alpha=0.5, s=5, n=100 is not expected",
        "fig-3.7.png: missing",
        "fig-3.7.md: changed",
        "verdict on volterra-rate: stored qualified, fresh holds",
    ):
        assert expected in result.stdout


@pytest.mark.parametrize(
    ("table", "where", "factor", "passes"),
    [
        ("abs-comparison/fig-1.1", {"s": 10, "n": 400}, 3, True),
        ("abs-comparison/fig-1.1", {"s": 10, "n": 400}, 1000, False),
        ("abs-comparison/fig-1.1", {"s": 2, "n": 40}, 1.0001, False),
        ("abs-comparison/fig-1.1", {"s": 2, "n": 40}, float("nan"), False),
        ("abs-comparison/fig-1.1", {"method": "aaa", "n": 100}, 1.4, True),
        ("abs-comparison/fig-1.1", {"method": "aaa", "n": 100}, 3, False),
        ("abs-comparison/fig-1.1", {"method": "aaa", "n": 10}, 1.1, False),
        ("fair-comparison/sqrt", {"samples": 400, "n": 10}, 1.1, False),
        ("fair-comparison/sqrt", {"samples": 100, "n": 40}, 1e-3, False),
        ("hypothesis/hypothesis", {"s": 10, "n": 3200}, 1.001, False),
        ("levin/fig-3.8", {"alpha": 0.9, "n": 60}, 1.01, False),
        ("further-cases/steep-weights", {"beta": 5, "n": 160}, 3, True),  # Magnified rounding.
        ("further-cases/steep-weights", {"beta": 5, "n": 160}, 1000, False),
        ("further-cases/steep-weights", {"beta": 5, "n": 20}, 1.001, False),
    ],
)
def test_tolerances(table, where, factor, passes):
    fresh, stored = stored_figure(table), read_csv(FIGURES / f"{table}.csv")
    row = next(row for row in stored if where.items() <= row.items())
    row["error"] *= factor
    assert (not list(compare_rows(stored, fresh))) == passes


def test_a_missing_folder_is_bad_usage(cli):
    assert cli("check", "--against", "nowhere").exit_code == 2


def test_a_named_folder_has_no_stand_in(cli):
    result = cli("check", "levin", "--against", ".")
    assert result.exit_code == 1
    assert "nothing is stored in levin" in result.stderr


def test_the_experiments_own_folder_may_be_named(cli, stored):
    folder = stored / "log-singularity"
    assert f"{folder} matches" in cli("check", "log-singularity", "--against", folder).stdout
    (folder / "fig-4.1.csv").write_text("")
    result = cli("check", "log-singularity", "--against", folder)
    assert result.exit_code == 1
    assert "n=20 is missing" in result.stdout


@pytest.mark.parametrize("formats", ["png,pdf", "pdf"])
def test_every_image_that_was_written_is_expected(formats, cli, config):
    cli("run", config("function: x\ns: 2\nn: 8"), "--format", formats)
    Path("figures/mine/figure-1.svg").write_text("The user's own, and not a whole image.")
    Path("figures/mine/manifest.json").unlink()  # It has timings, so few commit it.
    assert cli("check", "mine.yaml").exit_code == 0
    Path("figures/mine/figure-1.pdf").unlink()
    result = cli("check", "mine.yaml")
    assert (result.exit_code, result.stdout) == (
        1,
        f"{Path('figures/mine/figure-1.pdf')}: missing\n",
    )


def test_falls_back_on_the_reference(cli):
    result = cli("check", "levin")
    assert result.exit_code == 0
    assert result.stdout.startswith("the reference matches: 1 figures, 495 rows")
    assert not Path("figures").exists()


def test_a_named_folder_of_results_must_be_complete(cli, stored):
    shutil.rmtree(stored / "levin")
    result = cli("check", "levin", "--against", stored)
    assert result.exit_code == 1
    assert "fig-3.8.csv: missing" in result.stdout


def test_guards_a_config_of_ones_own(cli, config):
    path = config("function: sqrt(x)\ns: 4\nn: [10, 20]")
    assert "first run `ratexp run" in cli("check", path).stderr
    cli("run", path, "--format", "pdf")
    assert cli("check", path).stdout.startswith("figures matches: 1 figures, 2 rows")

    result = cli("check", config("function: sqrt(x)\ns: 4\nn: [10, 20]\nexponent: s + 0.1"))
    assert result.exit_code == 1
    assert "different config" in result.stdout
    assert "s=4, n=20: error is stored as" in result.stdout
