"""How runs are looked for on open water."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Search:
    """Named as the keys of the trial file's [finder] section."""
