"""A config means what its author meant, or they are told what was read, and where."""

import pytest

import ratexp
from ratexp.config.errors import ConfigError
from ratexp.config.loading import load_plan
from ratexp.experiments import own_methods

BASE = "function: x^alpha\ns: 4\nn: [8, 12]\n"
SMALL = BASE.replace("alpha", "0.5")
FRACTIONAL = "kind: fractional\norder: 0.5\n"


def swept(plan, key):
    return list(dict.fromkeys(case.settings.get(key) for case in plan.cases))


@pytest.mark.parametrize(
    ("text", "values", "line", "reading"),
    [
        ("\n  - 0.75\n   - 0.25", [0.5], 5, "'0.75 - 0.25' is read as one value, 0.5"),
        ("\n  -0.75\n  -0.25", [-1], 4, "one value, -1"),
        ("0.75\n  - 0.25", [0.5], 4, "one value, 0.5"),
        ("[0.5 -0.25]", [0.25], 4, "one value, 0.25"),
        ("[2, 1/2 +1/4]", [2, 0.75], 4, "one value, 0.75"),
        ("0.25:0.75", [0.25], 4, "0.25 alone"),
        ("1:5:5", [1], 4, "1 alone"),
        ("[3, 0.25:1.5]", [3, 0.25, 1.25], 4, "0.25 to 1.25"),
    ],
)
def test_doubtful_numbers(text, values, line, reading, config):
    plan = load_plan(config(f"{BASE}alpha: {text}\n"))
    (note,) = plan.notes
    assert swept(plan, "alpha") == values
    assert f"line {line}, key 'alpha'" in note
    assert reading in note


@pytest.mark.parametrize(
    "lines",
    [
        *(f"alpha: {v}" for v in ("[1 - 0.25]", "[1-0.25]", "[2 * -1]", "[exp(1 -2)]", "'1 -0.5'")),
        *(f"alpha: {v}" for v in ("2:2", "0.5:1.5", "1:3:8", "0.1:0.2:0.9", "1:1/3:2")),
        "alpha: 1\nexponent: s\n  - 0.25",
        "alpha: 1\nexponent: s -1",
        "alpha: 1\ntitle: 1:5:5 # a comment",
        "alpha: 1\ntitle: 'Run #3' #quoted",
        "alpha: 1 #note",
    ],
)
def test_plain_text_raises_no_doubt(lines, config):
    assert load_plan(config(BASE + lines)).notes == ()


def test_formulas_that_run_together(config):
    (note,) = load_plan(config("s: 2\nn: 8\nfunction:\n- sqrt(x)\n  - x\n")).notes
    assert "line 4, key 'function': 'sqrt(x) - x' is read as one value" in note


def test_a_doubt_follows_the_error_that_it_causes(config):
    with pytest.raises(ConfigError, match="same column"):
        load_plan(config("function: x\ns: 2\nn:\n- 10\n  - 20\n"))


@pytest.mark.parametrize("level", ["{}", "series: [{{{}}}]", "series: {{{}}}"])
def test_overrides_bring_and_remove_doubts(level, config):
    path = config(BASE + level.format("alpha: '1:5:5'"))
    assert len(load_plan(path).notes) == 1
    assert load_plan(path, ["alpha=1"]).notes == ()
    (note,) = load_plan(path, ["alpha=[2.5 -0.5]"]).notes
    assert note.startswith("--set alpha=[2.5 -0.5], key 'alpha': '2.5 -0.5' is read as one value")


MERGES = "function: x\nn: 8\n.a: &a {s: 2}\nx-b: &b {s: 3}\nseries:\n"


@pytest.mark.parametrize(
    ("series", "s", "doubted"),
    [
        ("- <<: *a\n  <<: *b", 2, True),
        ("- <<: [*b, *a]", 3, False),
        ("- <<: *a\n  <<: *b\n  s: 5", 5, False),
        ("- <<: *a\n  <<: *a", 2, False),
    ],
)
def test_merges(series, s, doubted, config):
    plan = load_plan(config(MERGES + series))
    assert swept(plan, "s") == [s]
    assert ["line 3, key 's'" in note and "line 7" in note for note in plan.notes] == [
        True
    ] * doubted


