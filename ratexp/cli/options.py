"""Reading expressions, numbers and paths from the command line."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ratexp.formula.spelling import suggestion
from ratexp.support import paths
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import quoted

_INFINITIES = {"inf", "infinity", "∞"}


class Number(click.ParamType):
    """A number as in a config, so that pi/2 works. With `infinite`, so do inf and -inf."""

    name = "number"

    def __init__(self, *, infinite: bool = False) -> None:
        self._infinite = infinite

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        from ratexp.config.values import number

        text = str(value).strip()
        sign = text[:1] if text[:1] in "+-" else ""
        if self._infinite and text.removeprefix(sign).lower() in _INFINITIES:
            return float(f"{sign}inf")
        try:
            return number(text)
        except InputError as error:
            self.fail(str(error), param, ctx)


class _UserPath(click.Path):
    """Click's path, after one of the rules in support/paths.py."""

    def __init__(self, rule: Callable[[str], Path], **checks: Any) -> None:
        super().__init__(path_type=Path, **checks)
        self._rule = rule

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(self._rule(value), param, ctx)
        except (OSError, InputError) as error:
            self.fail(f"{error}.", param, ctx)


FOLDER = _UserPath(paths.expanded, file_okay=False)
EXISTING_FOLDER = _UserPath(paths.expanded, exists=True, file_okay=False)
EXISTING_FILE = _UserPath(paths.expanded, exists=True, dir_okay=False)
DATA_FILE = _UserPath(paths.data_file, dir_okay=False, readable=False)
IMAGE_FILE = _UserPath(paths.image_file, dir_okay=False, readable=False)


def file_option(name: str, type: click.ParamType, help: str) -> Any:
    """An option that names a file to write, or if repeated several."""
    return click.option(
        name,
        type=type,
        multiple=True,
        callback=lambda ctx, param, files: tuple(dict.fromkeys(files)),
        help=f"{help} Repeatable.",
    )


def require_writable(*files: Path) -> None:
    try:
        paths.require_writable(files)
    except (OSError, InputError) as error:
        raise click.UsageError(f"{error}.") from None


class Command(click.Command):
    """Warns of a repeated option that takes one value, since others add up."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if single and times > 1 and not ctx.resilient_parsing:
                click.echo(f"Warning: {option.opts[0]} is repeated; only the last counts", err=True)
        return super().parse_args(ctx, args)


class TakesNegatives(Command):
    """Reads -x^2 as an expression, not as an unknown option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values_taken = {
            name: 0 if param.is_flag else param.nargs
            for param in self.get_params(ctx)
            if isinstance(param, click.Option)
            for name in (*param.opts, *param.secondary_opts)
        }
        options: list[str] = []
        expressions: list[str] = []
        words = iter(args)
        for word in words:
            name, equals, _ = word.partition("=")
            if word == "--":
                expressions += words
            elif name in values_taken:
                wanted = max(values_taken[name] - len(equals), 0)
                values = [value for _, value in zip(range(wanted), words, strict=False)]
                if len(values) < wanted or values_taken.keys() & values:
                    return super().parse_args(ctx, [name])  # Click says what is missing.
                options += [word, *values]
            elif word.startswith("--"):
                ctx.fail(f"There is no option {quoted(word)}. {suggestion(word, values_taken)}")
            else:
                expressions.append(word)
        return super().parse_args(ctx, [*options, "--", *expressions])
