"""The warning that the package raises."""


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for. The message gives the likely cause."""
