import json

import pytest

from common import read_rows
from ratexp.claims.verdicts import CLAIMS


def test_json(cli, stored):
    result = cli("verify", "--json", "--from", stored)
    judgements = {item["id"]: item for item in json.loads(result.stdout)}
    assert result.exit_code == 0
    assert len(judgements) == len(CLAIMS) == 28
    assert all(
        item["claim"] and item["evidence"] and item["verdict"] for item in judgements.values()
    )
    assert judgements["newman-formula"]["verdict"] == "qualified"
    assert "`" not in result.stdout
    assert result.stdout.isascii()
    assert list(judgements["abs-headline"]) == [
        *("id", "where", "claim", "evidence", "criterion", "verdict", "condition"),
        *("experiments", "extensions", "reason"),
    ]
    assert "from 22 to 92" in judgements["beats-newman"]["evidence"]


def test_computes_what_is_not_stored_and_writes_nothing(cli, stored):
    (stored / "poles" / "fig-3.5.csv").unlink()
    result = cli("verify", "--from", stored)
    assert "Running poles\n" in result.stderr
    assert "poles-cluster: holds" in result.stdout
    assert "newman-formula: qualified (a misprint)" in result.stdout
    assert "hypothesis (extension)" in result.stdout
    assert not (stored / "poles" / "fig-3.5.csv").exists()


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("log-singularity/fig-4.1", lambda text: text[: len(text) * 2 // 3], "lacks"),
        ("volterra/fig-3.7", lambda text: "\n".join(text.split("\n")[:61]), "lacks 30 of its 90"),
        ("levin/fig-3.8", lambda text: "", "lacks 495 of its 495"),
        ("levin/fig-3.8", lambda text: text + text.split("\n")[1], "has rows that its config"),
    ],
)
def test_a_table_that_is_not_whole_is_computed_again(table, change, message, cli, stored):
    path = stored / f"{table}.csv"
    path.write_text(change(path.read_text()))
    result = cli("verify", "--from", stored)
    assert f"{path} {message}" in result.stderr
    assert f"Running {path.parent.name}\n" in result.stderr
    assert result.exit_code == 0


def test_the_report_renews_such_a_table(cli, stored):
    (stored / "levin" / "fig-3.8.csv").write_text("")
    assert "lacks 495" in cli("report").stderr
    assert len(read_rows(stored / "levin" / "fig-3.8.csv")) == 495
