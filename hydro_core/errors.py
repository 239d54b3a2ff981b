"""Errors whose message is meant for the user: it names the place and says what to do."""


class HydroError(Exception):
    """The work could not be done."""

    exit_status = 1


class UsageError(HydroError, ValueError):
    """A wrong call, or an impossible argument."""

    exit_status = 2


class ConfigError(UsageError):
    """A configuration, or a curve that it names, is wrong."""


class InputError(HydroError, ValueError):
    """A data file or query result cannot be read without guessing."""


class SourceUnavailableError(HydroError):
    """A source is out of reach or changed while it was read; trying again may help."""


class QualityGateError(HydroError):
    """A table is broken, so nothing was published."""


class StoreError(HydroError):
    """The store cannot be opened or written."""