def test_an_error_is_placed_at_the_value_that_counts(config):
    with pytest.raises(ConfigError, match="line 6, key 's'"):
        load_plan(config(MERGES + "- s: -1\n  <<: *a"))


def test_the_latest_anchor_counts(config):
    text = "function: x\nseries:\n- {s: &v 2, n: 8}\n- {s: *v, n: &v 10}\n- {s: 3, n: *v}"
    cases = load_plan(config(text)).cases
    assert [(c.settings["s"], c.settings["n"]) for c in cases] == [(2, 8), (2, 10), (3, 10)]


def test_an_ignored_key_that_looks_like_a_setting(config):
    (note,) = load_plan(config(SMALL + "x-axis: linear\nx-author: me")).notes
    assert "line 4, key 'x-axis': this is ignored" in note


@pytest.mark.parametrize(
    "line",
    ["title: Run #3", "caption: Run # 3", "guide_label: Run #three", "title: Run # of nodes"],
)
def test_text_that_a_comment_cuts(line, config):
    (note,) = load_plan(config(SMALL + line)).notes
    assert "line 4" in note
    assert "read as 'Run'" in note


@pytest.mark.parametrize("title", ["می\u200cخواهم", "क्\u200dष", "a\u200fb", "\ue000"])
def test_a_title_keeps_its_spelling(title, config):
    assert load_plan(config(f"{SMALL}title: {title}\u200b")).title == title


def test_results_of_a_title_that_was_misread_still_pass(cli, config, monkeypatch):
    path = config(SMALL + "title: Auf\u200clage")
    with monkeypatch.context() as earlier:
        earlier.setattr("ratexp.config.values._INVISIBLE_SPELLING", "")
        cli("run", path)
    assert cli("check", path).exit_code == 0
    cli("run", path)
    assert "Auflage" in (path.parent / "figures/mine/figure-1.tex").read_text()


@pytest.mark.parametrize(
    "lines", ["rate: 4\nguides: true", "view: heatmap\nseries: [{s: [2, 3]}, {s: 2}]"]
)
def test_a_label_may_begin_with_an_underscore(lines, config):
    plot = ratexp.run(config(f"{SMALL}guide_label: _slope\n{lines}"))["figure-1"].plot()
    legends = [*plot.legends, *filter(None, (axes.get_legend() for axes in plot.axes))]
    assert any(text.get_text().endswith("_slope") for L in legends for text in L.get_texts())


@pytest.mark.parametrize("null", ["null", "~"])
def test_null_unsets_a_key(null, config):
    keys = ("delta", "precision", "title", "series", "parameters", "kind", "version")
    plan = load_plan(config(SMALL + "".join(f"{key}: {null}\n" for key in keys)))
    assert (plan.cases, plan.title, plan.notes) == (load_plan(config(SMALL)).cases, "mine", ())

    path = config(f"{SMALL}delta: 0.1\ncaption: A\nfigures: [{{}}, {{delta: {null}, caption: ~}}]")
    assert swept(load_plan(path), "delta") == [0.1, None]
    assert [figure.caption for figure in load_plan(path).figures] == ["A", ""]
    assert swept(load_plan(path, [f"figures.1.delta={null}"]), "delta") == [None]


def test_none_unsets_a_key_from_python(config):
    changes = {"delta": 0.1, "series": [{}, {"delta": None}]}
    rows = ratexp.run(config(SMALL), set=changes)["figure-1"].rows
    assert [row["delta"] for row in rows] == [0.1, 0.1, None, None]


