"""What an engineer must give to accept a finding, in the trial file, in a command or on the page."""

from collections.abc import Mapping, Sequence
from typing import Any

from logger.settings import suggestion
from reduction.errors import InputError
from reduction.logged.events import Accepted
from reduction.outcome import ACCEPTABLE

LONGEST_REASON = 500


def check_acceptable(code: str) -> str:
    """Raises ValueError unless warnings with this code can have an effect on the outcome."""
    if code not in ACCEPTABLE:
        raise ValueError(f'"{code[:60]}" is not a warning that affects the outcome; {suggestion(code, ACCEPTABLE)}')
    return code


def check_reason(reason: str) -> str:
    """Returns the reason on one line. Raises ValueError if it is empty or too long."""
    reason = " ".join(reason.encode(errors="replace").decode().split())
    if not reason:
        raise ValueError("needs a reason, which the report prints")
    if len(reason) > LONGEST_REASON:
        raise ValueError(f"has a reason that is longer than the limit of {LONGEST_REASON} characters")
    return reason


def acceptance(code: str, reason: str, warnings: Sequence[Mapping[str, Any]], now: int) -> Accepted:
    """Returns the event. Only a finding that the results show can be accepted, so that none is accepted unseen."""
    code, shown = "_".join(code.split()), dict.fromkeys(each["code"] for each in warnings if each.get("effect"))
    if code not in shown:
        known = f"you can accept {', '.join(shown)}" if shown else "no warning affects its outcome"
        raise InputError(f'this trial has no finding "{code[:60]}" that can be accepted; {known}')
    figures = [each["figure"] for each in warnings if each["code"] == code and each["figure"] is not None]
    try:
        return Accepted(now, code, check_reason(reason), max(figures, default=None))
    except ValueError as error:
        raise InputError(f"{code}: {error}") from None
