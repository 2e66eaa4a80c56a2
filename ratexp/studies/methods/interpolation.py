"""Methods that interpolate at nodes which do not depend on f."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ratexp.core.nodes import NodeRule
from ratexp.core.rules import interpolate
from ratexp.core.tapered import TaperedRule
from ratexp.studies.columns import Row
from ratexp.studies.errors import concerning
from ratexp.studies.methods.method import Approximant, Method, Problem


@dataclass(frozen=True, kw_only=True)
class Interpolation(Method):
    unrounded: ClassVar[bool] = False
    """Whether its nodes can be computed in extended precision."""

    @abstractmethod
    def nodes_for(self, problem: Problem, n: int) -> NodeRule | TaperedRule: ...

    @property
    def most_precise_n(self) -> int:
        return self.most_n

    def rule(self, problem: Problem, n: int) -> NodeRule | TaperedRule:
        with concerning("domain", n="n"):
            return self.nodes_for(problem, n)

    def fit(self, problem: Problem, n: int, largest_n: int) -> Approximant:
        rule = self.rule(problem, n)
        with concerning("n", f="function"):
            r = interpolate(problem.f, rule)
        return Approximant(
            r, r.nodes, rule.n - 1, rule.n, self.facts_of(rule), self.notes_on(rule, n)
        )

    def facts_of(self, rule: NodeRule | TaperedRule) -> Row:
        """The values of the method's own `columns`."""
        return {}

    def notes_on(self, rule: NodeRule | TaperedRule, n: int) -> tuple[str, ...]:
        """Says so if the rule does not have the n nodes that were asked for."""
        note = f"{self.label} needs an odd n here; `evaluations` has the nodes that it took"
        return () if rule.n == n else (note,)
