"""Failures that the user can act on. Each message names the cause and the fix."""


class IctalarmError(Exception):
    """Shown as one short message, without a traceback."""

    exit_status = 2


class InputError(IctalarmError):
    """A file, setting or argument cannot be used."""


class BoardError(IctalarmError):
    """The board or the link to it failed."""

    exit_status = 3
