"""A Piecewise as a JSON document and back, and as a CSV export."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from ratexp.core import interpolant_file
from ratexp.core.interpolant import Interpolant
from ratexp.pieces.function.evaluation import evaluate
from ratexp.pieces.function.panels import Kind, Panels
from ratexp.support import csv_file, json_file, paths
from ratexp.support.floats import Array
from ratexp.support.json_file import Document

_NAME, _VERSION = "ratexp-piecewise", 1
# An interpolant's file with this key holds a Piecewise. Readers of interpolants pass over it.
_EMBEDDED = "piecewise"
_WHOLE_NUMBERS = ("offsets", "kinds")
_REAL_NUMBERS = ("edges", "nodes", "weights", "centres", "units", "powers", "noise")
_INTEGER_KEYS = (*interpolant_file.FORMAT.integer_keys, *_WHOLE_NUMBERS, "shape")


class Contents(NamedTuple):
    """All that a Piecewise holds."""

    panels: Panels
    breaks: Array
    error: float | None
    scale: float | None
    shape: tuple[int, ...]


def save(name: str | PathLike[str], p: Contents) -> None:
    path = paths.data_file(name)
    if paths.format_of(path) == "csv":
        csv_file.write(path, _columns(p))
    elif (r := _as_interpolant(p)) is not None:
        embedded = {_EMBEDDED: {"version": _VERSION, **_to_document(p)}}
        json_file.write(path, interpolant_file.FORMAT, interpolant_file.to_document(r) | embedded)
    else:
        kind = json_file.Format(_NAME, _VERSION, _from_document, _INTEGER_KEYS)
        json_file.write(path, kind, _to_document(p))


def read(name: str | PathLike[str], build: Callable[..., Any]) -> Any:
    """The Interpolant in a file, or what `build` makes of the fields of its `Contents`."""

    def piecewise(document: Document) -> Any:
        return build(*_from_document(document))

    def either(document: Document) -> Any:
        if _EMBEDDED in document and document[_EMBEDDED]["version"] <= _VERSION:
            return piecewise(document[_EMBEDDED])
        return interpolant_file.from_document(document)

    single = replace(interpolant_file.FORMAT, build=either, integer_keys=_INTEGER_KEYS)
    several = json_file.Format(_NAME, _VERSION, piecewise, _INTEGER_KEYS)
    return json_file.read(paths.expanded(name), single, several)


def _as_interpolant(p: Contents) -> Interpolant | None:
    """The same function as one interpolant in x, if there is one."""
    panels = p.panels
    if p.shape or panels.kinds.size > 1 or panels.kinds[0] == Kind.LOGARITHMIC:
        return None
    x = panels.position(0, panels.nodes)
    if not (np.diff(x) > 0).all():
        return None
    # A polynomial is sampled anew at the rounded nodes. Other weights hold for the exact ones.
    t, weights, values = panels.variable(0, x), panels.weights, panels.values[:, 0]
    if (t != panels.nodes).any():
        if panels.kinds[0] == Kind.SHIFTED:
            return None
        weights = 1 / (t[:, None] - t + np.eye(t.size)).prod(axis=1)
        values = panels.interpolant(0)(t)
    return Interpolant(x, weights, values, domain=tuple(p.breaks[[0, -1]]), error=p.error)


def _to_document(p: Contents) -> Document:
    panels = p.panels
    return {
        "breaks": _listed(p.breaks),
        "error": p.error,
        "scale": p.scale,
        "shape": p.shape,
        "complex": panels.values.dtype.kind == "c",
        **{name: _listed(array) for name, array in panels.arrays().items()},
    }


def _from_document(document: Document) -> Contents:
    shape, kind = tuple(document["shape"]), complex if document["complex"] else float

    def rows(name: str) -> Array:
        return _array(document[name]).view(kind).reshape(-1, *shape or (1,))

    panels = Panels(
        **{name: np.array(document[name], dtype=int) for name in _WHOLE_NUMBERS},
        **{name: _array(document[name]) for name in _REAL_NUMBERS},
        values=rows("values"),
        marks=rows("marks"),
    )
    breaks = _array(document["breaks"])
    return Contents(panels, breaks, document["error"], document["scale"], shape)


def _columns(p: Contents) -> dict[str, Array]:
    x = np.unique(p.panels.node_positions())
    rows = enumerate(evaluate(p.panels, x), start=1)
    return {"x": x, **{f"value{index}" if p.shape else "value": row for index, row in rows}}


def _listed(array: Array) -> list[Any]:
    """A flat list, with complex numbers as pairs. JSON has no NaN or infinity: they are strings."""
    flat = array.flatten()
    flat = flat.view(float) if flat.dtype.kind == "c" else flat
    numbers = flat.tolist()
    for index in np.flatnonzero(~np.isfinite(flat)):
        numbers[index] = str(numbers[index])
    return numbers


def _array(numbers: list[Any]) -> Array:
    return np.array([float(number) for number in numbers])
