"""Every command and function that takes a path follows the same rules."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import ratexp
from common import snapshot
from ratexp.output.archive.transaction import replace_files

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")

SMALL = "function: x\ns: 2\nn: 8\nfigures: [{name: a}]"
APPROX, SOLVE = ("approx", "x"), ("solve", "-y", "--order", 1, "--y0", 1)
commands = pytest.mark.parametrize("command", [APPROX, SOLVE])
functions = pytest.mark.parametrize("build", [ratexp.approximate, ratexp.piecewise])


@pytest.fixture(autouse=True)
def home(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


@pytest.fixture
def refusal(cli, monkeypatch):
    """The message of a command that must fail before it computes or writes."""

    def message(*words):
        for work in (
            "experiments.runner.run",
            "cli.approx_result.search",
            "cli.solve_result.solve",
        ):
            monkeypatch.setattr(f"ratexp.{work}", lambda *_: pytest.fail("it computed"))
        before = snapshot(Path())
        result = cli(*words)
        assert result.exit_code != 0
        assert snapshot(Path()) == before
        return result.stderr

    return message


@pytest.fixture
def hidden_links(monkeypatch):
    """A link then acts as another spelling does on a file system that ignores case."""
    monkeypatch.setattr(os.path, "realpath", lambda path, **_: os.path.abspath(path))  # noqa: PTH100


@commands
def test_home_in_output_files(command, cli, home):
    assert cli(*command, "--save=~/new/p.json", "--plot=~/p.svg").exit_code == 0
    assert {"new/p.json", "p.svg"} <= snapshot(home).keys()
    assert ratexp.load("~/new/p.json").domain == (0, 1)


@functions
def test_home_in_save(build, home):
    build(np.exp).save("~/r.json")
    build(np.exp).save(Path("~/r.csv"))
    assert sorted(snapshot(home)) == ["r.csv", "r.json"]


def test_home_in_experiments(cli, home):
    (home / "mine.yaml").write_text(SMALL)
    (home / "mine.py").write_text("METHODS = {}")
    assert ratexp.run("~/mine.yaml", out="~/a").folder == home / "a" / "mine"
    assert cli("run", "~/*.yaml", "--out=~/b", "--methods=~/mine.py").exit_code == 0
    assert cli("check", "~/mine.yaml", "--against=~/b", "--keep=~/c").exit_code == 0
    assert (home / "c/mine/a.csv").is_file()
    assert ratexp.run("~/mine.yaml", out="~/").folder == home / "mine"
    assert not Path("~").exists()


@pytest.mark.parametrize("command", ["report --out", "verify --from"])
def test_home_in_stored_results(command, home, refusal):
    (home / "levin").mkdir()
    (home / "levin/experiment.json").touch()
    assert f"{home}/levin/experiment.json cannot be read" in refusal(*command.split(), "~")


@commands
@pytest.mark.parametrize("name", ["out.dat", "out", "-r.json", "~root", "./~/r.json"])
def test_other_names_are_taken_as_they_are(command, name, cli):
    assert cli(*command, "--save", name).exit_code == 0
    assert list(snapshot(Path())) == [name.removeprefix("./")]


def test_other_values_may_start_with_a_dash(cli, config):
    config("METHODS = {}", "-m.py")
    assert cli("run", config(SMALL), "--out", "-a", "--methods", "-m.py").exit_code == 0
    assert cli("check", "mine.yaml", "--against", "-a", "--keep", "-b").exit_code == 0
    assert Path("-b/mine/a.csv").is_file()


@commands
def test_a_device_takes_data(command, cli):
    assert cli(*command, "--save", os.devnull).exit_code == 0


@commands
def test_data_and_images_keep_to_their_names(command, refusal):
    Path("link.json").symlink_to("y.png")
    Path("link.png").symlink_to("y.csv")
    for name in ("y.png", "y.PDF", "y.jpg", "link.json"):
        assert "name of an image" in refusal(*command, "--save", name)
    assert "must end in .png" in refusal(*command, "--plot", "y.csv")
    assert "link to the data file" in refusal(*command, "--plot", "link.png")


@functions
def test_save_refuses_the_name_of_an_image(build):
    with pytest.raises(ValueError, match="name of an image"):
        build(np.exp).save("r.svg")
    assert not snapshot(Path())


@commands
@pytest.mark.parametrize("name", ["s.f90", "s.PY", "s.m", "s.c", "s.jl"])
def test_data_is_not_saved_as_source_code(command, name, refusal):
    assert "name of source code" in refusal(*command, "--save", name)


@commands
def test_repeated_outputs_are_all_written(command, cli):
    files = ("--save=a.json", "--save=b.csv", "--save=b.csv", "--plot=c.png", "--plot=d.svg")
    assert cli(*command, *files).exit_code == 0
    assert sorted(snapshot(Path())) == ["a.json", "b.csv", "c.png", "d.svg"]


def test_formats_add_up_and_other_repeats_are_reported(cli, config):
    result = cli("run", config(SMALL), "--format=pdf", "--format=svg,pdf", "--out=x", "--out=y")
    assert result.stderr.count("is repeated") == result.stderr.count("--out is repeated") == 1
    images = {name for name in snapshot(Path("y/mine")) if name.endswith(("png", "pdf", "svg"))}
    assert images == {"a.pdf", "a.svg"}
    assert "--tol is repeated" in cli(*APPROX, "--tol", "1e-3", "--tol", "1e-4").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf8(cli, config, stored):
    path = config(SMALL, os.fsdecode(b"caf\xe9.yaml"))
    assert cli("run", path, "--report", "--format", "png,svg,pdf").exit_code == 0
    assert (stored / path.stem / "a.md").read_text("utf-8").startswith("# caf\ufffd\n")
    assert cli("check", path).exit_code == 0


@commands
def test_two_outputs_are_two_files(command, refusal):
    Path("link.png").symlink_to("out")
    assert "same file" in refusal(*command, "--save", "out", "--plot", "link.png")
    assert "same file" in refusal(*command, "--save", "out", "--plot", "out/y.png")
    Path("out").touch()
    Path("twin.png").hardlink_to("out")
    assert "same file" in refusal(*command, "--save", "out", "--plot", "twin.png")


def test_two_results_are_two_files(cli, config, refusal):
    cli("run", config(SMALL))
    Path("figures/other").symlink_to("mine")
    assert "both write" in refusal("run", "mine.yaml", config(SMALL, "other.yaml"))
    Path("figures/mine/a.svg").symlink_to("a.csv")
    assert "same file" in refusal("run", "mine.yaml", "--format", "svg")


def test_new_folders_that_turn_out_to_be_one(hidden_links):
    Path("Mine").symlink_to("mine")
    with pytest.raises(ValueError, match="same file"):
        replace_files({Path("mine/a.csv"): b"one", Path("Mine/a.csv"): b"two"})
    assert not Path("mine").exists()


def test_a_figure_whose_name_changes_only_in_case(cli, config):
    cli("run", config(SMALL))
    Path("figures/mine/A.csv").symlink_to("a.csv")
    assert cli("run", config(SMALL.replace("name: a", "name: A"))).exit_code == 0
    assert Path("figures/mine/A.csv").is_file()


def test_a_drive_without_inodes(monkeypatch):
    status = Path.stat

    def without_inode(path, **options):
        mode, _, *rest = status(path, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", without_inode)
    for content in (b"old", b"new"):
        replace_files({Path("a"): content, Path("b"): content})
    assert snapshot(Path()) == {"a": b"new", "b": b"new"}


@pytest.mark.parametrize("linked", ["", "mine", "mine/a.csv"])
def test_keep_may_not_lead_to_the_stored_results(linked, cli, config, refusal, request):
    cli("run", config(SMALL), "--out", "results")
    Path("kept", linked).parent.mkdir(parents=True, exist_ok=True)
    Path("kept", linked).symlink_to(Path("results", linked).absolute())
    if not linked:
        request.getfixturevalue("hidden_links")
    assert "--keep must not" in refusal("check", "mine.yaml", "--against=results", "--keep=kept")


def test_keep_may_hold_hard_links_to_the_stored_results(cli, config):
    cli("run", config(SMALL))
    Path("kept/mine").mkdir(parents=True)
    Path("kept/mine/a.csv").hardlink_to("figures/mine/a.csv")
    assert cli("check", "mine.yaml", "--keep", "kept").exit_code == 0
    assert not Path("kept/mine/a.csv").samefile("figures/mine/a.csv")


@functions
@pytest.mark.parametrize("name", ["r.json", "r.csv"])
def test_save_keeps_a_read_only_file(build, name):
    Path(name).touch(0o444)
    with pytest.raises(PermissionError, match=f"read-only.*{name}"):
        build(np.exp).save(name)
    assert snapshot(Path()) == {name: b""}


def test_save_keeps_a_file_that_only_others_may_write(monkeypatch):
    Path("r.json").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    with pytest.raises(PermissionError, match="read-only"):
        ratexp.approximate(np.exp).save("r.json")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("y.png", (*APPROX, "--save", "y.csv", "--plot", "y.png")),
        ("y.csv", (*SOLVE, "--save", "y.csv", "--plot", "y.png")),
        ("figures/levin/fig-3.8.tex", ("run", "levin")),
        ("figures/verdicts.json", ("run", "levin", "--report")),
        ("figures/levin/manifest.json", ("report",)),
        ("kept/levin/fig-3.8.png", ("check", "levin", "--keep", "kept")),
    ],
)
def test_commands_keep_a_read_only_file(name, words, refusal):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).touch(0o444)
    assert f"{name}: the file is read-only" in refusal(*words)


def test_a_read_only_file_is_not_removed_as_outdated(cli, config, refusal):
    cli("run", config(SMALL), "--format", "svg")
    Path("figures/mine/a.svg").chmod(0o444)
    assert "a.svg: the file is read-only" in refusal("run", "mine.yaml", "--set", "s=3")


def test_a_file_made_read_only_during_the_run_stops_every_write():
    Path("b").touch(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        replace_files({Path("a"): b"new", Path("b"): b"new"})
    assert snapshot(Path()) == {"b": b""}


@pytest.mark.parametrize("read", [ratexp.load, ratexp.run])
def test_contents_given_for_a_name_are_not_quoted_whole(read):
    with pytest.raises(OSError, match="too long") as caught:
        read("n: 8\n" * 5000)
    assert len(str(caught.value)) < 200
