"""Failures that a user can act on. Each message names the cause and the next step."""


class UnspokenError(Exception):
    """Shown to the user as it is, without a traceback."""


class ProtocolError(UnspokenError):
    pass


class SourceError(UnspokenError):
    pass


class SessionError(UnspokenError):
    pass


class DiskError(SessionError):
    pass


class ExchangeError(UnspokenError):
    pass


class SettingsError(UnspokenError):
    pass


class CancelledError(UnspokenError):
    pass
