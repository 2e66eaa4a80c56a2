"""From a config file to the figures, panels, series and cases that it asks for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ratexp.config import limits, overrides, schema
from ratexp.config.document import LEVELS, PROSE, Document, KeyPath, parse
from ratexp.config.errors import ConfigError
from ratexp.config.expansion import DEFAULT_KIND, cases_of
from ratexp.config.plan import FigurePlan, PanelPlan, Plan, SeriesPlan, group_curves
from ratexp.config.scope import Ledger, Scope
from ratexp.config.syntax import read_text
from ratexp.config.values import Null
from ratexp.formula.expression import Expression
from ratexp.formula.spelling import suggestion
from ratexp.studies.methods.own import OwnMethod
from ratexp.studies.registry import COLUMNS, STUDIES
from ratexp.studies.study import SWEEP_VIEWS
from ratexp.support.quoting import quoted

_PREDICTED_VIEWS = ("sweep", "heatmap", "moduli", "log-phase")
_WINDOWS = os.name == "nt"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)


def load_plan(
    path: Path, changes: Sequence[str] = (), own_methods: Mapping[str, OwnMethod] | None = None
) -> Plan:
    own_methods = own_methods or {}
    if path.stem.startswith(".") or path.stem != path.stem.strip():
        raise ConfigError(f"{path}: results are named after the file, so give it a plain name")
    text, encoding = read_text(path)
    document = parse(text, str(path))
    if not document.tree:
        raise ConfigError(
            f"{path}, line 1: the file is empty; `ratexp show NAME` prints an example"
        )
    if not isinstance(document.tree, dict):
        raise document.error((), "expected lines of the form 'key: value', with a space after ':'")
    for change in changes:
        overrides.apply(document, change)
    names = {name.lower() for name in own_methods} | overrides.parameters_in(document.tree)
    _unset_nulls(document, document.tree, (), names)
    config = schema.validate(document, list(own_methods))

    ledger = Ledger(document, own_methods)
    root = Scope(ledger).enter(config, ())
    title = config.title or os.fsencode(path.stem).decode(errors="replace")
    figures = tuple(_figures(config, root, title))
    unused = [place for place in ledger.given if place not in ledger.used]
    notes = tuple(document.warnings())
    notes += tuple(f"{document.describe(p)}: this has no effect on any case" for p in unused)
    notes += _reserved_names(path, figures)
    named = any(case.own_method for figure in figures for case in figure.cases)
    if own_methods and not named:
        notes += (f"{path}: no series names a method of yours; add method: {min(own_methods)}",)
    if encoding == "cp1252":
        notes += (f"{path}: read as Windows-1252; if its accents come out wrong, save it as UTF-8",)
    resolved, extension = _plain(config), bool(config.extension)
    return Plan(path.stem, title, extension, figures, path, text, tuple(changes), resolved, notes)


def _unset_nulls(document: Document, tree: Any, path: KeyPath, names: set[str]) -> None:
    """Turn each key's null into None, unless the word may be the user's name or title."""
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if isinstance(value, dict | list):
            _unset_nulls(document, value, (*path, key), names)
        elif isinstance(value, Null) and isinstance(tree, dict) and value.lower() not in names:
            if (key == "name" and value != "~") or (key in PROSE and value[0] == "N"):
                document.doubts[*path, key] = f"this is read as the text '{value}'; ~ unsets it"
            else:
                tree[key] = None


def _reserved_names(path: Path, figures: Sequence[FigurePlan]) -> tuple[str, ...]:
    """Windows cannot write files of some names. Elsewhere they work, and get only a note."""
    named = [("the config", path.stem), *(("the figure", figure.name) for figure in figures)]
    problems = tuple(
        f"{path}: Windows reserves the name '{name}' for a device; rename {what}"
        for what, name in named
        if _WINDOWS_DEVICE.fullmatch(name)
    )
    if problems and _WINDOWS:
        raise ConfigError("\n".join(problems))
    return problems


def _inner(level: Any, name: str, scope: Scope) -> Iterator[tuple[Any, Scope]]:
    """The figures, panels or series of a level. A level without any is its own."""
    children = getattr(level, name)
    if children is None:
        yield level, scope
        return
    for deeper in LEVELS[LEVELS.index(name) + 1 :]:
        if getattr(level, deeper) is not None:
            raise scope.error(deeper, f"this stands beside '{name}'; move it inside one of them")
    for k, child in enumerate(children):
        path: KeyPath = (*scope.path, name, k)
        yield child, scope.enter(child, path)


def _figures(config: schema.Experiment, root: Scope, title: str) -> Iterator[FigurePlan]:
    names: set[str] = set()
    for number, (figure, scope) in enumerate(_inner(config, "figures", root), start=1):
        name = getattr(figure, "name", None) or f"figure-{number}"
        if name.casefold() in names:
            raise scope.error("name", f"two figures are named '{name}'")
        if number > limits.FIGURES:
            raise root.error("figures", f"a config may have at most {limits.FIGURES} figures")
        names.add(name.casefold())
        panels: list[PanelPlan] = []
        for panel, outer in _inner(figure, "panels", scope):
            for inner in _split(outer):
                if len(panels) == limits.PANELS:
                    limit = f"a figure may have at most {limits.PANELS} panels"
                    if outer.has("split"):
                        raise outer.error("split", f"each value gets a panel, and {limit}")
                    raise scope.error("panels", limit)
                panels.append(_panel(panel, None if panel is figure else panel.title, inner))
        columns, caption = (
            getattr(figure if key in figure.model_fields_set else config, key)
            for key in ("columns", "caption")
        )
        columns = min(columns or (2 if len(panels) == 4 else 3), len(panels))
        yield FigurePlan(name, figure.title or title, caption or "", columns, tuple(panels))


def _split(scope: Scope) -> Iterator[Scope]:
    """One scope for each combination of the values of the keys that `split` names."""
    keys = scope.get("split", ())
    for key in keys:
        if not scope.is_swept(key):
            raise scope.error("split", f"{quoted(key)} is not a swept key at this level")
    for combination in product(*(scope.values(key) for key in keys)):
        narrowed = scope
        for key, value in zip(keys, combination, strict=True):
            narrowed = narrowed.pin(key, value)
        yield narrowed


def _panel(panel: schema.Panel, title: str | None, scope: Scope) -> PanelPlan:
    kind = scope.get("kind", DEFAULT_KIND)
    study = STUDIES[kind]
    plottable = tuple(column.name for column in study.measures)
    view = scope.get("view", study.views[0])
    error_law = view in _PREDICTED_VIEWS and bool(scope.get("error_law"))
    error_law |= view == "sweep" and scope.get("ratio_to") == "error-law"
    predictable = error_law and plottable[:2] == ("error", "sup_error")
    measures = scope.get("measure", ("sup_error",) if predictable else plottable[:1])
    for key, chosen, known in (("view", [view], study.views), ("measure", measures, plottable)):
        for word in set(chosen) - set(known):
            raise scope.error(
                key, f"a {kind} study has no {quoted(word)}. {suggestion(word, known)}"
            )
    # A study that is refined in several ways has only its cost to set its curves against.
    against = scope.get("against", "n" if study.refinements == ("n",) else study.costs[0].name)
    axis = scope.get("axis", "log")

    series = []
    for _, inner in _inner(panel, "series", scope):
        if inner.get("kind", DEFAULT_KIND) != kind:
            raise inner.error("kind", "the series of a panel share one kind; set it on the panel")
        cases = cases_of(inner, view)
        law = inner.get("fit", schema.LAW_OF_AXIS[axis] if against in ("n", "degree") else "none")
        law = law if law != "none" and all(COLUMNS[name].is_error for name in measures) else None
        best, guides = inner.get("best", False), inner.get("guides", False)
        series.append(SeriesPlan(cases, best, law, inner.get("rate"), guides, inner.places()))
    plan = PanelPlan(title, view, against, measures, axis, scope.get("stahl", ()), tuple(series))
    if view in SWEEP_VIEWS:
        plan = replace(plan, guide_label=scope.get("guide_label"))
    if view == "sweep":
        ratio_to = scope.get("ratio_to")
        lower_bound = scope.get("lower_bound", False) or ratio_to == "lower-bound"
        plan = replace(plan, lower_bound=lower_bound, ratio_to=ratio_to)
    _check_drawable(plan, scope, has_series=panel.series is not None)
    return replace(plan, error_law=error_law)


def _check_drawable(panel: PanelPlan, scope: Scope, has_series: bool) -> None:
    cases = panel.cases
    curves = len(cases)
    if panel.view in SWEEP_VIEWS:
        for series in panel.series:
            first = series.cases[0]
            options = [key for key, value in first.items if type(value) in (int, float)]
            options += [column.name for column in first.study.costs]
            if panel.against not in options:
                hint = suggestion(panel.against, options)
                raise scope.error("against", f"a series has no {quoted(panel.against)}. {hint}")
        if panel.ratio_to == "stahl" and len(panel.stahl) != 1:
            raise scope.error("ratio_to", "this needs one limit to divide by, as in stahl: 1/2")
        if panel.axis != "linear" and min(c.settings.get(panel.against, 1) for c in cases) <= 0:
            key = "axis" if scope.has("axis") else "against"
            raise scope.error(key, f"'{panel.against}' is not positive; use axis: linear")
        if panel.view == "heatmap":
            _check_grid(panel, scope)
        curves = sum(1 if s.best else len(group_curves(s, panel.against)) for s in panel.series)
    elif cases[0].study.one_case_a_panel and curves > 1:
        key = "series" if has_series else scope.longest_sweep()
        raise scope.error(key, f"a panel of {cases[0].kind} shows one case; add split: [s, n]")
    if curves > limits.CURVES:
        key = "series" if has_series else scope.longest_sweep(panel.against)
        raise scope.error(key, f"a panel may have at most {limits.CURVES} curves, not {curves}")


def _check_grid(panel: PanelPlan, scope: Scope) -> None:
    cases, keys = panel.series[0].cases, (panel.against, "s")
    swept = {
        key for case in cases for key, value in case.items if (key, value) not in cases[0].items
    }
    lacking = any("s" not in case.settings for case in panel.cases)
    if swept != set(keys) or len(swept) < 2 or lacking or any(s.best for s in panel.series):
        raise scope.error(
            "view",
            f"the first series of a heatmap sweeps s and {panel.against}, and nothing else; every "
            "series needs s, and none may be `best`",
        )
    if panel.axis == "sqrt":
        raise scope.error("axis", "a heatmap's axis is log or linear")


def _plain(value: Any) -> Any:
    if isinstance(value, schema.Settings):
        value = {
            k: getattr(value, k) for k in type(value).model_fields if k in value.model_fields_set
        }
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Expression) else value
