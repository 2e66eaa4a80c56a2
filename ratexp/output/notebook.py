"""Results as Python programs and notebooks see them."""

import base64
from collections.abc import Iterator, Mapping
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

from ratexp.config import catalog
from ratexp.config.columns import column_order
from ratexp.experiments.assembly import FigureResult, Result
from ratexp.output import condensed, summary
from ratexp.output.archive.reference import Agreement
from ratexp.output.archive.writing import Written
from ratexp.output.backend import import_matplotlib
from ratexp.studies.columns import Row
from ratexp.support.quoting import shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FigureResults:
    """One figure of an experiment.

    Attributes:
        name, title: as in the config.
        rows: a dictionary for each case, with the columns of the CSV. An empty cell is None.
        notes: what to know when reading them.
    """

    def __init__(self, figure: FigureResult, extension: bool) -> None:
        self._figure, self._extension = figure, extension
        self.name, self.title = figure.plan.name, catalog.marked(figure.plan.title, extension)
        columns = column_order(name for row in figure.rows for name in row)
        self.rows: list[Row] = [{name: row.get(name) for name in columns} for row in figure.rows]
        self.notes = list(figure.notes)

    def plot(self) -> "Figure":
        """A new Matplotlib figure, to edit or to save with `savefig`. pyplot does not know it."""
        import_matplotlib()
        from ratexp.output.plots.layout import compose

        return compose(self._figure, self._extension)

    def __repr__(self) -> str:
        notes = "".join(f"; note: {note}" for note in summary.notes(self._figure))
        return f"<{self.name}: {summary.of_figure(self._figure)}{notes}>"

    def _repr_png_(self) -> bytes:
        return self._image

    def _repr_html_(self) -> str:
        source = f"data:image/png;base64,{base64.b64encode(self._image).decode()}"
        parts = [f'<img src="{source}" alt="{escape(self.title)}" style="max-width: 100%">']
        parts += map(_table, condensed.condense(self._figure))
        parts += (_paragraph(f"Note: {note}") for note in summary.notes(self._figure))
        return "\n".join(parts)

    @cached_property
    def _image(self) -> bytes:
        import_matplotlib()
        from ratexp.output.plots.layout import render

        return render(self._figure, ["png"], self._extension)["png"]


class ExperimentResults(Mapping[str, FigureResults]):
    """An experiment's figures by name.

    Attributes:
        notes: warnings about the config or the files, such as a key that has no effect.
        differences: the rows that disagree with the reference results; None if there are no
            reference results, as for a changed config.
        folder: where the files went, if any were written.
    """

    def __init__(
        self, result: Result, agreement: Agreement | None, written: Written | None = None
    ) -> None:
        plan = result.plan
        self._figures = {f.plan.name: FigureResults(f, plan.extension) for f in result.figures}
        self.notes = [*plan.notes, *(written.notes if written else ())]
        self.folder = written.folder if written else None
        self.differences = None if agreement is None else list(agreement.differences)
        self._title = f"{plan.name}: {catalog.marked(plan.title, plan.extension)}"
        self._remarks = [f"Warning: {note}" for note in self.notes]
        self._remarks += [str(line) for line in (summary.headline(result), agreement) if line]

    def __getitem__(self, name: str) -> FigureResults:
        if name not in self._figures:
            raise KeyError(f"there is no figure {shown(name)}; choose from {', '.join(self)}")
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return "\n  ".join([self._title, *map(repr, self.values()), *self._remarks])

    def _repr_html_(self) -> str:
        figures = (figure._repr_html_() for figure in self.values())
        return "\n".join([*map(_paragraph, [self._title, *self._remarks]), *figures])


# These classes keep Jupyter's MathJax from reading a $ in the user's text as mathematics.
_AS_TEXT = 'class="tex2jax_ignore mathjax_ignore"'


def _paragraph(text: str) -> str:
    return f"<p {_AS_TEXT}>{escape(text)}</p>"


def _table(table: condensed.Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in table["rows"])
    return (
        f"<table {_AS_TEXT}><caption>{escape(table['heading'])}</caption>"
        f"<thead>{row('th', table['header'])}</thead><tbody>{body}</tbody></table>"
    )
