"""Reading expressions, numbers and output files from the command line."""

import os
from pathlib import Path
from typing import Any

import click

from ratexp.formula.spelling import suggestion
from ratexp.output import IMAGE_FORMATS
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
        except ValueError as error:
            self.fail(str(error), param, ctx)


class OutputFile(click.Path):
    """A file to write, refused before any work is done if that is bound to fail."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, writable=True, readable=False, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        try:
            target = Path(os.path.realpath(path))
            if target.is_dir():
                self.fail(f"'{path}' is a folder.", param, ctx)
            if target.exists() and not target.is_file():  # A device or a pipe.
                return path
            folder = next(parent for parent in target.parents if parent.exists())
        except OSError as error:
            self.fail(f"'{path}' cannot be written: {error.strerror}.", param, ctx)
        if not folder.is_dir():
            self.fail(f"'{path}' cannot be written: '{folder}' is not a folder.", param, ctx)
        if not os.access(folder, os.W_OK | os.X_OK):
            self.fail(f"'{path}' cannot be written: '{folder}' is read-only.", param, ctx)
        return path


def require_image_name(plot: Path | None) -> None:
    if plot is not None and plot.suffix[1:].lower() not in IMAGE_FORMATS:
        raise click.BadParameter("the name must end in .png, .pdf or .svg.", param_hint="--plot")


class TakesNegatives(click.Command):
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
