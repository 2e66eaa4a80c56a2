"""The error for a bad config."""

from ratexp.support.exceptions import InputError


class ConfigError(InputError):
    """The config or an override is at fault. The message says where, and what to do."""
