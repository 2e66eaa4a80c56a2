"""One computation: its settings as the config gave them, and the typed study that they make."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ratexp.studies.formulas import Formula
from ratexp.studies.methods.method import Method
from ratexp.studies.methods.own import OwnMethod
from ratexp.studies.registry import METHODS, STUDIES, settings_of
from ratexp.studies.settings import Formulas, Interval, MethodName, OneFormula, Setting, declared
from ratexp.studies.study import Study


@dataclass(frozen=True)
class Case:
    kind: str
    items: tuple[tuple[str, Any], ...]
    """The settings that affect the result, each with a single value."""
    own_method: OwnMethod | None = field(default=None, compare=False)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """For labels and tables. Computations read `study`."""
        return dict(self.items)

    @property
    def declarations(self) -> Mapping[str, Setting]:
        return settings_of(self.kind, None if self.own_method else self.settings.get("method"))

    @cached_property
    def study(self) -> Study:
        study: Study = self._construct(STUDIES[self.kind])
        return study

    @cached_property
    def method(self) -> Method | None:
        name = self.settings.get("method")
        return self.own_method or (None if name is None else self._construct(METHODS[name]))

    def without(self, *keys: str) -> tuple[tuple[str, Any], ...]:
        """What the cases of a sweep over `keys` have in common."""
        return tuple(item for item in self.items if item[0] not in keys)

    def __str__(self) -> str:
        shown = (item for item in self.items if isinstance(item[1], str | int | float))
        return ", ".join(f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in shown)

    def _construct(self, owner: Any) -> Any:
        given = (item for item in declared(owner).items() if item[0] in self.settings)
        return owner(**{key: self._typed(key, declaration) for key, declaration in given})

    def _typed(self, key: str, declaration: Setting) -> Any:
        def formula(expression: Any) -> Formula:
            return Formula.of(key, expression, self.settings, declaration.arguments)

        value = self.settings[key]
        match declaration.type:
            case MethodName():
                return self.method
            case OneFormula():
                return formula(value)
            case Formulas():
                return tuple(map(formula, value))
            case Interval():
                return tuple(formula(end).real() for end in value)
        return value
