"""The figures, panels, series and cases that a config asks for.

Workers import this file, so it leaves YAML and the schema to loading.py.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ratexp.formula.expression import Expression
from ratexp.studies.cases import Case
from ratexp.studies.registry import STUDIES


@dataclass(frozen=True)
class SeriesPlan:
    cases: tuple[Case, ...]
    best: bool
    law: str | None
    rate: Expression | None
    guides: bool
    places: dict[str, str]
    """File, line and key of each setting, for errors that show only when a case runs."""


@dataclass(frozen=True)
class PanelPlan:
    title: str | None
    view: str
    against: str
    measures: tuple[str, ...]
    axis: str
    stahl: tuple[float, ...]
    series: tuple[SeriesPlan, ...]
    guide_label: str | None = None
    lower_bound: bool = False
    ratio_to: str | None = None
    error_law: bool = False

    @property
    def cases(self) -> list[Case]:
        return [case for series in self.series for case in series.cases]


@dataclass(frozen=True)
class FigurePlan:
    name: str
    title: str
    caption: str
    columns: int
    panels: tuple[PanelPlan, ...]

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(case for panel in self.panels for case in panel.cases))


@dataclass(frozen=True)
class Plan:
    name: str
    title: str
    extension: bool
    figures: tuple[FigurePlan, ...]
    path: Path
    text: str
    overrides: tuple[str, ...]
    resolved: dict[str, Any]
    """The config after overrides, with its numbers and ranges read."""
    notes: tuple[str, ...]

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(case for figure in self.figures for case in figure.cases))


def group_curves(series: SeriesPlan, against: str) -> dict[tuple[Any, ...], list[Case]]:
    """The cases of a series, by the settings that stay fixed along a curve."""
    measured = against not in series.cases[0].settings
    moving = STUDIES[series.cases[0].kind].refinements if measured else (against,)
    curves: dict[tuple[Any, ...], list[Case]] = {}
    for case in series.cases:
        curves.setdefault(case.without(*moving), []).append(case)
    return curves
