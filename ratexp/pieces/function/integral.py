"""The integral of a Piecewise, up to its singular points and out to infinity.

1. Integrate each panel by a Gauss-Legendre rule in its own variable, and its noise likewise.
2. An open-ended panel is a power law that reaches a singular point or infinity, where f could not
   be sampled. Its share can be large: 1e-8 for 1/sqrt(1 - x). If it is negligible, take the
   integral of the law. If the law covers only the last ulp and its power is -1 or less, as for
   1/|x - 0.3|, the integral diverges.
3. Otherwise integrate f over each octave of the distance to that end. If f is a sum of powers,
   with or without logarithms, these integrals are a sum of geometric sequences. Test whether their
   series diverges, and if not, extrapolate its sum by Wynn's epsilon algorithm (series.py). The
   octaves overlap smoothly, so that oscillations cancel within each.
4. Warn if the noise and the errors of extrapolation add up to too much.

QUADPACK's QAGS, by Piessens and de Doncker, treats a singular end with the same extrapolation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ratexp.core.families import gauss_legendre
from ratexp.pieces.function.evaluation import barycentric, with_power
from ratexp.pieces.function.panels import Kind, Panels
from ratexp.pieces.function.series import diverges, diverges_faintly, limit
from ratexp.support.exceptions import InputError, warn
from ratexp.support.floats import EPS, Array, Domain

_GAUSS_POINTS = 32
_MOST_GROWTH = 24.0  # That rule integrates a panel's polynomial times this many e-folds.
_RULES_AT_ONCE = 64

# These are shares of the integral of |f|.
_TOLERANCE = 1e-9  # More doubt gets a warning.
_WHERE_SMALL = 1e-6  # The same for a doubt below the error of the values, as beside a root.
_NEGLIGIBLE = 1e-13  # A smaller open end needs no more care than its law.
_CONVERGED = 1e-9  # With so little left to come, an integral does not diverge.

_NOISE_IN_SIZE = 4  # What is not this many times its noise adds nothing to the integral of |f|.
_PER_ERROR = 100  # A coarse approximation is not expected to give a fine integral,
_FAILED = 1e-3  # but with a relative error above this it has failed, which is no excuse.
_CAUTION = 4  # An extrapolation from noisy octaves can agree with itself by chance.
_BLUR, _OVERLAP = 0.25, 2  # In octaves: the width of a Gaussian, and where it has died out.
_MOST_PANELS = 3000  # That are sorted into octaves.
_LEAST_ULPS = 1024  # Nearer than this, it matters that the singular point is not quite a double.
_CRUDE = 1e3  # The factor by which the integral of a law can be off.
_CRITICAL = 0.02  # With a power this near to -1, a logarithm can decide on convergence.
_MILD = -0.25  # Within an ulp of a weaker singular point, there is nothing to extrapolate.


@np.errstate(all="ignore")  # Overflow shows in the result.
def integral(
    panels: Panels,
    breaks: Array,
    unit: float,
    error: float | None,
    scale: float | None,
    limits: Domain,
) -> tuple[Array, float]:
    """The integral between ascending limits, (components,), and its doubt.

    Raises ValueError if it diverges.
    """
    low, high = limits
    if panels.kinds[0] == Kind.SHIFTED:
        return _of_interpolants(panels, low, high), (error or 0) * (high - low)
    starts, ends = panels.edges[:-1].clip(low, high), panels.edges[1:].clip(low, high)
    reaches_end = (starts == panels.centres) | (ends == panels.centres) | np.isinf(ends - starts)
    open_ended = panels.open_ended & reaches_end & (starts < ends)
    values, sizes, noise = _panel_integrals(panels, starts, ends, ~open_ended)
    total, size = values.sum(axis=0), np.maximum(sizes - _NOISE_IN_SIZE * noise, 0).sum()
    doubts = np.where(sizes > 0, noise, 0)  # For each panel. Where f is 0, it is exactly so.

    for panel in np.flatnonzero(open_ended).tolist():
        end = _OpenEnd.of(panels, breaks, unit, panel)
        by_law = end.law_integral(starts[panel], ends[panel])
        at_stake = abs(by_law) + doubts[end.panels_beyond(0)].sum()
        if at_stake <= _NEGLIGIBLE * np.nan_to_num(size) and not end.is_critical:
            total += by_law
            continue
        value, doubt, octaves_used = end.extrapolate()
        if (starts[panel], ends[panel]) != tuple(panels.edges[panel : panel + 2]):
            total += by_law  # It converges, but of a part of the panel nothing more is known.
            continue
        total += value
        # `value` is the extrapolated limit minus the integrals of all the panels on the way. So the
        # errors of the innermost panels, unused by the limit, cancel if they are in the sum.
        unused = end.panels_beyond(octaves_used)
        outside = unused & (starts == ends) & ~panels.open_ended
        noise = _panel_integrals(panels, panels.edges[:-1], panels.edges[1:], outside)[2]
        doubts[unused] = 0
        doubts[panel] = _CAUTION * doubt + EPS * abs(value) + noise.sum()

    if not np.isfinite(total).all():
        raise InputError("the integral overflows")
    size = max(size, np.abs(total).max())
    length = np.nan_to_num(breaks[-1] - breaks[0], posinf=unit)
    if scale and error is not None and not _tolerable(doubts.sum(), size, length, error, scale):
        _warn(panels, breaks, unit, doubts)
    return total, float(doubts.sum() + _NEGLIGIBLE * size)


def _of_interpolants(panels: Panels, low: float, high: float) -> Array:
    total = np.zeros(panels.values.shape[1], dtype=panels.values.dtype)
    cuts = _cuts_between(panels, low, high)
    for k, panel in enumerate(panels.locate(cuts[:-1]).tolist()):
        limits = panels.variable(panel, cuts[k : k + 2])
        total += [panels.interpolant(panel, j).integral(*limits) for j in range(total.size)]
    return total


def _cuts_between(panels: Panels, low: float, high: float) -> Array:
    edges = panels.edges
    return np.concatenate([[low], edges[(low < edges) & (edges < high)], [high]])


def _tolerable(doubt: float, size: float, length: float, error: float, scale: float) -> bool:
    relative = error / scale if error < _FAILED * scale else 0
    tolerance = _TOLERANCE if doubt > relative * scale * length else _WHERE_SMALL
    return doubt <= max(tolerance * size, _PER_ERROR * relative * size)


def _warn(panels: Panels, breaks: Array, unit: float, doubts: Array) -> None:
    worst = int(doubts.argmax())
    place = panels.edges[worst]
    if panels.open_ended[worst]:
        place = _OpenEnd.of(panels, breaks, unit, worst).point
    warn(
        f"the integral is uncertain by about {doubts.sum():.0e}, because f is noisy, far "
        f"below its ordinary size, oscillates or follows no clear law near x = {place:.10g}."
    )


def _panel_integrals(
    panels: Panels, starts: Array, ends: Array, chosen: Array
) -> tuple[Array, Array, Array]:
    """For the chosen panels, the integrals of f (panels, components), of |f| and of the noise."""
    values = np.zeros((starts.size, panels.values.shape[1]), dtype=panels.values.dtype)
    sizes, noise = np.zeros((2, starts.size))
    used = np.flatnonzero(chosen & (starts < ends))
    for panel, _, terms, their_noise in _gauss_terms(panels, starts[used], ends[used]):
        np.add.at(values, panel, terms)
        np.add.at(sizes, panel, np.abs(terms).max(axis=1))
        np.add.at(noise, panel, their_noise)
    return values, sizes, noise


def _gauss_terms(panels: Panels, starts: Array, ends: Array) -> Iterator[tuple[Array, ...]]:
    """The terms of the quadrature over intervals that each lie within one panel, in blocks.

    A block of k points is their panels, their t, their terms (k, components), and their noise.
    """
    chosen = panels.locate(starts)
    logarithmic, units = panels.kinds[chosen] == Kind.LOGARITHMIC, panels.units[chosen]
    first = panels.variable(chosen, starts)
    # Lengths come from differences in x, so that a short range keeps its digits.
    step = (ends - starts) / (starts - panels.centres[chosen])
    across = np.where(abs(step) < 0.5, np.log1p(step), panels.variable(chosen, ends) - first)
    lengths = np.where(logarithmic, across, (ends - starts) / units)
    rates = np.where(logarithmic, panels.powers[chosen] + 1, 0)
    # A panel across which the integrand grows too much for one rule is cut into equal parts.
    parts = np.ceil(np.abs(rates * lengths) / _MOST_GROWTH).clip(1).astype(int)
    owner = np.repeat(np.arange(chosen.size), parts)
    rank = np.arange(owner.size) - np.repeat(np.cumsum(parts) - parts, parts)

    points, weights = gauss_legendre(_GAUSS_POINTS)
    for start in range(0, owner.size, _RULES_AT_ONCE):
        own, place = owner[start : start + _RULES_AT_ONCE], rank[start : start + _RULES_AT_ONCE]
        width = (lengths[own] / parts[own])[:, None]
        t = (first[own, None] + width * (place[:, None] + points)).ravel()
        each = np.repeat(own, points.size)
        panel = chosen[each]
        both = np.column_stack([barycentric(panels, panel, t), panels.noise_at(panel, t)])
        both = with_power(
            both * units[each, None] * (width * weights).reshape(-1, 1), rates[each], t
        )
        yield panel, t, both[:, :-1], np.abs(both[:, -1])


@dataclass(frozen=True)
class _OctaveIntegrals:
    """The integrals of f over whole octaves. Each array has the shape (octaves,).

    Attributes:
        noise, running_noise: the uncertainty of each, and of the sum up to each.
        bias: the relative error that an ulp in the place of the singular point causes.
        before: the integral before the first of them.
        total, total_noise: the integral up to the open-ended panel, and its uncertainty.
    """

    terms: Array
    noise: Array
    running_noise: Array
    bias: Array
    before: complex
    total: complex
    total_noise: float


@dataclass(frozen=True)
class _OpenEnd:
    """The points centre + side * d on the way to an open end, which is infinite if `outward`.

    The octaves are counted from d = `top`, which is the middle of a finite piece. The open-ended
    `panel` starts at d = `depth`.
    """

    panels: Panels
    panel: int
    centre: float
    side: float
    top: float
    depth: float
    outward: bool

    @classmethod
    def of(cls, panels: Panels, breaks: Array, unit: float, panel: int) -> "_OpenEnd":
        centre, depth = float(panels.centres[panel]), float(panels.units[panel])
        piece = np.searchsorted(breaks, panels.edges[panel], side="right") - 1
        length = float(breaks[piece + 1] - breaks[piece])
        outward = bool(np.isinf(panels.edges[panel : panel + 2]).any())
        top = max(unit, 2 * abs(centre)) if math.isinf(length) else length / 2
        return cls(panels, panel, centre, math.copysign(1, depth), top, abs(depth), outward)

    @property
    def point(self) -> float:
        return self.side * math.inf if self.outward else self.centre

    @property
    def law(self) -> tuple[complex, float]:
        """The panel is value * (d/depth)^power."""
        panels = self.panels
        return panels.values[panels.offsets[self.panel], 0], panels.powers[self.panel]

    @property
    def is_critical(self) -> bool:
        """Whether the integral of the law diverges, or nearly so."""
        value, power = self.law
        return bool(value and (power + 1) * (-1 if self.outward else 1) < _CRITICAL)

    def law_integral(self, start: float, end: float) -> complex:
        """The integral of the law over a range that includes the open end."""
        (value, power), t = self.law, self.panels.variable(self.panel, np.array([start, end]))
        if not value:
            return 0.0
        rate = power + 1
        if not (rate * t[np.isinf(t)] < 0).all():
            return math.inf
        return value * np.abs(self.depth / rate) * np.exp(rate * t[np.isfinite(t)][0])

    def panels_beyond(self, octaves: float) -> Array:
        """Which panels lie, at least in part, more than so many octaves along the way."""
        low, high = sorted([float(self._at(np.array(octaves))), self.point])
        return (low < self.panels.edges[1:]) & (self.panels.edges[:-1] < high)

    def extrapolate(self) -> tuple[complex, float, int]:
        """The integral over the open-ended panel, its error, and the octaves that it rests on.

        Raises ValueError if it diverges, or if its law does and the octaves show no limit.
        """
        by_law = self.law_integral(*self.panels.edges[self.panel : self.panel + 2])
        octaves, power = self._octave_integrals(), self.law[1]
        law_error = abs(by_law) + octaves.total_noise
        last_ulp = not self.outward and self.depth <= math.ulp(self.centre)
        # With a mild law in the last ulp, f is bounded or nearly so, whatever it does further out.
        mild = last_ulp and power > _MILD
        size = max(np.abs(octaves.terms).sum(), abs(octaves.total))
        converged = mild or law_error < _CONVERGED * size
        unbiased = octaves.bias < 1 / _LEAST_ULPS
        terms, bias = octaves.terms[unbiased], octaves.bias[unbiased]
        # The law is proof if f was followed to the last ulp, or does not decay at infinity.
        by_its_law = math.isinf(abs(by_law)) and (last_ulp or (self.outward and power >= 0))
        faintly = self.is_critical and diverges_faintly(terms, octaves.noise[unbiased], bias)
        by_series = not converged and diverges(terms, octaves.running_noise[unbiased], bias)
        if not (by_its_law or faintly or by_series):
            sums = octaves.before + np.cumsum(octaves.terms)
            value, error, used = limit(sums, octaves.running_noise)
            value -= octaves.total
            if error < law_error and abs(value - by_law) <= law_error * (1 if mild else _CRUDE):
                return value, error, used + 2 * _OVERLAP + 1
            if math.isfinite(law_error):
                return by_law, law_error, 0
        raise InputError(f"the integral diverges at x = {self.point:.15g}")

    def _at(self, octaves: Array) -> Array:
        whole = np.floor(octaves).astype(int) * (1 if self.outward else -1)
        return self.centre + self.side * np.ldexp(self.top, whole)

    def _octave_of(self, log_distance: Array | float) -> Array:
        return (log_distance - math.log(self.top)) / np.log(2 if self.outward else 0.5)

    def _octave_integrals(self) -> _OctaveIntegrals:
        ends = sorted(self.centre + self.side * d for d in (self.top, self.depth))
        cuts = _cuts_between(self.panels, *ends)
        cuts = cuts if (self.side > 0) == self.outward else cuts[::-1]
        near, far = cuts[: _MOST_PANELS + 1], cuts[_MOST_PANELS:]
        span = float(self._octave_of(math.log(abs(near[-1] - self.centre))))
        sums, noise = self._blurred_octaves(near, math.ceil(abs(span)))
        total, total_noise = sums.sum(), noise.sum()
        for *_, terms, their_noise in _gauss_terms(self.panels, *np.sort([far[:-1], far[1:]], 0)):
            total, total_noise = total + terms.sum(), total_noise + their_noise.sum()
        # Entry k lies between octaves k - 1 and k. The first and last few are cut off.
        whole = np.arange(_OVERLAP + 1, math.floor(span) - _OVERLAP + 1)
        ulp = 0.0 if self.outward else math.ulp(self.centre)
        bias, before = ulp / np.abs(self._at(whole) - self.centre), sums[: _OVERLAP + 1].sum()
        running = np.cumsum(noise)[whole]
        return _OctaveIntegrals(
            sums[whole], noise[whole], running, bias, before, total, total_noise
        )

    def _blurred_octaves(self, cuts: Array, count: int) -> tuple[Array, Array]:
        """The integrals of f and of its noise, with each term shared among four octaves."""
        from scipy.special import ndtr

        panels = self.panels
        cuts = np.union1d(cuts, self._at(np.arange(count)).clip(cuts.min(), cuts.max()))
        sums = np.zeros(count + 2 * _OVERLAP + 2, dtype=panels.values.dtype)
        noise = np.zeros(sums.size)
        for panel, t, terms, their_noise in _gauss_terms(panels, cuts[:-1], cuts[1:]):
            octaves = self._octave_of(self._log_distances(panel, t))[:, None]
            k = np.floor(octaves).astype(int) + np.arange(1 - _OVERLAP, _OVERLAP + 2)
            shares = np.diff(ndtr((k[:, :-1] - octaves) / _BLUR), prepend=0, append=1)
            np.add.at(sums, k.clip(0, sums.size - 1), shares * terms)
            np.add.at(noise, k.clip(0, sums.size - 1), shares * their_noise[:, None])
        return sums, noise

    def _log_distances(self, panel: Array, t: Array) -> Array:
        """log d at points t of some panels, without forming x, which would round it."""
        shift, unit = self.panels.centres[panel] - self.centre, self.panels.units[panel]
        logarithmic = self.panels.kinds[panel] == Kind.LOGARITHMIC
        plain = np.log(np.abs(shift + unit * np.where(logarithmic, np.exp(t), t)))
        return np.where(logarithmic & (shift == 0), t + np.log(np.abs(unit)), plain)
