"""The `ratexp` command."""

import io
import os
import sys
from typing import Any

import click

import ratexp
from ratexp.cli.approx import approx
from ratexp.cli.browse import list_experiments, show
from ratexp.cli.check import check
from ratexp.cli.report import report
from ratexp.cli.run import run
from ratexp.cli.solve import solve
from ratexp.cli.verify import verify
from ratexp.config.errors import ConfigError
from ratexp.formula.spelling import suggestion
from ratexp.support.collection import collect_rarely
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import quoted

# With these, printing π to a file or a pipe on Windows would end the command.
_FAILING_HANDLERS = ("strict", "surrogateescape")
_TRACEBACK = "RATEXP_TRACEBACK"


class BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns every failure into a message and an exit status."""

    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and stream.errors in _FAILING_HANDLERS:
                stream.reconfigure(errors="backslashreplace")
        # On Windows, Click would turn the expression x*x into the names of files.
        return super().main(*args, **{"windows_expand_args": False, **options})

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if (
            args[0] not in self.commands
            and not args[0].startswith("-")
            and not ctx.resilient_parsing
        ):
            ctx.fail(f"There is no command {quoted(args[0])}. {suggestion(args[0], self.commands)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        from concurrent.futures import BrokenExecutor

        try:
            return super().invoke(ctx)
        except ConfigError as error:
            raise BadInput(str(error)) from None
        except BrokenPipeError:
            raise
        except MemoryError:
            raise click.ClickException("the run ran out of memory") from None
        except (OSError, InputError, BrokenExecutor) as error:
            raise click.ClickException(str(error)) from None
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            if os.environ.get(_TRACEBACK):
                raise
            raise click.ClickException(
                f"this is probably a bug in ratexp. {type(error).__name__}: {error}\n"
                f"To see the traceback for a bug report, set {_TRACEBACK}=1 in the "
                "environment and run the command again."
            ) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(ratexp.__version__, prog_name="ratexp")
def main() -> None:
    """Rational interpolation of singular functions, after Kong and Xiang (arXiv:2101.07949).

    Start with `ratexp run abs-convergence`, or `ratexp approx "sqrt(x)"`.
    """
    collect_rarely()
    # No command opens a window, and a backend that Jupyter exports may not be installed here.
    if (backend := os.environ.pop("MPLBACKEND", None)) is not None:
        click.get_current_context().call_on_close(lambda: os.environ.update(MPLBACKEND=backend))


for command in (list_experiments, show, run, check, verify, report, approx, solve):
    main.add_command(command)
