"""The keys of a config.

An experiment holds figures, a figure panels, and a panel series. A setting may stand at any of
these levels, and holds for everything inside unless it is set again there.
"""

import re
from collections.abc import Collection, Iterable
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)

from ratexp.config import keys, values
from ratexp.config.columns import TAKEN_NAMES
from ratexp.config.document import Document
from ratexp.config.errors import ConfigError
from ratexp.formula.builtin_functions import RESERVED_NAMES
from ratexp.formula.expression import CONSTANTS
from ratexp.formula.spelling import suggestion
from ratexp.studies.registry import STUDIES
from ratexp.studies.settings import ValueType
from ratexp.support.exceptions import InputError

VERSION = 1
LAW_OF_AXIS = {"log": "algebraic", "sqrt": "root-exponential", "linear": "geometric"}

# This set must not grow: a stored config may have a parameter of any other name.
_TAKEN_NAMES = {
    *("x", "t", "kind", "parameters", "view", "against", "measure", "axis", "split", "best"),
    *("fit", "rate", "guides", "stahl", *TAKEN_NAMES, *CONSTANTS, *RESERVED_NAMES),
}


def _one_of(options: Iterable[str]) -> Any:
    return PlainValidator(lambda value: values.choice(value, options))


def _declared_field(type: ValueType) -> Any:
    def convert(value: Any, info: ValidationInfo) -> Any:
        return keys.read(type, value, info.context or ())

    return Annotated[Any, PlainValidator(convert)], None


def _parameter_name(name: str) -> str:
    if not re.fullmatch("[a-z][a-z0-9]{0,19}", name):
        rule = "a name is a letter from a to z, then up to 19 letters or digits, with no '_'"
    elif name in _TAKEN_NAMES:
        rule = f"'{name}', in upper or lower case, is {_role(name)}"
    else:
        return name
    raise InputError(f"this cannot name a parameter: {rule}. Use a free word such as k or c1")


def _role(name: str) -> str:
    if name in ("x", "t"):
        return "a variable of expressions"
    if name in Settings.model_fields:
        return "a key, to be set outside `parameters`"
    if name in CONSTANTS:
        return "a constant"
    return "a function" if name in RESERVED_NAMES else "a column of the tables"


def _mapping(value: Any) -> Any:
    if not isinstance(value, dict):
        raise InputError("expected names with their values, as in {k: [1, 2]}")
    return value


def _file_name(value: Any) -> str:
    if not re.fullmatch(r"\w[\w. -]{0,79}(?<![. ])", values.text(value)):
        raise InputError("a name becomes a file name: use letters, digits, '.', '_' and '-'")
    return str(value)


def _version(value: Any) -> int:
    if values.number(value) != VERSION:
        raise InputError(f"this ratexp reads config version {VERSION}; upgrade it for newer ones")
    return VERSION


def _word(value: Any) -> str:
    return values.text(value).lower().replace("-", "_")


Switch = Annotated[bool | None, PlainValidator(values.switch)]
Prose = Annotated[str | None, PlainValidator(values.prose)]
Words = Annotated[tuple[str, ...] | None, PlainValidator(lambda value: keys.each(value, _word))]
ParameterName = Annotated[str, PlainValidator(_parameter_name)]
ParameterValues = Annotated[Any, PlainValidator(lambda v: None if v is None else values.numbers(v))]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="wrap")
    @classmethod
    def _with_unset_keys(cls, given: Any, validate: Any) -> Any:
        """A key that is None counts as given, so that it can undo that of an outer level."""
        if not isinstance(given, dict):
            return validate(given)
        unset = {key: None for key in given if given[key] is None and key in cls.model_fields}
        return validate({k: v for k, v in given.items() if k not in unset}).model_copy(update=unset)


_FIELDS = {key: _declared_field(type) for key, type in keys.KEY_TYPES.items()}
_Declared: Any = create_model("_Declared", __base__=_Strict, **_FIELDS)


class Settings(_Declared):
    """What the studies and methods declare, and how to plot their results."""

    kind: Annotated[str | None, _one_of(STUDIES)] = None
    parameters: Annotated[
        dict[ParameterName, ParameterValues] | None, BeforeValidator(_mapping)
    ] = None

    view: Annotated[str | None, _one_of({v for s in STUDIES.values() for v in s.views})] = None
    against: Annotated[str | None, PlainValidator(_word)] = None
    measure: Words = None
    axis: Annotated[str | None, _one_of(LAW_OF_AXIS)] = None
    split: Words = None
    best: Switch = None
    fit: Annotated[str | None, _one_of([*LAW_OF_AXIS.values(), "none"])] = None
    rate: Annotated[Any, PlainValidator(values.expression)] = None
    guides: Switch = None
    stahl: Annotated[tuple[float, ...] | None, PlainValidator(values.positives)] = None
    guide_label: Prose = None
    lower_bound: Switch = None
    error_law: Switch = None
    ratio_to: Annotated[str | None, _one_of(["stahl", "first", "error-law", "lower-bound"])] = None


class Panel(Settings):
    title: Prose = None
    series: Annotated[list[Settings] | None, BeforeValidator(values.listed)] = None


class Layout(Panel):
    caption: Prose = None
    columns: Annotated[Any, PlainValidator(lambda v: values.whole(values.number(v), 1, 6))] = None
    panels: Annotated[list[Panel] | None, BeforeValidator(values.listed)] = None


class Figure(Layout):
    name: Annotated[str | None, PlainValidator(_file_name)] = None


class Experiment(Layout):
    version: Annotated[int, PlainValidator(_version)] = VERSION
    extension: Switch = None
    figures: Annotated[list[Figure] | None, BeforeValidator(values.listed)] = None


def validate(document: Document, own_methods: Collection[str] = ()) -> Experiment:
    try:
        return Experiment.model_validate(document.tree, context=own_methods)
    except ValidationError as failure:
        problems = [_explain(document, error) for error in failure.errors()[:5]]
        raise ConfigError("\n".join(map(str, problems))) from None


def _explain(document: Document, error: Any) -> ConfigError:
    path = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "extra_forbidden":
        level: Any = {"figures": Figure, "panels": Panel, "series": Settings}
        level = level[path[-3]] if len(path) > 2 else Experiment
        if path[-1] == "name" and level is Experiment:
            return document.error(path, "unknown key. An experiment is named after its file.")
        if path[-1] in Experiment.model_fields | Figure.model_fields:
            return document.error(path, "this key belongs at an outer level; check the indentation")
        hint = suggestion(path[-1], level.model_fields)
        if path in document.anchored:
            hint = f"If it only holds an anchor, begin it with '.' or 'x-'. {hint}"
        return document.error(path, f"unknown key. {hint}")
    if error["type"] in ("value_error", "assertion_error"):  # Pydantic catches our bugs too.
        if not isinstance(cause := error["ctx"]["error"], InputError):
            raise cause from None
        return document.error(path, str(cause))
    return document.error(path, "expected lines of the form 'key: value', with a space after ':'")
