import json
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest

from common import DATA, FIGURES, ROOT, read_rows
from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.output.archive import record, reference
from ratexp.output.tables import read_csv, to_csv


def test_a_run_ends_with_its_agreement_and_shows_the_headline(cli):
    lines = cli("run", "abs-convergence").stdout.splitlines()
    assert "the error for |x| is 5.58e-5. The paper has 5.58e-5" in lines[1]
    assert lines[-1].startswith("Reproduced: this run of abs-convergence agrees with the reference")


def test_a_disagreement_names_its_rows(cli, stored, monkeypatch):
    table = stored / "log-singularity" / "fig-4.1.csv"
    lines = table.read_text().splitlines()
    cells, column = lines[20].split(","), lines[0].split(",").index("error")
    cells[column] = repr(1.001 * float(cells[column]))
    table.write_text("\n".join([*lines[:20], ",".join(cells), *lines[21:]]))
    monkeypatch.setattr(reference, "folder_for", lambda plan: stored / plan.name)
    *_, row, verdict = cli("run", "log-singularity", "--out", "fresh").stdout.splitlines()
    assert "x0=1e-20, n=20: error is stored as" in row
    assert verdict.startswith("NOT reproduced")


def test_only_an_unchanged_config_is_compared(cli, config):
    assert "reference" not in cli("run", "log-singularity", "--set", "n=5:9").stdout
    copy = config(cli("show", "log-singularity").stdout)
    assert "agrees with the reference" in cli("run", copy).stdout


def test_results_of_an_earlier_release_pass_and_are_replaced_by_a_rerun(cli, stored):
    path = stored / "log-singularity" / "experiment.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"digest": "of an older config"}))
    assert cli("check", "log-singularity").exit_code == 0
    cli("run", "log-singularity")
    assert not Path("figures/log-singularity-custom").exists()


@pytest.mark.parametrize(("digest", "status"), [("of an older config", 0), (None, 1)])
def test_only_older_results_may_lack_a_column(digest, status, cli, stored):
    path, table = (stored / "log-singularity" / n for n in ("experiment.json", "fig-4.1.csv"))
    fields = json.loads(path.read_text())
    path.write_text(json.dumps(fields | {"digest": digest or fields["digest"]}))
    table.write_text(to_csv([row | {"sup_error": None} for row in read_csv(table)]))
    assert cli("check", "log-singularity").exit_code == status


def test_the_reference_holds_when_the_last_bits_change():
    """A quick form of `make test-last-bits`."""
    command = [ROOT / "tests" / "last_bits.py", "2", "sqrt-comparison", "levin", "log-singularity"]
    run = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize("name", catalog.names())
def test_the_reference_comes_from_todays_configs(name):
    """After changing a shipped config, run `make reference`."""
    assert record.read(FIGURES / name).digest == record.digest(load_plan(catalog.shipped(name)))


RELEASED = json.loads((DATA / "released-columns.json").read_text())


@pytest.mark.parametrize("release", RELEASED)
def test_every_released_table_keeps_its_name_and_columns(release):
    for table, header in RELEASED[release].items():
        columns = (FIGURES / table).read_text("utf-8").partition("\n")[0].split(",")
        assert set(header.split(",")) <= set(columns), table


def test_the_theorem_table_has_the_roots_of_the_lemmas():
    rows = [r for r in read_rows(FIGURES / "potentials" / "theorem.csv") if r["s"] == 5]
    with mpmath.workdps(100):
        nodes = [mpmath.sin(mpmath.pi * k / 118) ** 10 for k in range(60)]
        terms = [(-1) ** k / (-1 - x) / (2 if k in (0, 59) else 1) for k, x in enumerate(nodes)]
        root = float(mpmath.root(abs(mpmath.fsum(terms)) * 2**58 / 59, 60))
    stated = {1e-7: 2.181603725, 1e-5: 2.288698812, 1e-3: 2.442949281, 0.1: 2.502919165}  # 794d776
    assert len(rows) == 8
    for row in rows:
        found = row["at_z"], row["measured_root"], row["stated_root"]
        assert found == pytest.approx((-1, root, stated[row["delta"]]))
