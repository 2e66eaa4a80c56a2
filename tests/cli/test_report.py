import json
import re
import shutil
from types import SimpleNamespace

import pytest

from browser import chromium
from common import DATA, FIGURES
from ratexp.claims.verdicts import CLAIMS
from ratexp.output import contents, manual

TITLE = "50% of $x_1 & `n^2` <b><script>alert(1)</script>"
PAPER = "https://arxiv.org/abs/2101.07949"
FACTS = """(all => ({
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    images: all("img").filter(image => image.naturalWidth > 0).length,
    scripts: all("script").length,
    reasons: all(".overview li").filter(row => row.querySelector(".reason").innerText).length,
    sections: all("h2").map(heading => heading.textContent),
    formulasFirst: all("#method + div math[display=block]").length,
    broken: all("a[href^='#']").filter(a => !document.getElementById(a.hash.slice(1))).length,
    repeatedIds: all("[id]").length - new Set(all("[id]").map(part => part.id)).size,
    raised: all("msup").every(({ children: [base, power] }) =>
      power.getBoundingClientRect().bottom < base.getBoundingClientRect().bottom + 1),
    claimsWithoutFigure: all(".claim")
      .filter(claim => !claim.closest("section").querySelector("img")).map(claim => claim.id),
    last: all("h3").pop().textContent,
}))(selector => [...document.querySelectorAll(selector)])"""
CUT_OFF = """[...document.querySelectorAll("main *:not(svg *, math *, .unseen)")]
    .filter(part => part.checkVisibility() && part.getBoundingClientRect().right > innerWidth)
    .map(part => part.textContent)"""


@pytest.fixture
def page(cli, config, stored):
    cli("run", config(f"title: {TITLE}\ncaption: {TITLE}\nfunction: sqrt(x)\ns: 4\nn: [8, 16]"))
    result = cli("report")
    assert (result.exit_code, result.stderr) == (0, "")  # Nothing is computed twice.
    return stored / "index.html"


def without_the_explorer(page):
    return re.sub(r'(?s)<h2 id="explorer">.*?(?=<h2)', "", page.read_text())


def test_is_self_contained_and_escaped(page):
    text = without_the_explorer(page)
    assert "<script" not in text
    assert "&lt;b&gt;&lt;script&gt;" in text
    links = re.findall(r'(?:src|href)="([^"]*)', page.read_text())
    assert {link for link in links if not link.startswith(("#", "data:"))} == {PAPER}
    assert "ratexp run abs-convergence" in text
    assert "n: 10:10:1000" in text


def test_only_our_own_prose_is_typeset(page):
    text = without_the_explorer(page)
    assert text.count("`n^2`") >= 2  # The user's title and caption.
    ours = text[: text.index('<h2 id="own">')]
    assert "`" not in ours
    assert "<msup><mi>n</mi>" in ours
    assert not re.search(r"<msub><mi>[a-z]{3,}</mi>", ours)  # As a name with an underscore would.


def test_no_figure_is_embedded_twice(page):
    images = re.findall(r'src="(data:[^"]*)', without_the_explorer(page))
    assert len(images) == len(set(images)) == len(list(page.parent.glob("*/*.png")))


def test_has_each_section_of_the_manuals_pages_once(page):
    text = page.read_text()
    bodies = [body for name in manual.PAGES for _, body in manual.sections(name).values()]
    assert {text.count(body) for body in bodies} == {1}


def test_the_gallery_has_a_row_for_every_claim():
    rows = re.findall(r"^\| (?!Where).*", (FIGURES / "README.md").read_text("utf-8"), re.MULTILINE)
    assert len(rows) == len(CLAIMS)
    assert sum("Depends on the machine" in row for row in rows) == 3


def test_the_summary_follows_the_verdicts():
    def summary(verdict):
        judged = [SimpleNamespace(id=claim.id, verdict="qualified") for claim in CLAIMS]
        judged[0].verdict = verdict
        return contents.summary(judged)

    assert summary("holds") == [
        "Of the 28 statements in the paper that we checked, 1 holds as stated and 27 hold under a "
        "condition.",
        "We confirm the error of `5.58e-5` for `|x|`.",
        "None is contradicted.",
    ]
    assert summary("fails")[1:] == [
        "None holds without a condition.",
        "We refute the error of `5.58e-5` for `|x|`.",
    ]


def test_runs_a_missing_experiment_even_if_no_verdict_needs_it(cli, stored):
    shutil.rmtree(stored / "fractional")
    assert "Running fractional\n" in cli("report").stderr
    assert 'id="figure-fractional:work"' in (stored / "index.html").read_text("utf-8")


def test_marks_a_figure_of_an_earlier_config(cli, stored):
    path = stored / "poles" / "experiment.json"
    earlier = json.loads(path.read_text()) | {"digest": "0", "config": "n: 5"}
    path.write_text(json.dumps(earlier))
    cli("report")
    assert (stored / "index.html").read_text("utf-8").count("From an earlier version") == 1


def test_the_committed_gallery_is_current(page):
    for name in ("README.md", "verdicts.json"):
        assert page.with_name(name).read_text() == (FIGURES / name).read_text()


def test_leaves_a_readme_that_it_did_not_write(cli, stored):
    (stored / "README.md").write_text("mine")
    assert cli("report").exit_code == 0
    assert (stored / "README.md").read_text() == "mine"


def test_reads_version_1_results(cli, stored):
    shutil.copytree(DATA / "formats" / "results-v1", stored / "old")
    cli("report")
    assert "Three methods, and a pointwise error." in (stored / "index.html").read_text()


def test_in_a_browser(page):
    expected = {
        "overflow": 0,
        "images": len(list(page.parent.glob("*/*.png"))),
        "scripts": 1,
        "reasons": len(CLAIMS),
        "sections": [
            *("The method", "What holds", "What we add", "Try it", "Verdicts", "Evidence"),
            *("Errata and choices", "The error law and proofs (an extension)", "Further results"),
            *("Your experiments", "Configs"),
        ],
        "formulasFirst": 3,
        "broken": 0,
        "repeatedIds": 0,
        "raised": True,
        "claimsWithoutFigure": ["claim-linear-cost", "claim-evaluation-cost", "claim-newman-cost"],
        "last": TITLE,
    }
    with chromium() as browser:
        for width in (360, 1200):
            browser.open(page, width)
            assert browser.evaluate(FACTS) == expected
            assert (browser.errors, browser.requests) == ([], [page.as_uri()])
        browser.resize(680)  # The text of an A4 page.
        browser.emulate_print()
        assert browser.evaluate(CUT_OFF) == []


def test_leaves_a_page_that_it_did_not_write(cli, stored):
    (stored / "index.html").write_text("mine")
    assert cli("report").exit_code == 1
    assert (stored / "index.html").read_text() == "mine"


@pytest.mark.parametrize("content", ['{"case": "guilty"}', "[1, 2]", "notes"])
def test_leaves_verdicts_that_it_did_not_write(content, cli, stored):
    (stored / "verdicts.json").write_text(content)
    assert "does not hold ratexp's verdicts" in cli("report").stderr
    assert (stored / "verdicts.json").read_text() == content


def test_warns_of_a_missing_image(cli, stored):
    (stored / "levin" / "fig-3.8.png").unlink()
    assert "fig-3.8 has no PNG" in cli("report").stderr
