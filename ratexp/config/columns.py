"""The order of a table's columns. Published orders stay; new names take the places marked "*"."""

from collections.abc import Iterable
from functools import lru_cache

from ratexp.studies.registry import COLUMNS

_SETTINGS = (
    *("method", "function", "domain", "kernel", "phase", "exact", "exponent", "log", "end"),
    *("family", "beta", "gamma", "nodes_on", "precision", "alpha", "omega", "s", "a", "p"),
    *("epsilon", "samples", "depth", "lawson", "oversampling", "delta", "x0", "*", "n"),
)
_MEASUREMENTS = (
    *("error", "sup_error", "relative_error", "lebesgue", "poles", "poles_in_interval"),
    *("poles_near_origin", "smallest_pole", "largest_pole", "degree", "evaluations", "floor"),
    *("reference", "rate_law", "fitted_rate", "predicted_rate"),
    *("predicted_error", "predicted_poles", "real_poles", "*"),
)


def _arranged(names: Iterable[str], order: tuple[str, ...]) -> list[str]:
    return list(_sorted(tuple(names), order))


@lru_cache(maxsize=256)
def _sorted(names: tuple[str, ...], order: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(names, key=lambda name: order.index(name if name in order else "*")))


MEASUREMENTS = tuple(_arranged(dict.fromkeys([*_MEASUREMENTS[:-1], *COLUMNS]), _MEASUREMENTS))
"""The columns that follow a case's settings."""

TAKEN_NAMES = frozenset({*_SETTINGS, *_MEASUREMENTS})
"""A parameter may have the name of any later key, since a config may be older than that key."""


def setting_order(keys: Iterable[str]) -> list[str]:
    return _arranged(keys, _SETTINGS)


def column_order(names: Iterable[str]) -> list[str]:
    unique = dict.fromkeys(names)
    settings = setting_order(name for name in unique if name not in MEASUREMENTS)
    return settings + [name for name in MEASUREMENTS if name in unique]
