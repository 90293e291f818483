"""The errors that a user can put right. Each is shown as one message, with no traceback."""


class UserError(Exception):
    """Its text names the cause and, where there is one, the fix."""
