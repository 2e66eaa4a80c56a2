"""The keys that studies and methods declare, and how a config's text becomes their values."""

from collections.abc import Callable, Collection
from functools import cache
from typing import Any

from ratexp.config import values
from ratexp.formula.expression import Expression
from ratexp.studies import settings
from ratexp.studies.registry import METHODS, STUDIES
from ratexp.studies.settings import Setting, ValueType, declared
from ratexp.support.exceptions import InputError

# Names that expressions may use without an entry under `parameters`.
FREE_PARAMETERS: dict[str, ValueType] = {
    "alpha": settings.Number(),
    "s": settings.POSITIVE,
    "x0": settings.Number(),
}


def _gather() -> dict[str, ValueType]:
    types = dict(FREE_PARAMETERS)
    for owner in (*STUDIES.values(), *METHODS.values()):
        for key, declaration in declared(owner).items():
            if types.setdefault(key, declaration.type) != declaration.type:
                raise TypeError(f"{owner.__name__} declares '{key}' with a type of its own")
    return types


KEY_TYPES = _gather()


def read(type: ValueType, value: Any, own_methods: Collection[str] = ()) -> Any:
    """The value of a key. For a swept key that is a tuple of values."""
    match type:
        case settings.Number(positive):
            return values.positives(value) if positive else values.numbers(value)
        case settings.Whole():
            return _wholes(value, type)
        case settings.Choice(options):
            return each(value, lambda item: values.choice(item, options))
        case settings.MethodName():
            return each(value, lambda item: _method(item, [*own_methods, *METHODS]))
        case settings.Switch():
            return values.switch(value)
        case settings.Interval():
            return _interval(value)
        case settings.OneFormula(swept):
            return each(value, values.expression) if swept else values.expression(value)
        case settings.Formulas():
            return tuple(map(values.expression, values.listed(value)))


@cache
def default_of(declaration: Setting) -> Any:
    """The default, read as if a config gave it."""
    default = declaration.default
    text = list(map(str, default)) if isinstance(default, tuple) else str(default)
    return read(declaration.type, text)


def each(value: Any, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(map(convert, values.listed(value))))


def _method(value: Any, known: list[str]) -> str:
    try:
        return values.choice(value, known)
    except InputError as error:
        raise InputError(f"{error} A method of your own needs --methods FILE.py.") from None


def _wholes(value: Any, type: settings.Whole) -> tuple[int, ...]:
    numbers = values.numbers(value)
    if type.advice and min(numbers) < type.least:
        raise InputError(type.advice)
    return tuple(values.whole(number, type.least, type.most) for number in numbers)


def _interval(value: Any) -> tuple[Expression, Expression]:
    if isinstance(value, list) and len(value) > 1 and isinstance(value[0], list):
        raise InputError(values.ONE_AT_A_TIME)
    if not isinstance(value, list) or len(value) != 2:
        raise InputError("a domain is two numbers in square brackets, as in [0, 1] or [-1, 1]")
    return values.expression(value[0]), values.expression(value[1])
