"""The errors that are shown to a user as one message, with no traceback."""


class UserError(Exception):
    """Its text names the cause and, where there is one, the fix."""


class FatalError(UserError):
    """Memory and journal may now disagree, so the service stops and sends nothing more."""