def test_null_may_still_be_a_name(config):
    text = "function: x\nn: 4\nmethod: null\ntitle: 'null'\nfigures: [{name: null}]"
    plan = load_plan(config(text), own_methods=own_methods.from_mapping({"null": abs}))
    assert (swept(plan, "method"), plan.title, plan.figures[0].name) == (["null"], "null", "null")
    plan = load_plan(config(SMALL + "title: Null\ndelta: NULL\nfigures: {name: null}"))
    assert (plan.title, ["read as the text" in note for note in plan.notes]) == ("Null", [True] * 2)


@pytest.mark.parametrize("name", ["k", "tol"])
def test_a_parameter_is_set_by_its_name(name, config):
    text = f"function: x^{name}\ns: 2\nn: 8\nparameters: {{{name}: 5}}\n"
    path = config(text + f"figures: [{{}}, {{parameters: {{{name}: 6}}}}]")
    assert swept(load_plan(path, [f"{name}=7"]), name) == [7]
    assert swept(load_plan(path, [f"figures.1.{name}=7"]), name) == [7, 6]
    assert swept(load_plan(path, [f"figures.2.{name}="]), name) == [5]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("x0: range(10, 41, 10)", "write 10:10:40$"),
        ("x0: np.arange(0.1, 0.5, 0.1)", "write 0.1:0.1:0.4$"),
        ("x0: list(range(5))", "write 0:1:4$"),
        ("x0: numpy.linspace(1, 2, 4)", "write 1:1/3:2$"),
        ("x0: [range(10,41,10)]", "first:step:last"),
        ("x0: np.logspace(0, 2, 3)", "list the values"),
        ("x0: 2**np.arange(2, 5)", "list the values"),
        ("x0: [[0,1],[0,2]]", "cannot hold lists"),
        ("exact: mittag_leffler(0.5,2,-x)", "not 3$"),
        ("domain: [[0,1],[0,2]]", "key 'domain': .*`series`"),
        ("kernel: [-1, -exp(t-x)]", "key 'kernel': .*`series`"),
        ("kind: [poles, pointwise]", "key 'kind': .*`panels`"),
        ("delta: [null, 0.1]", "null cannot be in a list.*`series`"),
        ("exact: mittag_leffler(0.5, 2, -x)", "takes 2 arguments, not 3$"),
        ("exact: mittag_leffler(-x)", "takes 2 arguments, not 1$"),
        ("exact: sqrt(0,5)", "takes 1 argument, not 2; write decimals with a point"),
        ("series: [{exact: max(x), k: 1}]", "takes 2 arguments, not 1"),
        ("parameters:\n  k_1: 2", "line 5, key 'k_1': .*no '_'"),
        ("parameters: {T: 2}", "key 'T': .*'t', in upper or lower case, is a variable"),
        ("parameters: {s: 2}", "outside `parameters`"),
        ("parameters: {k: 1}\nexponent: k\nseries: [{parameters: {k: ~}}]", "'k' .* has no value"),
        ("parameters: {k: 1}\nexponent: k\nseries: [{parameters: ~}]", "'k' .* has no value"),
        ("alpha: 1:37\nsplit: alpha", "line 5, key 'split': .*at most 36 panels"),
        ("alpha: 1:201\nexponent: alpha", "line 4, key 'alpha': .*at most 200 curves"),
        ("alpha: 1:300\nx0: 1:200\nexponent: alpha/x0", "line 4, key 'alpha': .*50,000 cases"),
        ("kind: poles", "line 3, key 'n': .*add split"),
        ("base: &b {s: 4}", "key 'base': .*begin it with '.' or 'x-'"),
        (".a: &a [1]\n.b: &a [*a]", "no finished anchor"),
        ("domian: null", "unknown key"),
    ],
)
def test_a_refusal_names_its_cause(lines, message, config):
    with pytest.raises(ConfigError, match=f"(?m){message}"):
        load_plan(config(SMALL + lines))


def test_too_many_equations(config):
    lines = f"equations: [{', '.join(f'-y{k + 1}' for k in range(51))}]\ny0: {[1] * 51}"
    with pytest.raises(ConfigError, match=r"line 3, key 'equations': .*50, not 51"):
        load_plan(config(FRACTIONAL + lines))
