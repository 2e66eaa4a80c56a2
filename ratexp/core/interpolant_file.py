"""An interpolant as a JSON document and back, and as a CSV export."""

from os import PathLike
from typing import Any

from ratexp.core.interpolant import Interpolant
from ratexp.core.nodes import rule_from_document, rule_to_document
from ratexp.support import csv_file, json_file, paths
from ratexp.support.floats import Array
from ratexp.support.json_file import Document


def to_document(r: Interpolant) -> Document:
    """Everything that `from_document` needs, as JSON's types."""
    document = {
        "domain": r.domain,
        "singularity": r.singularity,
        "error": r.error,
        "rule": rule_to_document(r._rule),
        "nodes": r.nodes.tolist(),
        "weights": r.weights.tolist(),
        **_split("values", r.values),
    }
    # Optional within version 1: a reader that passes over these keys has the same function.
    return document if r._poles is None else document | _split("pole_offsets", r._poles)


def from_document(document: Document) -> Interpolant:
    """The inverse of `to_document`. Damage raises KeyError, TypeError or ValueError."""
    return Interpolant(
        document["nodes"],
        document["weights"],
        _joined("values", document),
        domain=document["domain"],
        error=document["error"],
        singularity=document["singularity"],
        _rule=rule_from_document(document["rule"]),
        _poles=_joined("pole_offsets", document) if "pole_offsets" in document else None,
    )


FORMAT = json_file.Format("ratexp-interpolant", 1, from_document, integer_keys=("version", "n"))


def save(name: str | PathLike[str], r: Interpolant) -> None:
    path = paths.data_file(name)
    if paths.format_of(path) == "csv":
        csv_file.write(path, {"node": r.nodes, "weight": r.weights, "value": r.values})
    else:
        json_file.write(path, FORMAT, to_document(r))


def _split(key: str, numbers: Array) -> Document:
    imaginary = numbers.imag.tolist() if numbers.dtype.kind == "c" else None
    return {key: numbers.real.tolist(), f"{key}_imag": imaginary}


def _joined(key: str, document: Document) -> Any:
    if document[f"{key}_imag"] is None:
        return document[key]
    return [complex(*parts) for parts in zip(document[key], document[f"{key}_imag"], strict=True)]
