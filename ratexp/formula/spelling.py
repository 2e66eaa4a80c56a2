"""Help with misspelt words, for messages."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or failing that lists them."""
    options = sorted(known)
    close = get_close_matches(word.lower(), options, n=1, cutoff=0.6)
    close = close or [option for option in options if len(word) > 2 and word.lower() in option]
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(options)}."
