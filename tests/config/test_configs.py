import pytest

from common import DATA
from ratexp.config import catalog
from ratexp.config.errors import ConfigError
from ratexp.config.loading import load_plan

CLEAN = "title: Café\nfunction: x^alpha\nalpha: 0.5\ns: 4\nn: 10:10:50\n"


def swept(plan, key):
    return list(dict.fromkeys(case.settings[key] for case in plan.cases))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-20", [1e-20]),
        ("5e4", [50000]),
        ("1/4", [0.25]),
        ('"0.5"', [0.5]),
        ("010", [10]),
        ("10:10:50", [10, 20, 30, 40, 50]),
        ("2:4", [2, 3, 4]),
        ("[1:2, 10:10:25, 7]", [1, 2, 10, 20, 7]),
        ("[1,2,3]", [1, 2, 3]),
        ("[0.1,0.5]", [0.1, 0.5]),
    ],
)
def test_numbers_in_files_and_overrides(text, expected, config):
    assert swept(load_plan(config(CLEAN.replace("0.5", text))), "alpha") == expected
    assert swept(load_plan(config(CLEAN), [f"alpha={text}"]), "alpha") == expected


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("function", "Function").replace("n: 1", "N: 1"),
        CLEAN.replace(": ", ":\u00a0"),
        "---\n" + CLEAN + "...\n",
    ],
    ids=[
        "utf-8-sig",
        "utf-16",
        "utf-16-be",
        "utf-16-le",
        "cp1252",
        "CRLF",
        "capitals",
        "no-break spaces",
        "document markers",
    ],
)
def test_files_as_people_save_them(content, config):
    assert load_plan(config(content, "mé too.yml")).resolved == load_plan(config(CLEAN)).resolved


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("s: 5", "line 6, key 's': this duplicates the key at .*line 4"),
        ("S: 5", "line 6, key 's': this duplicates"),
        ("domian: [0, 1]", "line 6, key 'domian': unknown key. Did you mean 'domain'"),
        ("\tdelta: 1", "line 6, key 'delta': .*tab"),
        ("delta: 0,5", "line 6, key 'delta': .*with a point"),
        ("delta: [0,5]", "line 6, key 'delta': .*decimal comma"),
        ("x0: [1,5, 2,5]", "line 6, key 'x0': .*decimal comma"),
        ("domain: [0, 2,5]", "line 6, key 'domain': .*decimal comma"),
        ("x0: 10:1", "line 6, key 'x0': .*empty"),
        ("x0: 1:0:5", "step of 0"),
        ("x0: 10:100:20", "first:step:last"),
        ("x0: 10:100:10", "first:step:last"),
        ("exact: |x|", r"abs\(x\)"),
        ("x0: 2-100", "not a range"),
        ("x0: []", "empty"),
        ("x0:", "missing"),
        ("x0: yes", "not a number"),
        ("x0: [1, 2", "line 6"),
        ("method: newmann", "Did you mean 'newman'"),
        ("domain: [1, 0]", "line 6, key 'domain': .*low to high"),
        ("precision: 30", "bits"),
        ("exponent: s/alpah", "line 6, key 'exponent': .*Did you mean 'alpha'"),
        ("kind: volterra", "key 'kernel'.*needs this key"),
        ("measure: lebesgue", "has no 'lebesgue'"),
        ("figures: [{name: ../up}]", "key 'name'"),
        ("figures: [{name: a}, {name: A}]", "two figures"),
        ("x0: !!python/object/apply:os.getcwd []", "tags are not allowed"),
        ("version: 2", "upgrade"),
    ],
)
def test_mistakes_are_located(line, message, config):
    with pytest.raises(ConfigError, match=f"mine.yaml.*{message}"):
        load_plan(config(CLEAN + line + "\n"))


