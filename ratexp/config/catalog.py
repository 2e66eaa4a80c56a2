"""The experiments that ship with the package, and finding a config by name or path."""

from collections.abc import Iterable
from glob import glob
from pathlib import Path

from ratexp.config.errors import ConfigError
from ratexp.formula.spelling import suggestion
from ratexp.support.paths import expanded
from ratexp.support.quoting import quoted, shortened

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the configs inside the package; a clone keeps them beside it.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.yaml"))


def shipped(name: str) -> Path:
    if name not in names():
        raise ConfigError(
            f"there is no experiment named {quoted(name)}. {suggestion(name, names())}"
        )
    return FOLDER / f"{name}.yaml"


def locate(name_or_path: str) -> Path:
    path = expanded(name_or_path)
    if name_or_path in names():
        return shipped(name_or_path)
    if path.is_file():
        return path
    if path.suffix.lower() in (".yaml", ".yml") or len(path.parts) > 1:
        nearby = [file.name for file in path.parent.glob("*.y*ml")] + names()
        hint = suggestion(path.name, nearby)
        raise ConfigError(f"there is no file '{shortened(str(path), 250)}'. {hint}")
    return shipped(name_or_path)


def locate_all(words: Iterable[str]) -> list[Path]:
    """Each config once. Patterns such as *.yaml are expanded here, as Windows shells do not."""
    paths: list[Path] = []
    for word in words:
        path = expanded(word)
        matches = [] if path.exists() else sorted(glob(str(path)))  # noqa: PTH207
        paths += map(locate, matches or [word])
    return list(dict.fromkeys(paths))


def summary(name: str) -> tuple[str, bool]:
    """The title, and whether the experiment is an extension. Skips YAML, to keep `list` quick."""
    lines = shipped(name).read_text(encoding="utf-8").splitlines()
    title = next((line[6:].strip() for line in lines if line.startswith("title:")), name)
    return title, "extension: true" in lines


def marked(title: str, extension: bool) -> str:
    """A title as it is shown: what goes beyond the paper says so wherever it appears."""
    return f"Extension: {title}" if extension else title
