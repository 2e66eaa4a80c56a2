"""The report page, and the gallery for people who browse the folder."""

import base64
from functools import partial
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

import ratexp
from ratexp.claims.verdicts import BY_ID, Judgement
from ratexp.output import contents, manual, typeset
from ratexp.output.archive import evidence, record, transaction
from ratexp.output.archive.locking import exclusive
from ratexp.output.condensed import escape_markdown
from ratexp.support import paths
from ratexp.support.exceptions import InputError

_IMAGE_TYPES = {"png": "image/png", "svg": "image/svg+xml"}
_GALLERY_MARK = "<!-- Written by `ratexp report`. -->"
_PAGE_MARK = '<meta name="generator" content="ratexp">'


def require_writable(out: Path) -> None:
    if _is_foreign(out / "index.html", _PAGE_MARK):
        raise InputError(f"{out / 'index.html'} is not a ratexp report; move it, or change --out")
    if evidence.are_foreign(out):
        path = out / evidence.VERDICTS_FILE
        raise InputError(f"{path} does not hold ratexp's verdicts; move it, or change --out")
    gallery = [] if _is_foreign(out / "README.md", _GALLERY_MARK) else [out / "README.md"]
    paths.require_writable([out / "index.html", out / evidence.VERDICTS_FILE, *gallery])


def figures_without_image(out: Path) -> list[Path]:
    stems = (
        out / name / f.name for name, entry in record.read_all(out).items() for f in entry.figures
    )
    return [stem for stem in stems if _image(stem) is None]


def write(out: Path, judgements: list[Judgement]) -> list[Path]:
    records = record.read_all(out)
    templates = _templates(out)
    page = templates.get_template("report.html").render(
        contents=contents.arrange(judgements, records), records=records
    )
    files = {"index.html": page, evidence.VERDICTS_FILE: evidence.verdicts_json(judgements)}
    readme = out / "README.md"
    if not _is_foreign(readme, _GALLERY_MARK):
        files[readme.name] = templates.get_template("gallery.md").render(
            mark=_GALLERY_MARK,
            judgements=judgements,
            lasting=evidence.lasting(judgements),
            exhibits=[e for e in contents.exhibits(records) if e.record.reference],
        )
    # The name of a user's file need not be valid UTF-8.
    encoded = {out / name: text.encode(errors="replace") for name, text in files.items()}
    with exclusive(out):
        transaction.replace_files(encoded)
    return [out / name for name in files]


def _templates(out: Path) -> Environment:
    templates = Environment(
        loader=PackageLoader("ratexp.output"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "markdown": escape_markdown,
        "url": partial(quote, errors="surrogateescape"),
        "math": lambda text: Markup(typeset.html(text)),
        "math_markdown": typeset.markdown,
    }
    templates.globals |= {
        "title_of": record.title_of,
        "sections": manual.sections,
        "claim_of": BY_ID,
        "version": ratexp.__version__,
        "image": lambda exhibit: _embedded(out / exhibit.key),
    }
    return templates


def _is_foreign(path: Path, mark: str) -> bool:
    return path.exists() and mark not in path.read_text("utf-8", "replace")


def _image(stem: Path) -> Path | None:
    images = (Path(f"{stem}.{suffix}") for suffix in _IMAGE_TYPES)
    return next((path for path in images if path.is_file()), None)


def _embedded(stem: Path) -> str | None:
    path = _image(stem)
    if path is None:
        return None
    content = base64.b64encode(path.read_bytes()).decode()
    return f"data:{_IMAGE_TYPES[path.suffix[1:]]};base64,{content}"
