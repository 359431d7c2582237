"""What a manoeuvre is judged by."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """Named as the keys of the trial file's [manoeuvres] section."""
