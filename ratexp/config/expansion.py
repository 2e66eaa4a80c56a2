"""The cases of a series: every combination of the values of the keys that matter to each."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from ratexp.config import keys, limits
from ratexp.config.columns import setting_order
from ratexp.config.scope import Scope
from ratexp.formula.expression import Expression
from ratexp.studies.cases import Case
from ratexp.studies.errors import SettingError
from ratexp.studies.registry import STUDIES, settings_of
from ratexp.studies.settings import Formulas, Number, Setting, Whole, is_swept
from ratexp.support.exceptions import InputError

DEFAULT_KIND = "convergence"
_PLOTTED_FORMULAS = ("rate",)  # Plot keys whose parameters become part of the case.

Axes = dict[str, tuple[Any, ...]]


def cases_of(scope: Scope, view: str) -> tuple[Case, ...]:
    """Raises now what would otherwise stop the run halfway."""
    kind = scope.get("kind", DEFAULT_KIND)
    cases: list[Case] = []
    for branch, declarations in _branches(scope, kind):
        axes = _axes(branch, kind, declarations)
        scope.ledger.cases += math.prod(map(len, axes.values()))
        if scope.ledger.cases > limits.CASES:
            key = scope.longest_sweep(*(key for key in scope.entries if key not in axes))
            raise scope.error(key, f"a config may have at most {limits.CASES:,} cases")
        own = scope.ledger.own_methods.get(axes["method"][0]) if "method" in axes else None
        for combination in product(*axes.values()):
            cases.append(Case(kind, tuple(zip(axes, combination, strict=True)), own))
    _check(scope, cases, view)
    return tuple(cases)


def _branches(scope: Scope, kind: str) -> Iterator[tuple[Scope, Mapping[str, Setting]]]:
    """One scope for each value of the keys that decide which other keys matter."""
    of_study = settings_of(kind, None)
    methods = _values(scope, "method", of_study["method"]) if "method" in of_study else (None,)
    for method in methods:
        declarations = settings_of(kind, None if method in scope.ledger.own_methods else method)
        deciding = {d.when.key: None for d in declarations.values() if d.when and d.when.values}
        for combination in product(*(_values(scope, k, declarations[k]) for k in deciding)):
            branch = scope if method is None else scope.pin("method", method)
            for key, value in zip(deciding, combination, strict=True):
                branch = branch.pin(key, value)
            yield branch, declarations


def _axes(scope: Scope, kind: str, declarations: Mapping[str, Setting]) -> Axes:
    """The values of each key that the case reads, and of the parameters that those mention."""
    axes: Axes = {}
    for key, declaration in declarations.items():
        if not _applies(scope, key, declaration):
            continue
        if scope.is_parameter(key):
            raise scope.error(key, f"a {kind} study has a key of this name; move it up a level")
        if declaration.required and not scope.has(key):
            raise scope.error(key, f"a {kind} study needs this key")
        axes[key] = _values(scope, key, declaration)

    numeric = [key for key in axes if isinstance(declarations[key].type, Number | Whole)]
    numeric = list(dict.fromkeys([*scope.numeric_names(), *numeric]))
    mentions = [(key, values, declarations[key].arguments) for key, values in axes.items()]
    mentions += [(key, scope.get(key), ()) for key in _PLOTTED_FORMULAS]
    for key, values, arguments in mentions:
        for name in _variables(scope, key, values, numeric, arguments):
            if name not in axes:
                axes[name] = scope.values(name)
    return {key: axes[key] for key in setting_order(axes)}


def _applies(scope: Scope, key: str, declaration: Setting) -> bool:
    if when := declaration.when:
        given = scope.get(when.key)
        if not given or (when.values and given[0] not in when.values):
            return False
    return declaration.default is not None or key in scope.entries


def _values(scope: Scope, key: str, declaration: Setting) -> tuple[Any, ...]:
    value = scope.get(key) if scope.has(key) else keys.default_of(declaration)
    values = value if is_swept(declaration.type) else (value,)
    if isinstance(declaration.type, Number | Whole):
        for extreme in (min(values), max(values)):
            if breach := declaration.limits.breach(extreme):
                raise scope.error(key, breach)
    elif isinstance(declaration.type, Formulas) and (
        breach := declaration.limits.breach(len(value))
    ):
        raise scope.error(key, f"there are too many: {breach}")
    return values


def _variables(
    scope: Scope, key: str, values: Any, numeric: list[str], arguments: tuple[str, ...]
) -> list[str]:
    """The parameters that a key's expressions mention."""
    names: set[str] = set()
    for expression in _expressions(values):
        for name in expression.variables - {*numeric, *arguments}:
            if name in keys.KEY_TYPES:
                message = f"a number is needed here, for the {key} {expression}"
                if (key, name) == ("exponent", "s"):
                    message += "; or let it be chosen, with method: scaled-best"
                raise scope.error(name, message)
        try:
            expression.require_only([*numeric, *arguments])
        except InputError as error:
            raise scope.error(key, str(error)) from None
        names |= expression.variables - set(arguments)
    return sorted(names)


def _expressions(value: Any) -> Iterator[Expression]:
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _expressions(item)


def _check(scope: Scope, cases: list[Case], view: str) -> None:
    refinements = STUDIES[cases[0].kind].refinements
    ascending = sorted(cases, key=lambda case: case.settings.get("n", 0))
    for case in {case.without(*refinements): case for case in ascending}.values():
        try:
            case.study.check(view)  # The largest case of a sweep stands for all of it.
        except SettingError as error:
            raise scope.error(error.key, error.message) from None
        if rate := scope.get("rate"):
            value = complex(rate.evaluate(case.settings))
            if value.imag or not math.isfinite(value.real):
                raise scope.error("rate", f"{rate} must be real and finite, but is not for {case}")