@pytest.mark.parametrize("content", ["", "# only a comment\n", "\ufeff"])
def test_empty_files(content, config):
    with pytest.raises(ConfigError, match="empty"):
        load_plan(config(content))


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{k}: &a{k} [*a{k - 1}, *a{k - 1}, *a{k - 1}]\n" for k in range(1, 15)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "#" * 70_000, "65,536 bytes"),
        ("n: " + "[" * 5000 + "]" * 5000, "20 levels"),
        (ALIASES, "20,000 entries"),
        ("n: &a [*a]", "no finished anchor"),
        (CLEAN.replace("10:10:50", "1e9"), "20,000"),
        (CLEAN.replace("10:10:50", "2:1e15"), "20,000 values"),
        (CLEAN.replace("10:10:50", "2:9000").replace("s: 4", "s: 1:9000"), "50,000 cases"),
        (CLEAN.replace("10:10:50", "5000") + "method: aaa", "1,000"),
        (CLEAN + "precision: 1e6", "1,000"),
        (CLEAN.replace("0.5", "9^9^9^9"), "too large"),
    ],
    ids=range(10),
)
def test_limits(content, message, config):
    with pytest.raises(ConfigError, match=message):
        load_plan(config(content))


def test_a_guessed_encoding_is_reported(config):
    assert "Windows-1252" in load_plan(config(CLEAN.encode("cp1252"))).notes[0]


def test_an_unused_key_is_reported(config):
    assert load_plan(config(CLEAN)).notes == ()
    (note,) = load_plan(config(CLEAN + "epsilon: 1")).notes
    assert "line 6, key 'epsilon'" in note


def test_overrides_reach_every_level_or_one():
    path = catalog.shipped("abs-convergence")
    assert swept(load_plan(path, ["N=10:10:30"]), "n") == [10, 20, 30]
    changes = ["figures.fig-3.2.s=7", "figures.2.panels.2.s=9", "figures.2.panels.3.s=9"]
    first, second, _ = load_plan(path, changes).figures
    assert swept(first, "s") == [7]
    assert swept(second, "s") == [1, 2, 3, 4, 5, 9]
    assert "exact" not in load_plan(catalog.shipped("volterra"), ["exact="]).cases[0].settings


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("n", "KEY=VALUE"),
        ("figures.1.function=", "no key"),
        ("alhpa=1", "Did you mean 'alpha'"),
        ("alpha=0,5", "with a point"),
        ("alpha=[0,5]", "decimal comma"),
        ("figures.fig-9.s=1", "names no key"),
    ],
)
def test_bad_overrides(override, message):
    with pytest.raises(ConfigError, match=f"--set.*{message}"):
        load_plan(catalog.shipped("abs-convergence"), [override])


@pytest.mark.parametrize("name", catalog.names())
def test_shipped_configs_are_clean(name):
    plan = load_plan(catalog.shipped(name))
    assert plan.notes == ()
    assert catalog.summary(name) == (plan.title, plan.extension)
    assert all(figure.caption for figure in plan.figures)


def test_version_1_sample(compute):
    figure = compute((DATA / "formats" / "config-v1.yaml").read_text())
    assert len(figure.rows) == 16
    (row,) = (row for row in figure.rows if (row.get("s"), row["n"]) == (2, 40))
    assert row["error"] == pytest.approx(5.5799095e-5)


def test_overrides_of_parameters_and_prose(config):
    path = config("function: x^k\ns: 2\nn: 8\nfigures: [{parameters: {k: 0.5}}]")
    plan = load_plan(path, ["parameters.k=0.25", "title=Run #3: k"])
    assert (swept(plan, "k"), plan.title) == ([0.25], "Run #3: k")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title: " + "é" * 60 + "\nfunction: x\x07\n" + "# more\n" * 9, "line 2: .*U\\+0007"),
        (f"```yaml\n{CLEAN}```\n", "line 1: .*fence"),
        (f"{CLEAN}~~~\n", "line 6: .*fence"),
        ("  ```\n  n: 4\n  ```\n", "line 1: .*fence"),
        (CLEAN + "caption: `x`", "line 6, key 'caption': .*start with `; put it in quotes"),
    ],
    ids=["control character", "fenced", "closing fence", "indented fence", "backquote"],
)
def test_stray_text_is_named_on_its_line(content, message, config):
    with pytest.raises(ConfigError, match=message):
        load_plan(config(content))


@pytest.mark.parametrize("name", ["order", "tol", "y0", "round", "where", "bound", "ratio", "y"])
def test_a_parameter_may_have_the_name_of_a_later_key(name, compute):
    text = "function: x^{0}\nparameters: {{{0}: [0.5, 2]}}\ns: 2\nn: [8, 12]\nsplit: {0}"
    named, plain = compute(text.format(name)), compute(text.format("k"))
    assert [(r[name], r["error"]) for r in named.rows] == [(r["k"], r["error"]) for r in plain.rows]
