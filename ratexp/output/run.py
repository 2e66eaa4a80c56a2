"""`ratexp.run`: an experiment from Python."""

import os
from collections.abc import Mapping
from typing import Any

from ratexp.config import catalog, overrides
from ratexp.config.loading import load_plan
from ratexp.experiments import own_methods
from ratexp.experiments.workers import Workers
from ratexp.output import pipeline
from ratexp.output.notebook import ExperimentResults
from ratexp.studies.methods.own import Fit
from ratexp.support.exceptions import InputError
from ratexp.support.paths import expanded
from ratexp.support.quoting import shown


def run(
    name_or_path: str | os.PathLike[str],
    *,
    set: Mapping[str, Any] | None = None,
    methods: Mapping[str, Fit] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
) -> ExperimentResults:
    """Run an experiment, and return each figure's rows and plot.

    Args:
        name_or_path: a name from `ratexp list`, or the path of a config.
        set: keys to override, as with `--set`. A value is a number, a sequence, or text as in a
            config; None removes the key.
        methods: your own methods by name, which the config can then use. `fit(f, n, domain)`
            samples f wherever it likes, and returns a function of an array.
        out: a folder in which to write what `ratexp run --out` would. Without it, nothing is
            written.
        jobs: processes to use, at most one a core. Your own methods run in this process.

    Returns:
        A mapping from each figure's name to a result with `rows` and `plot()`. In a notebook,
        both display as tables and plots.

    Raises:
        ValueError: if the config is at fault or a method fails. The message names the key and
            the case.

    Example:
        >>> import ratexp
        >>> results = ratexp.run("abs-convergence", set={"n": 40, "s": 2})
        >>> print(f"{results['fig-3.2'].rows[0]['error']:.2e}")
        5.58e-05
        >>> len(results["fig-3.2"].plot().axes)
        2
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"name_or_path must be a name or a path, not {shown(name_or_path)}")
    if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or jobs < 1:
        raise InputError(f"jobs must be a whole number of at least 1, not {shown(jobs)}")
    changes = overrides.from_mapping({} if set is None else set)
    own = own_methods.from_mapping({} if methods is None else methods)
    plan = load_plan(catalog.locate(os.fspath(name_or_path)), changes, own)
    destination = None if out is None else pipeline.Destination(expanded(out))
    with Workers(jobs) as workers:
        done = pipeline.run([plan], workers, destination, compare=True)
    return ExperimentResults(done.results[0], done.agreement, *done.written)
