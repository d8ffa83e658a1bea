"""The error that users see as one message, with no traceback."""


class InputError(ValueError):
    """Something a user can put right. The message names the file, the place and the remedy."""
