"""What every kind of study declares, and what running one yields."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import ClassVar

from ratexp.studies.columns import Column, Row
from ratexp.studies.reproducibility import DIRECT, Tolerance
from ratexp.support.floats import Array

SWEEP_VIEWS = ("sweep", "slope", "heatmap")


@dataclass
class Outcome:
    measurements: Row
    arrays: dict[str, Array] = field(default_factory=dict)
    """Data for plots that show a single case."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Batch:
    """What a case may know of the work around it."""

    largest_size: int
    """Of the cases that run with it, for those that share work."""
    most_points: int
    """How many points of a curve its figure has room for."""
    report: Callable[[str], None]
    """Tells the user how far a long case has come."""


@dataclass(frozen=True, kw_only=True)
class Study(ABC):
    """A subclass's fields, made by `setting`, are its config keys. An instance is one case."""

    columns: ClassVar[tuple[Column, ...]]
    """All that `run` measures, which includes `error` and `floor`."""
    measures: ClassVar[tuple[Column, ...]]
    """Those that a sweep can plot. The first is the default."""
    costs: ClassVar[tuple[Column, ...]] = ()
    """Those that a sweep can be plotted against."""
    refinements: ClassVar[tuple[str, ...]] = ("n",)
    """The keys that move along a curve of error against cost."""
    views: ClassVar[tuple[str, ...]] = SWEEP_VIEWS
    """The ways to plot it. The first is the default."""
    one_case_a_panel: ClassVar[bool] = False

    @abstractmethod
    def run(self, batch: Batch) -> Outcome:
        """Raises SettingError if the settings turn out not to fit together."""

    @property
    @abstractmethod
    def size(self) -> int:
        """A count of nodes or steps, which orders a sweep and measures out the batches."""

    @property
    def shared_work(self) -> Hashable | None:
        """Cases with equal values run in one batch, and can share a computation."""
        return None

    def check(self, view: str) -> None:  # noqa: B027  (Most studies need only their limits.)
        """Raise now the SettingError that would otherwise stop the run halfway."""

    def tolerance(self, row: Row, last: Row) -> Tolerance:
        """How closely the row repeats. `last` is the largest case of its sweep."""
        return DIRECT
