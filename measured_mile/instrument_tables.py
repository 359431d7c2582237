"""The tables that an instrument names, read for its calibrator."""

from collections.abc import Callable, Sequence
from pathlib import Path

from logger.alarm import log
from logger.instrument import Instrument
from logger.quantities import CIRCULAR, wrap_angle
from logger.signals.tables import Curve, FlowDistortion, RoundCurve, Tables
from reduction.model import Notice
from reduction.tables.calibration_files import read_calibration, read_flow_distortion


def read_tables(instrument: Instrument, find: Callable[[str, str], Path]) -> Tables:
    """`find` gives the file for a key and its value."""
    true_values, deviations, distortion = {}, {}, None
    for quantity, calibration in instrument.calibration.items():
        if calibration.table:
            points, notices = read_calibration(find(f"calibration.{quantity} table", calibration.table), quantity)
            _say(notices)
            if quantity in CIRCULAR:
                deviations[quantity] = RoundCurve({read: wrap_angle(true - read) for read, true in points.items()})
            else:
                true_values[quantity] = Curve(list(points), list(points.values()))
    if instrument.flow_distortion:
        effects, notices = read_flow_distortion(find("flow_distortion", instrument.flow_distortion))
        _say(notices)
        distortion = FlowDistortion(*(RoundCurve({angle: both[n] for angle, both in effects.items()}) for n in (0, 1)))
    return Tables(true_values, deviations, distortion)


def _say(notices: Sequence[Notice]) -> None:
    for notice in notices:
        log.warning("%s", notice.message)
