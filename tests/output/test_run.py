"""`ratexp.run`."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from jupyter_client.manager import KernelManager
from matplotlib.figure import Figure

import ratexp
from common import read_rows

SMALL = "title: <b>$5</b>\nfunction: abs(x)\ndomain: [-1, 1]\ns: 2\nn: [20, 40]\n"


def test_rows_and_plot_without_files(cli, config):
    path, settings = config(SMALL), dict(matplotlib.rcParams.copy())
    filters = list(warnings.filters)
    (figure,) = ratexp.run(path).values()
    assert figure.rows[1]["error"] == pytest.approx(5.5799095e-5)
    assert isinstance(figure.plot(), Figure)
    assert list(Path().iterdir()) == [Path("mine.yaml")]
    assert dict(matplotlib.rcParams.copy()) == settings
    assert warnings.filters == filters


def test_out_writes_the_same_rows(config, tmp_path):
    results = ratexp.run(config(SMALL + "method: [scaled, newman]"), out=tmp_path / "out")
    rows = results["figure-1"].rows
    written = read_rows(results.folder / "figure-1.csv")
    assert [list(row) for row in rows] == [list(row) for row in written]
    assert [{k: "" if v is None else v for k, v in row.items()} for row in rows] == written


@pytest.mark.parametrize(
    "n",
    [[10, 20], (10, 20), range(10, 21, 10), np.array([10.0, 20]), "10:10:20", ["10", 20]],
    ids=["list", "tuple", "range", "array", "text", "mixed list"],
)
def test_set_takes_python_values(n, config):
    changes = {"n": n, "function": ["max(x, 0)^k"], "parameters": {"k": np.float64(2)}}
    changes |= {"title": "'a': #1", "best": False, "domain": None}
    figure = ratexp.run(config(SMALL), set=changes)["figure-1"]
    assert [(row["n"], row["k"]) for row in figure.rows] == [(10, 2), (20, 2)]
    assert figure.title == "'a': #1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"function": np.sqrt}}, "as text"),
        ({"set": {"nn": 3}}, "Did you mean 'n'"),
        ({"set": ["n=3"]}, "must map"),
        ({"jobs": 0}, "at least 1"),
    ],
)
def test_bad_arguments(options, message, config):
    with pytest.raises(ValueError, match=message):
        ratexp.run(config(SMALL), **options)


def test_says_whether_it_agrees_with_the_reference():
    assert ratexp.run("log-singularity").differences == []
    assert ratexp.run("log-singularity", set={"n": 9}).differences is None


def test_from_threads_and_under_strict_floating_point(config):
    path = config(SMALL + "method: [scaled, newman, aaa]\nsamples: 300")

    def errors(_):
        with np.errstate(all="raise"):
            return [row["error"] for row in ratexp.run(path)["figure-1"].rows]

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(errors, range(3))
    assert others == [first, first]


def test_a_script_needs_no_main_guard(config, tmp_path):
    script = config(
        "import numpy as np, ratexp\n"
        "print('started')\n"
        "line = lambda f, n, domain: np.poly1d(np.polyfit(domain, f(domain), 1))\n"
        "changes = {'n': '2:2:260', 'method': ['scaled', 'line']}\n"
        "results = ratexp.run('mine.yaml', set=changes, methods={'line': line}, jobs=2)\n"
        "print(len(results['figure-1'].rows))\n",
        "script.py",
    )
    config(SMALL)
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("started\n260\n", "")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_in_a_jupyter_kernel(config, tmp_path):
    config(SMALL)
    cells = [
        "import ratexp\nresults = ratexp.run('mine.yaml', set={'n': '2:2:260'}, jobs=2)\nresults",
        "results['figure-1']",
        "results['figure-1'].plot()",
    ]
    messages = []
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=tmp_path)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        for cell in cells:
            reply = client.execute_interactive(cell, timeout=120, output_hook=messages.append)
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [m["content"]["data"] for m in messages if "data" in m["content"]]
    assert len(shown) == 3
    for bundle in shown[:2]:
        assert "<td>8.31e-4</td>" in bundle["text/html"]  # The reference error at n = 20.
        assert '<img src="data:image/png' in bundle["text/html"]
        assert "<b>" not in bundle["text/html"]
    assert "image/png" in shown[2]


def test_an_embedded_python_that_cannot_start_workers(config, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    monkeypatch.setattr("ratexp.support.threads.available_cores", lambda: 2)
    path = config("function: x\ns: 2\nn: 8\nfigures: [{name: a}, {name: b}]")
    assert (ratexp.run(path, out=tmp_path, jobs=2).folder / "b.png").is_file()
