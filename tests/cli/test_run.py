import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from common import read_rows, snapshot

SMALL = "function: sqrt(x)\ns: [4, 6]\nn: 10:10:40\n"
MIXED = """
function: sqrt(x)
figures:
  - {name: sweep, n: 4:70, alpha: 0.5,
     series: [{s: 6}, {method: aaa, samples: 400}, {method: lightning}]}
  - {name: poles, kind: poles, s: 2, n: 10}
  - {name: solver, kind: volterra, kernel: -1, function: 1, alpha: 0.5, s: 3, n: [10, 60]}
"""


def test_the_headline_figure(cli):
    result = cli(
        "run", "abs-convergence", "--set", "figures.2.n=10:10:40", "--set", "figures.3.n=10"
    )
    folder = Path("figures/abs-convergence-custom")
    assert result.exit_code == 0
    assert str(folder / "fig-3.2.png") in result.stdout
    (row,) = (row for row in read_rows(folder / "fig-3.2.csv") if row["n"] == 40)
    assert row["error"] == pytest.approx(5.5799095e-5)
    assert (row["fitted_rate"], row["predicted_rate"]) == (pytest.approx(4, abs=0.05), 4)
    assert "5.58e-5" in (folder / "fig-3.2.md").read_text()
    assert r"5.58{\times}10^{-5}" in (folder / "fig-3.2.tex").read_text()
    assert json.loads((folder / "manifest.json").read_text())["config"]["domain"] == ["-1", "1"]


def test_identical_bytes_whatever_the_jobs(config, tmp_path):
    outputs = []
    for jobs in "12":
        out = tmp_path / jobs
        command = ["run", config(MIXED), "--out", out, "--format", "png,pdf,svg", "--jobs", jobs]
        subprocess.run([sys.executable, "-m", "ratexp", *command], check=True, capture_output=True)
        outputs.append({k: v for k, v in snapshot(out).items() if "manifest" not in k})
    assert len(outputs[0]) == 3 * 6 + 1
    assert [name for name in outputs[0] if outputs[0][name] != outputs[1][name]] == []


@pytest.mark.parametrize(
    ("override", "message"),
    [("s=200", "collide"), ("function=log(x)", "not finite"), ("domain=[-1, 1]", "even n")],
)
def test_a_failure_keeps_earlier_results(override, message, cli, config):
    path = config(SMALL.replace("10:10:40", "[10, 41]"))
    cli("run", path)
    before = snapshot(Path("figures"))
    result = cli("run", path, "--set", "function=abs(x)", "--set", override)
    assert result.exit_code == 2
    assert message in result.stderr
    assert snapshot(Path("figures")) == before


def test_a_full_disk_keeps_earlier_results(cli, config, monkeypatch):
    cli("run", config(SMALL))
    before, write = snapshot(Path("figures")), Path.write_bytes

    def failing(path, content):
        if path.suffix == ".tex":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", failing)
    assert cli("run", "mine.yaml", "--set", "s=9").exit_code == 1
    assert snapshot(Path("figures")) == before


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("jobs", "12")
def test_ctrl_c_keeps_earlier_results(jobs, cli, config):
    cli("run", config(SMALL))
    before = snapshot(Path("figures"))
    command = [
        sys.executable,
        "-m",
        "ratexp",
        "run",
        "mine.yaml",
        "--set",
        "n=3000:9000",
        "-j",
        jobs,
    ]
    run = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        # A test run in the background would pass on its own deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert "Computing" in run.stderr.readline()
        os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    finally:
        run.kill()
    assert run.returncode == 1
    assert snapshot(Path("figures")) == before


@pytest.mark.skipif(os.name != "posix", reason="closes a stream of the new process")
@pytest.mark.parametrize("stream", [0, 1])
def test_a_closed_stream_does_not_stop_the_workers(stream, config, tmp_path):
    command = [sys.executable, "-m", "ratexp", "run", config(SMALL), "--out", tmp_path, "-j", "2"]
    subprocess.run(command, check=True, preexec_fn=lambda: os.close(stream))
    assert len(read_rows(tmp_path / "mine" / "figure-1.csv")) == 8


def test_reference_results_are_not_replaced_silently(cli, config, stored):
    before = snapshot(stored / "volterra")
    edited = config(cli("show", "volterra").stdout.replace("10:10:100", "10"), "volterra.yaml")
    for words in (["volterra", "--set", "n=10"], [edited]):
        assert "volterra-custom" in cli("run", *words).stderr
        assert snapshot(stored / "volterra") == before
        assert len(read_rows(stored / "volterra-custom" / "fig-3.7.csv")) == 9
    cli("run", edited, "--replace")
    assert len(read_rows(stored / "volterra" / "fig-3.7.csv")) == 9


def test_a_new_run_removes_only_its_own_stale_files(cli, config):
    cli("run", config(SMALL), "--format", "png,svg")
    Path("figures/mine/notes.txt").write_text("keep")
    cli("run", "mine.yaml", "--set", "s=9")
    assert not Path("figures/mine/figure-1.svg").exists()
    assert Path("figures/mine/notes.txt").read_text() == "keep"


@pytest.mark.parametrize(
    ("title", "markdown", "latex"),
    [
        ("50% of $x_1 & <b>", r"50% of \$x_1 &amp; &lt;b&gt;", r"50\% of \$x\_1 \& \textless{}b"),
        (r"$\bad{$ *a*", r"\$\\bad{\$ \*a\*", r"\$\textbackslash{}bad\{\$"),
        ("=1+1", r"\=1+1", "=1+1"),
    ],
)
def test_titles_stay_text(title, markdown, latex, cli, config):
    path = config(f"title: {title}\npanels:\n  - title: {title}\n" + SMALL.replace("sqrt", "-sqrt"))
    assert cli("run", path, "--format", "svg").exit_code == 0
    folder = Path("figures/mine")
    assert markdown in (folder / "figure-1.md").read_text()
    assert latex in (folder / "figure-1.tex").read_text()
    assert ElementTree.parse(folder / "figure-1.svg").getroot().tag.endswith("svg")
    assert read_rows(folder / "figure-1.csv")[0]["function"] == "'-sqrt(x)"


@pytest.mark.parametrize(
    "lines",
    [
        "function: 0",
        "function: 1\nkind: poles",
        "function: x\nview: slope",
        "function: 0\nkind: pointwise",
    ],
)
def test_degenerate_results_still_draw(lines, cli, config):
    assert cli("run", config(f"{lines}\ns: 2\nn: 6")).exit_code == 0
    assert read_rows(Path("figures/mine/figure-1.csv"))[0]["error"] < 1e-14


@pytest.mark.parametrize(
    "words", [[], ["missing.yaml"], ["levin", "--format", "gif"], ["levin", "--jobs", "0"]]
)
def test_bad_usage(words, cli):
    assert cli("run", *words).exit_code == 2
    assert not Path("figures").exists()
