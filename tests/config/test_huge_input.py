"""A message quotes only the start of a huge input."""

import pytest

import ratexp

HUGE = "q" * 5000
KEY = HUGE[:1000]  # YAML allows no longer key.
SMALL = "function: x\ns: 2\nn: 8\n"
LONGEST = 900  # Some messages list every key.


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"set": {"n": range(1, 30000)}}, "at most 20,000 entries"),
        ({"set": {"n": range(-5000, 0)}}, "outside the limits"),
        ({"set": {HUGE: 1}}, "unknown key"),
        ({"set": {HUGE: None}}, "to remove"),
        ({"set": {HUGE: abs}}, "takes numbers"),
        ({"set": {f"figures.{HUGE}": 1}}, "names no key"),
        ({"set": {f"parameters.{HUGE}": 1}}, "cannot name a parameter"),
        ({"set": {"split": HUGE}}, "not a swept key"),
        ({"set": {"measure": HUGE}}, "study has no"),
        ({"set": {"against": HUGE}}, "series has no"),
        ({"set": {"n": f"*{HUGE}"}}, "no finished anchor"),
        ({"set": {"n": f"[0,{'5' * 5000}]"}}, "decimal comma"),
        ({"set": {"parameters": f"{{{KEY}: 1, {KEY}: 2}}"}}, "duplicates"),
        ({"methods": {HUGE: abs}}, "cannot name a method"),
        ({"jobs": list(range(5000))}, "jobs must be"),
        ({"name_or_path": list(range(5000))}, "a name or a path"),
    ],
)
def test_arguments_of_run(arguments, cause, config):
    with pytest.raises(ValueError, match=cause) as caught:
        ratexp.run(**{"name_or_path": config(SMALL)} | arguments)
    assert len(str(caught.value)) < LONGEST


@pytest.mark.parametrize(
    "words", [[HUGE], ["show", HUGE], ["approx", f"--{HUGE}"], ["run", "--format", HUGE]]
)
def test_words_of_a_command(words, cli):
    result = cli(*words)
    assert result.exit_code == 2
    assert "qqq..." in result.stderr
    assert len(result.stderr) < LONGEST
