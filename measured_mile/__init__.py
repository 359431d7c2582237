"""Logger and analyst for ships' speed and power trials.

The names in `__all__` are the whole Python interface; see docs/python.md.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from measured_mile.api import InputError, Result, ServiceError, reduce, samples

__all__ = ["InputError", "Result", "ServiceError", "reduce", "samples"]


def __getattr__(name: str) -> object:
    # On first use, so that the command line starts without pandas.
    if name in __all__:
        from measured_mile import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
