"""The logger's one exception."""


class ServiceError(Exception):
    """A store, a broker or a journal cannot be used. The text names which, and why."""
