"""The reduction's one exception."""


class InputError(ValueError):
    """Something the user gave cannot be used. The text names the place, the cause and the cure."""
