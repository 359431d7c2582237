"""What an engineer must give to accept a finding, in the trial file, in a command or on the page."""

from logger.settings import suggestion
from reduction.outcome import ACCEPTABLE

LONGEST_REASON = 500


def check_acceptable(code: str) -> str:
    """Raises ValueError unless warnings with this code can have an effect on the outcome."""
    if code not in ACCEPTABLE:
        raise ValueError(f'"{code[:60]}" is no warning that affects the outcome; {suggestion(code, ACCEPTABLE)}')
    return code


def check_reason(reason: str) -> str:
    """Returns the reason on one line. Raises ValueError if it is empty or too long."""
    reason = " ".join(reason.encode(errors="replace").decode().split())
    if not reason:
        raise ValueError("needs a reason, which the report prints")
    if len(reason) > LONGEST_REASON:
        raise ValueError(f"the reason is longer than the limit of {LONGEST_REASON} characters")
    return reason
