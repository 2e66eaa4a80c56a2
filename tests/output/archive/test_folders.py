"""A run replaces or removes only what ratexp wrote for the same config."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ratexp
from common import DATA, read_rows, snapshot

SMALL = "function: sqrt(x)\ns: {}\nn: [8, 12]\nfigures: [{{name: {}}}]\n"
LINE = "import numpy as np\nMETHODS = {{'line': lambda f, n, domain: np.poly1d([{}, 0])}}"
RELEASES = DATA / "formats" / "folders"
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def write(path, s=2, name="a"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(SMALL.format(s, name))
    return path


def s_in(folder):
    return read_rows(Path(folder, "a.csv"))[0]["s"]


def files_of(name, *more):
    endings = ("png", "csv", "md", "tex", *more)
    return {"experiment.json", "manifest.json", *(f"{name}.{ending}" for ending in endings)}


def test_configs_of_one_name_keep_their_own_folders(cli):
    cli("run", write("a/config.yaml", 2))
    before = snapshot(Path("figures/config"))
    result = cli("run", write("b/config.yaml", 3))
    assert f"{Path('a/config.yaml')}, so these results go to" in result.stderr
    assert "config-3" in ratexp.run(write("c/config.yaml", 4), out="figures").notes[0]
    assert snapshot(Path("figures/config")) == before
    assert [cli("check", f"{folder}/config.yaml").exit_code for folder in "abc"] == [0, 0, 0]

    shutil.rmtree("figures/config")
    cli("run", write("c/config.yaml", 5))
    assert (s_in("figures/config-2"), s_in("figures/config-3")) == (3, 5)
    assert not Path("figures/config").exists()


def test_the_folder_may_be_taken_over_on_request(cli):
    cli("run", write("a/config.yaml", 2))
    cli("run", write("b/config.yaml", 3), "--replace")
    assert (os.listdir("figures"), s_in("figures/config")) == (["config"], 3)  # noqa: PTH208


def test_the_same_words_in_another_folder_name_another_config(cli, monkeypatch, tmp_path):
    for folder, s in (("a", 2), ("b", 3)):
        monkeypatch.chdir(write(tmp_path / folder / "config.yaml", s).parent)
        cli("run", "config.yaml", "--out", "../results")
    assert (s_in("../results/config"), s_in("../results/config-2")) == (2, 3)


def test_a_shipped_experiment_keeps_out_of_the_folder_of_a_users(cli):
    cli("run", write("log-singularity.yaml"), "--out", "results")
    assert "log-singularity-2" in cli("run", "log-singularity", "--out", "results").stderr
    assert s_in("results/log-singularity") == 2


@pytest.mark.parametrize(
    ("move", "out"),
    [(shutil.move, "new/figures"), (shutil.copytree, "new/figures"), (shutil.move, "outside")],
)
def test_a_moved_clone_keeps_its_results(move, out, cli):
    cli("run", write(Path("old/mine.yaml").absolute()), "--out", out.replace("new", "old"))
    move("old", "new")
    assert cli("check", "new/mine.yaml", "--against", out).exit_code == 0
    cli("run", write("new/mine.yaml", 3), "--out", out)
    assert ([path.name for path in Path(out).iterdir()], s_in(f"{out}/mine")) == (["mine"], 3)


def test_configs_of_one_name_can_run_together(cli):
    assert cli("run", write("a/config.yaml", 2), write("b/config.yaml", 3)).exit_code == 0
    assert (s_in("figures/config"), s_in("figures/config-2")) == (2, 3)
    assert "nothing is stored" in cli("check", write("c/config.yaml", 4)).stderr
    assert cli("check", write("c/config.yaml", 2)).exit_code == 0


@pytest.mark.parametrize(("folder", "s"), [("moved/b", 4), ("renamed", 3)])
def test_configs_that_moved_together_find_their_own_folders(folder, s, cli):
    cli("run", write("a/config.yaml", 2), write("b/config.yaml", 3))
    for old in "ab":
        shutil.rmtree(old)
    result = cli("run", write(f"{folder}/config.yaml", s))
    assert (s_in("figures/config"), s_in("figures/config-2")) == (2, s)
    assert ("which has moved or gone" in result.stderr) == (s != 3)


def test_moved_results_keep_their_config(cli):
    cli("run", write("a/config.yaml", 2), "--out", "deep/down")
    shutil.move("deep/down", "figures")
    cli("run", write("b/config.yaml", 3))
    assert s_in("figures/config") == 2


def test_a_deleted_config_leaves_its_folder_only_to_one_of_its_name(cli):
    cli("run", write("config-2.yaml", 2), write("a/config.yaml", 3))
    Path("config-2.yaml").unlink()
    cli("run", write("b/config.yaml", 4))
    assert (s_in("figures/config-2"), s_in("figures/config-3")) == (2, 4)


@pytest.mark.parametrize("name", ["a.tex", "a.png", "manifest.json", "experiment.json"])
def test_a_users_file_is_not_overwritten(name, cli):
    write(f"paper/{name}")
    write("paper.yaml")
    before = snapshot(Path())
    for words in (
        ["run", "paper.yaml", "--out", "."],
        ["run", "paper.yaml", "--out=.", "--replace"],
    ):
        result = cli(*words)
        assert result.exit_code == 1
        assert str(Path("paper", name)) in result.stderr
        assert "Computing" not in result.stderr
    with pytest.raises(ValueError, match=name):
        ratexp.run("paper.yaml", out=".")
    assert snapshot(Path()) == before


def test_a_users_file_among_the_results_is_neither_removed_nor_overwritten(cli):
    cli("run", write("mine.yaml"))
    Path("figures/mine/a.pdf").write_text("from pdflatex")
    assert cli("run", write("mine.yaml", 3)).exit_code == 0
    assert "no record of writing it" in cli("run", "mine.yaml", "--format", "pdf").stderr
    assert Path("figures/mine/a.pdf").read_text() == "from pdflatex"


def test_an_image_in_another_format_stays_only_while_it_is_current(cli, config):
    words = "run", config("function: x\nmethod: line\nn: 2"), "--methods", "m.py"
    config(LINE.format(0.7), "m.py")
    cli(*words, "--format", "png,pdf")
    cli(*words)
    assert set(snapshot(Path("figures/mine"))) == files_of("figure-1", "pdf")
    config(LINE.format(0.8), "m.py")
    assert "removed from" in cli(*words).stderr
    assert set(snapshot(Path("figures/mine"))) == files_of("figure-1")


def test_the_remedy_for_a_damaged_record_works(cli):
    cli("run", write("mine.yaml"), "--format", "png,svg")
    Path("figures/mine/experiment.json").write_text("{")
    assert "move it away and run again" in cli("run", "mine.yaml").stderr
    Path("figures/mine/experiment.json").unlink()
    assert cli("run", write("mine.yaml", name="b")).exit_code == 0
    assert set(snapshot(Path("figures/mine"))) == files_of("b")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"files": ["../../mine.yaml"]}, "a path"),
        ({"version": 3}, "upgrade"),
        ({"title": 5}, "text"),
    ],
)
def test_a_record_that_cannot_be_trusted(change, message, cli):
    cli("run", write("mine.yaml"))
    path = Path("figures/mine/experiment.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    before = snapshot(Path())
    assert message in cli("run", "mine.yaml", "--set", "s=3").stderr
    assert snapshot(Path()) == before


@pytest.mark.parametrize("release", sorted(p.name for p in RELEASES.iterdir() if p.is_dir()))
def test_the_folder_of_each_release_is_checked_and_replaced(release, cli):
    shutil.copy(RELEASES / "mine.yaml", "mine.yaml")
    folder = shutil.copytree(RELEASES / release, Path("figures/mine"))
    assert cli("check", "mine.yaml").exit_code == 0
    cli("run", write("other/mine.yaml"))
    (folder / "old.svg").write_text("<svg>traced by the user</svg>")
    assert cli("run", write("mine.yaml", 7)).exit_code == 0
    assert (set(snapshot(folder)), s_in(folder)) == (files_of("a") | {"old.svg"}, 7)


def start(*words, before_move):
    """A run in a process of its own, which executes a statement before it moves each file."""
    script = (
        "import os, sys, time, pathlib\n"
        "from ratexp.cli.main import main\n"
        "move = pathlib.Path.replace\n"
        "def hooked(source, target):\n"
        f"    {before_move}\n"
        "    return move(source, target)\n"
        "pathlib.Path.replace = hooked\n"
        "main(['run', '-j1', *sys.argv[1:]])\n"
    )
    return subprocess.Popen(
        [sys.executable, "-c", script, *words],
        # Under nohup, the tests would pass on their own deafness to it.
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )


@posix
def test_a_hang_up_waits_for_the_files(cli):
    cli("run", write("mine.yaml"))
    run = start(write("mine.yaml", name="b"), before_move="os.kill(os.getpid(), 1)")
    assert run.wait(120) == -signal.SIGHUP
    assert set(snapshot(Path("figures"))) == {f"mine/{name}" for name in files_of("b")}


@posix
@pytest.mark.parametrize(("first", "at"), [(True, "b.md"), (False, "b.md"), (False, "a.md")])
def test_the_next_run_tidies_up_after_a_killed_one(first, at, cli):
    if not first:
        cli("run", write("mine.yaml"))
    kill = f"{at!r} in (source.name, target.name) and os.kill(os.getpid(), 9)"
    assert start(write("mine.yaml", name="b"), before_move=kill).wait(120) == -signal.SIGKILL
    assert "a run stopped while it wrote" in cli("check", "mine.yaml").stdout
    Path("figures/mine/.notes").touch()
    assert cli("run", write("mine.yaml", name="c")).exit_code == 0
    assert set(snapshot(Path("figures"))) == {f"mine/{n}" for n in files_of("c") | {".notes"}}


@posix
def test_runs_that_finish_together_take_turns(cli):
    write("mine.yaml")
    runs = [
        start("mine.yaml", "--set", f"figures.1.name={name}", before_move="time.sleep(0.3)")
        for name in "bc"
    ]
    assert [run.wait(120) for run in runs] == [0, 0]
    found = {Path(name).name for name in snapshot(Path("figures"))}
    assert found in (files_of("b"), files_of("c"))
