"""From plans to results and files. Every command that runs an experiment comes through here."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ratexp.config.plan import Plan
from ratexp.experiments import runner
from ratexp.experiments.assembly import Result
from ratexp.experiments.workers import Workers
from ratexp.output.archive import reference, writing
from ratexp.output.archive.writing import Destination, Written


@dataclass(frozen=True)
class Run:
    results: list[Result]
    written: list[Written]
    """One for each result, if the run had a destination."""
    agreement: reference.Agreement | None
    """With the reference results, if that was asked and there are any."""


def run(
    plans: Sequence[Plan],
    workers: Workers,
    destination: Destination | None = None,
    *,
    compare: bool = False,
) -> Run:
    """Check the destination, compute, draw, and only then replace any file."""
    if destination is not None:
        destination.require_usable(plans)
    results = runner.run(plans, workers)
    compared = results if compare else []
    if destination is None:
        return Run(results, [], reference.agreement(compared))
    # Compare while the workers draw, but before writing, since the reference may be replaced.
    with ThreadPoolExecutor(1) as meanwhile:
        comparing = meanwhile.submit(reference.agreement, compared)
        images = writing.draw_all(results, destination.formats, workers)
    agreement = comparing.result()
    return Run(results, writing.write(results, images, destination, workers.jobs), agreement)
