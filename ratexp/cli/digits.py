"""Numbers for people, with only the digits that their error supports."""

import math

_MOST_DIGITS = 15


def supported(value: complex, error: float) -> str:
    """The value, down to the last decimal place that is no smaller than its error.

    Where that leaves no digit, the result is a bound such as 0 ± 3e-13.
    """
    if not math.isfinite(bound := math.hypot(value.real, value.imag) + error):
        return "unknown"
    real, imaginary = (_rounded(part, error) for part in (value.real, value.imag))
    if not (real or imaginary):
        return _around_zero(bound)
    if not value.imag:
        return real
    real = real or (f"({_around_zero(abs(value.real) + error)})" if value.real else "0")
    imaginary = imaginary or f"({_around_zero(abs(value.imag) + error)})"
    return f"{real}{'' if imaginary.startswith('-') else '+'}{imaginary}i"


def _rounded(value: float, error: float) -> str:
    """Empty if no digit is left."""
    digits = _MOST_DIGITS
    if value and error:
        digits = min(digits, math.floor(math.log10(abs(value))) - math.ceil(math.log10(error)) + 1)
    if not value or digits < 1:
        return ""
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")  # Known zeros are shown.


def _around_zero(bound: float) -> str:
    """The bound is rounded up to one digit."""
    first, exponent = f"{bound:.2e}".split("e")
    return f"0 ± {float(f'{math.ceil(float(first))}e{exponent}'):g}" if bound else "0"
