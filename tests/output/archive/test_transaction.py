"""A set of files is replaced with the same care as a single one."""

import os
import signal
import stat
from pathlib import Path

import pytest

from common import snapshot
from ratexp.output.archive.transaction import replace_files
from ratexp.support.atomic import write_atomically

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX owners and modes")


def refuse(*args):
    raise PermissionError(1, "Operation not permitted")


@pytest.fixture(params=["one file", "a set", "a set, without hard links"])
def replace(request, monkeypatch):
    if request.param == "one file":
        return write_atomically
    if "without" in request.param:
        monkeypatch.setattr(os, "link", refuse)
    return lambda path, content: replace_files({path: content})


@pytest.fixture
def old(tmp_path):
    """A private file, in a process whose new files anyone may read."""
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    path.chmod(0o640)
    umask = os.umask(0o022)
    yield path
    os.umask(umask)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_private_contents_are_never_readable_by_others(replace, old, monkeypatch):
    write, modes = Path.write_bytes, {}

    def watched(path, content):
        write(path, content)
        modes[content] = mode(path)

    monkeypatch.setattr(Path, "write_bytes", watched)
    replace(old, b"new")
    assert modes[b"new"] == 0o600
    assert modes.get(b"old") == (0o600 if os.link is refuse else None)  # The copy for undoing.
    assert (snapshot(old.parent), mode(old)) == ({"a.csv": b"new"}, 0o640)


def test_the_owner_is_kept(replace, old):
    if os.geteuid() != 0:
        pytest.skip("only root can give a file away")
    os.chown(old, 1234, 5678)
    replace(old, b"new")
    assert (old.stat().st_uid, old.stat().st_gid) == (1234, 5678)


def test_a_new_file_gets_the_usual_permissions(replace, old):
    replace(old.with_name("b.csv"), b"new")
    assert mode(old.with_name("b.csv")) == 0o644


def test_a_failed_write_leaves_nothing_behind(replace, old, monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(PermissionError, match=r"a\.csv"):
        replace(old, b"new")
    assert snapshot(old.parent) == {"a.csv": b"old"}


def test_without_hard_links_a_failure_restores_the_old_file_as_it_was(old, monkeypatch):
    os.utime(old, (1e9, 1e9))
    rename, locked = Path.replace, old.with_name("b.csv")
    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(Path, "replace", lambda a, b: refuse() if b == locked else rename(a, b))
    with pytest.raises(PermissionError, match="Nothing was changed"):
        replace_files({old: b"new", locked: b"new"})
    assert snapshot(old.parent) == {"a.csv": b"old"}
    assert (mode(old), old.stat().st_mtime) == (0o640, 1e9)


def test_the_handlers_of_a_program_that_embeds_python_are_left_alone(old, monkeypatch):
    install, before = signal.signal, signal.getsignal(signal.SIGINT)
    with monkeypatch.context() as patch:
        patch.setattr(signal, "getsignal", lambda number: None)
        patch.setattr(signal, "signal", lambda number, handler: install(number, handler) and None)
        replace_files({old: b"new"})
    assert (old.read_bytes(), signal.getsignal(signal.SIGINT)) == (b"new", before)


def test_where_no_handler_may_be_set(old, monkeypatch):
    def in_a_subinterpreter(number, handler):
        raise ValueError("signal only works in main thread of the main interpreter")

    monkeypatch.setattr(signal, "signal", in_a_subinterpreter)
    replace_files({old: b"new"})
    assert old.read_bytes() == b"new"
