"""Failures that a user can act on. Each message names the cause and the next step."""


class UnspokenError(Exception):
    """The base of all errors that are shown to the user as they are, without a traceback."""


class ProtocolError(UnspokenError):
    """A protocol cannot be read, or breaks a rule."""


class SourceError(UnspokenError):
    """A signal source cannot be found, opened or used."""


class SessionError(UnspokenError):
    """A session cannot be read, run or analysed as asked."""


class DiskError(SessionError):
    """The disk refused a write to a session."""


class ExchangeError(UnspokenError):
    """An import or an export was refused."""


class SettingsError(UnspokenError):
    """Saved settings, montages or tunings cannot be read, written or applied."""


class CancelledError(UnspokenError):
    """The user cancelled long work. A progress callback raises it."""
