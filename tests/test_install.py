"""The README's commands can install on every supported Python."""

import os
import shutil
import subprocess
from collections import Counter

import pytest
from packaging.requirements import Requirement

from common import ROOT


def pins(python):
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    every = [Requirement(line) for line in lines if not line.startswith("#")]
    return [r for r in every if not r.marker or r.marker.evaluate({"python_version": python})]


@pytest.mark.parametrize("python", ["3.12", "3.13", "3.14", "3.15"])
def test_each_python_has_one_pin_for_each_package(python):
    assert Counter(pin.name for pin in pins(python)) == {pin.name: 1 for pin in pins("3.11")}


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="runs the Makefile")
@pytest.mark.parametrize(
    ("refused", "attempts", "succeeds"),
    [("nothing", 1, True), ("--constraint", 2, True), ("install", 2, False)],
)
def test_pins_without_wheels_give_way(refused, attempts, succeeds, tmp_path):
    python, log, done = tmp_path / "bin" / "python", tmp_path / "log", tmp_path / ".has-test"
    python.parent.mkdir()
    python.with_name("pip").touch()
    python.write_text(f'#!/bin/sh\necho "$*" >> "{log}"\ncase "$*" in *{refused}*) exit 1; esac\n')
    python.chmod(0o755)
    run = subprocess.run(["make", f"VENV={tmp_path}", done], cwd=ROOT, capture_output=True)
    calls = log.read_text().splitlines()
    assert "--only-binary :all: --constraint constraints.txt" in calls[0]
    assert (len(calls), run.returncode == 0, done.exists()) == (attempts, succeeds, succeeds)
