"""The maximum error of an approximant, in doubles or in extended precision."""

from dataclasses import dataclass

import numpy as np

from ratexp.core.nodes import NodeRule
from ratexp.core.norms import highest_peak, probe_points
from ratexp.core.rules import interpolate
from ratexp.core.tapered import TaperedRule
from ratexp.studies.columns import FLOOR_ROUNDINGS
from ratexp.studies.errors import SettingError, concerning
from ratexp.studies.kinds.approximation import ApproximationStudy, fast, grid, on_grid
from ratexp.studies.methods.interpolation import Interpolation
from ratexp.studies.settings import Shown, Whole, setting
from ratexp.studies.study import Batch, Outcome
from ratexp.support.exceptions import InputError
from ratexp.support.floats import DOUBLE_BITS, EPS, Array

_BITS = Whole(DOUBLE_BITS, 1000, "precision counts bits, from the 53 of doubles; a digit is 3.3")


@dataclass(frozen=True, kw_only=True)
class Convergence(ApproximationStudy):
    precision: int | None = setting(_BITS, None, shown=Shown("{} bits", usual=DOUBLE_BITS))

    @property
    def _bits(self) -> int:
        return self.precision or DOUBLE_BITS

    def check(self, view: str) -> None:
        super().check(view)
        if self._bits == DOUBLE_BITS:
            return
        if not (isinstance(self.method, Interpolation) and self.method.unrounded):
            raise SettingError("method", f"{self.method.label} has no extended precision")
        self.limit_n(self.method.most_precise_n)

    def run(self, batch: Batch) -> Outcome:
        if self._bits == DOUBLE_BITS:
            return self.measure(self.approximant(batch))
        return self._in_extended_precision()

    def _in_extended_precision(self) -> Outcome:
        from ratexp.core.precise.error_search import ExtendedError

        domain, rule = self.problem.error_domain, self.interpolation().rule(self.problem, self.n)
        with concerning("function", n="n"):
            errors = ExtendedError(self.function.precise(self._bits), rule, self._bits)
            error, everywhere = errors.maxima(domain, grid(domain), self._peaks_in_doubles(rule))
        largest = float(np.abs(on_grid(self.function, domain)).max())
        return Outcome(
            {
                "error": error,
                "sup_error": everywhere,
                "floor": FLOOR_ROUNDINGS * 2.0 ** (1 - self._bits) * largest,
                "degree": rule.n - 1,
                "evaluations": rule.n,
                **self.interpolation().facts_of(rule),
            },
            notes=self.interpolation().notes_on(rule, self.n),
        )

    def _peaks_in_doubles(self, rule: NodeRule | TaperedRule) -> list[float]:
        """Doubles can afford to look everywhere, so they find the features that a search misses."""
        try:
            r = interpolate(self.function, rule)
        except InputError:  # These nodes exist in extended precision only.
            return []

        def error(x: Array) -> Array:
            return np.abs(self.function(x) - fast(r)(x))

        domain = self.problem.error_domain
        points = ((grid(domain), 0), (probe_points(r.nodes, domain), 2))
        peaks = (highest_peak(error, x, zooms) for x, zooms in points)
        floor = FLOOR_ROUNDINGS * EPS * np.abs(r.values).max()
        return [peak.x for peak in peaks if peak.height > floor]
