"""The manual's examples run, its links lead somewhere, and it covers every key."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import ratexp
from common import FIGURES, ROOT
from ratexp.config import catalog
from ratexp.config.columns import MEASUREMENTS
from ratexp.config.document import LEVELS
from ratexp.config.schema import Experiment, Figure
from ratexp.formula.builtin_functions import BUILTINS
from ratexp.studies.registry import METHODS, STUDIES
from ratexp.studies.settings import Choice, Whole, declared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
USER_PAGES = [page.stem for page in PAGES[1:] if page.stem not in ("architecture", "internals")]
FENCED = re.compile(r"^```.*?^```", re.S | re.M)


def headings(text):
    return re.findall(r"^#+ .*", FENCED.sub("", text), re.M)


def anchors(page):
    """As GitHub makes them: lower case, no punctuation, hyphens for spaces, repeats numbered."""
    slugs = []
    for heading in headings(page.read_text("utf-8")):
        words = re.sub(r"\]\(.*?\)", "", heading.lstrip("#").strip().lower())
        slugs.append(re.sub(r"[^\w -]", "", words).replace(" ", "-"))
    return {f"{slug}-{k}" if k else slug for slug in slugs for k in range(slugs.count(slug))}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def blocks(language, opening=""):
    """The fenced examples in a language, each named by its page and its number there."""
    pattern = re.compile(rf"^```{language}\n({opening}.*?)^```", re.S | re.M)
    return [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(pattern.findall(page.read_text("utf-8")), 1)
    ]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_interactive_examples(page, cli):
    outcome = doctest.testfile(
        str(page), module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8"
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, cli, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("yaml"))
def test_config_examples(text, cli, config):
    result = cli("run", config(text))
    assert result.exit_code == 0
    assert "Warning" not in result.stderr


@pytest.mark.parametrize("script", blocks("sh", opening="ratexp"))
def test_command_examples(script, cli):
    for line in script.splitlines():
        command, _, target = line.partition(" > ")
        result = cli(*shlex.split(command)[1:])
        assert result.exit_code == 0, result.stderr
        if target:
            Path(target).write_text(result.stdout)


@pytest.mark.parametrize(
    "page", [*PAGES, FIGURES / "README.md"], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_links(page):
    prose = FENCED.sub("", page.read_text("utf-8"))
    links = re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', prose)
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_anchors_follow_githubs_rule(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `f(x)`: a_b, 6.1\n```sh\n# code\n```\n## [Use](x.md)\n### Use\n")
    assert anchors(page) == {"fx-a_b-61", "use", "use-1"}
    assert leads_somewhere(page, "#use-1")
    assert not leads_somewhere(page, "page.md#code")


@pytest.mark.parametrize("name", USER_PAGES)
def test_a_user_page_starts_with_an_example_and_ends_with_its_limits(name):
    text = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    titles = headings(text)
    assert FENCED.search(text.partition(f"\n{titles[1]}\n")[0])
    assert titles[-1] == "## Limits"


def test_every_function_and_experiment_is_documented():
    configs = set(re.findall(r"\w+", (ROOT / "docs" / "configs.md").read_text("utf-8")))
    assert {name for name in BUILTINS if name[1:] not in BUILTINS} - configs == set()
    experiments = (ROOT / "docs" / "experiments.md").read_text("utf-8")
    assert [name for name in catalog.names() if f"`{name}`" not in experiments] == []


def key_tables():
    """For each section of the page of keys: the names in its heading, and its rows' cells."""
    page = (ROOT / "docs" / "configs.md").read_text("utf-8")
    for section in re.split(r"^##+ ", page, flags=re.M)[1:]:
        heading = section.splitlines()[0]
        tables = re.findall(r"^\| Key .*\n(?:\|.*\n?)+", section, re.M)
        lines = [line for table in tables for line in table.splitlines()[2:]]
        rows = [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:]] for line in lines]
        yield re.findall(r"`(.+?)`", heading), rows


def as_documented(setting):
    """The cells for a setting's default and limits."""
    default = setting.default
    if isinstance(default, tuple):
        default = f"[{', '.join(map(str, default))}]"
    default = "" if setting.required else "none" if default is None else f"`{default}`".lower()
    kind, limits = setting.type, setting.limits
    if isinstance(kind, Choice):
        return default, ", ".join(f"`{option}`" for option in kind.options)
    if isinstance(kind, Whole):
        return default, f"{limits.least or kind.least:,} to {limits.most or kind.most:,}"
    above = 0 if getattr(kind, "positive", False) and limits.least is None else None
    bounds = {
        ">": above if limits.above is None else limits.above,
        "≥": limits.least,
        "≤": limits.most,
        "<": limits.below,
    }
    return default, ", ".join(f"{sign} {v:g}" for sign, v in bounds.items() if v is not None)


@pytest.mark.parametrize(("name", "owner"), [*STUDIES.items(), *METHODS.items()])
def test_the_key_tables_match_the_declarations(name, owner):
    sections = [rows for names, rows in key_tables() if name in names]
    documented = {
        key: (row[1], row[2])
        for rows in sections
        for row in rows
        for key in re.findall(r"\w+", row[0])
    }
    assert sections
    assert documented == {key: as_documented(setting) for key, setting in declared(owner).items()}


def test_the_tables_have_every_key_and_no_other():
    keys = {k for _, rows in key_tables() for row in rows for k in re.findall(r"\w+", row[0])}
    assert keys == {*Experiment.model_fields, *Figure.model_fields} - set(LEVELS)


def test_every_column_is_documented():
    page = (ROOT / "docs" / "experiments.md").read_text("utf-8")
    assert [column for column in MEASUREMENTS if f"`{column}`" not in page] == []


@pytest.mark.parametrize("name", [name for name in ratexp.__all__ if name[0].islower()])
def test_public_functions_explain_themselves(name):
    function = getattr(ratexp, name)
    words = set(re.findall(r"\w+", function.__doc__))
    assert set(inspect.signature(function).parameters) | {"Returns", "Example"} <= words


@pytest.mark.parametrize("name", [name for name in ratexp.__all__ if name[0].isupper()])
def test_the_examples_of_public_classes(name):
    # pytest passes over them, because their __module__ is not that of their file.
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(getattr(ratexp, name), module=False, globs={}):
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
