"""Compute the cases of experiments, and gather them into tables."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ratexp.config.errors import ConfigError
from ratexp.config.plan import Plan
from ratexp.experiments.assembly import Result, assemble
from ratexp.experiments.workers import Task, Workers
from ratexp.studies.cases import Case
from ratexp.studies.errors import SettingError
from ratexp.studies.study import SWEEP_VIEWS, Batch, Outcome
from ratexp.support.exceptions import InputError, collected_warnings

_BATCH_CASES = 60
_BATCH_NODES = 20_000
# The curves of single cases share this many points in an experiment, which bounds its memory.
_DRAWN_POINTS = 1_500_000
_LEAST_POINTS = 100


class _CaseFailure(Exception):
    """Carries a case, the key at fault and the message out of a worker."""


@dataclass(frozen=True)
class _Job:
    plan_index: int
    cases: list[Case]
    most_points: int


def run(plans: Sequence[Plan], workers: Workers) -> list[Result]:
    jobs = [job for k, plan in enumerate(plans) for job in _jobs(k, plan)]
    # Shared work cannot be divided, so it must not be left for the end.
    jobs.sort(key=lambda job: job.cases[0].study.shared_work is None)
    tasks = [Task(job, len(job.cases), _is_portable(job.cases[0])) for job in jobs]
    try:
        finished = workers.map("Computing", _compute, tasks)
    except _CaseFailure as failure:
        raise _locate(plans, *failure.args) from failure.__cause__

    outcomes: list[dict[Case, Outcome]] = [{} for _ in plans]
    seconds = [0.0] * len(plans)
    for job, (results, elapsed) in zip(jobs, finished, strict=True):
        outcomes[job.plan_index].update(zip(job.cases, results, strict=True))
        seconds[job.plan_index] += elapsed
    return [
        Result(plan, [assemble(figure, outcomes[k]) for figure in plan.figures], seconds[k])
        for k, plan in enumerate(plans)
    ]


def _locate(plans: Sequence[Plan], case: Case, key: str, message: str) -> ConfigError:
    every_series = (s for plan in plans for f in plan.figures for p in f.panels for s in p.series)
    places = next(series.places for series in every_series if case in series.cases)
    return ConfigError(f"{places[key]}: {message} (in the case {case})")


def _is_portable(case: Case) -> bool:
    return case.own_method is None or case.own_method.portable


def _jobs(index: int, plan: Plan) -> list[_Job]:
    """Units of work. They depend on the plan alone, so the number of workers changes no digit."""
    shared: dict[Hashable, list[Case]] = {}
    batches: list[list[Case]] = []
    nodes = 0
    for case in plan.cases:
        if (work := case.study.shared_work) is not None:
            shared.setdefault(work, []).append(case)
            continue
        full = not batches or len(batches[-1]) == _BATCH_CASES or nodes > _BATCH_NODES
        if full or _is_portable(case) != _is_portable(batches[-1][0]):
            batches.append([])
            nodes = 0
        batches[-1].append(case)
        nodes += case.study.size
    panels = (panel for figure in plan.figures for panel in figure.panels)
    curves = sum(len(panel.cases) for panel in panels if panel.view not in SWEEP_VIEWS)
    points = max(_LEAST_POINTS, _DRAWN_POINTS // max(curves, 1))
    return [_Job(index, cases, points) for cases in (*shared.values(), *batches)]


def _compute(job: _Job, report: Callable[[str], None]) -> tuple[list[Outcome], float]:
    started = time.perf_counter()
    largest = max(case.study.size for case in job.cases)
    outcomes = [_run_case(case, largest, job.most_points, report) for case in job.cases]
    return outcomes, time.perf_counter() - started


def _run_case(case: Case, largest: int, points: int, report: Callable[[str], None]) -> Outcome:
    report(str(case))
    batch = Batch(largest, points, lambda step: report(f"{case}: {step}"))
    try:
        with collected_warnings() as messages, np.errstate(all="ignore"):  # Studies check values.
            outcome = case.study.run(batch)
    except SettingError as error:
        raise _CaseFailure(case, error.key, error.message) from error.__cause__
    except InputError as error:  # No one setting is at fault, so the case's first stands in.
        raise _CaseFailure(case, case.items[0][0], str(error)) from None
    except Exception as error:
        error.add_note(f"In the case {case}")
        raise
    outcome.notes += tuple(f"{case}: {message}" for message in messages)
    return outcome
