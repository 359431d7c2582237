"""Which calibration each instrument was logged with, and when. Stored samples keep the one of their time."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from logger.quantities import QUANTITIES
from reduction.logged.events import TrialEvent, TrialFile


def calibrations(file: TrialFile, quantities: Collection[str] = QUANTITIES) -> dict[str, object]:
    """For each instrument that is read by it, all that the stored values of these quantities depend on."""
    found: dict[str, object] = {}
    for each in file.instruments():
        fields = [field for field in each.field if field.get("quantity") in quantities]
        # A table counts by what it holds, since a pulled or archived trial may have it under another name.
        steps = {
            quantity: step | {"table": file.tables.get(str(step.get("table")))}
            for quantity, step in each.calibration.items()
            if quantity in quantities
        }
        distortion = file.tables.get(str(each.flow_distortion))
        others = {"shaft_speed": each.gear_ratio, "depth": each.transducer_depth, "wind_speed": distortion}
        found[each.name] = (fields, steps, [key for quantity, key in others.items() if quantity in quantities])
    return found


def histories(
    events: Mapping[int, TrialEvent], quantities: Collection[str] = QUANTITIES
) -> dict[str, list[tuple[int, object]]]:
    """By instrument, each calibration with the time at which it was put in force."""
    found: dict[str, list[tuple[int, object]]] = {}
    for time, event in events.items():
        for name, calibration in calibrations(event, quantities).items() if isinstance(event, TrialFile) else ():
            found.setdefault(name, []).append((time, calibration))
    return found


def changes(events: Mapping[int, TrialEvent], quantities: Collection[str] = QUANTITIES) -> dict[str, list[int]]:
    return {
        name: [time for (_, before), (time, after) in pairwise(history) if before != after]
        for name, history in histories(events, quantities).items()
    }
