"""Every instrument that is read from a port, with what its agent last said."""

from collections.abc import Mapping
from typing import Any

import msgspec

from logger.bus.messages import Health
from measured_mile.trial_file import Trial


def instrument_rows(trial: Trial, reports: Mapping[str, Health], *, is_over: bool = False) -> list[dict[str, Any]]:
    rows = []
    for each in trial.keys.live_instruments:
        if (health := reports.get(each.name)) is None:
            state = "unheard"
        elif is_over:
            state = "ended"
        elif not health.is_reading(each.silence_limit):
            state = "silent"
        else:
            state = "doubtful" if health.trouble else "reading"
        report = health and msgspec.to_builtins(health)
        rows.append({"name": each.name, "protocol": each.protocol, "state": state, "health": report})
    return rows
