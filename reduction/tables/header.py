"""Which column a title names, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple, TypeAlias

from logger.units import Dimension, Unit, UnitError, find_unit
from reduction.tables.cells import narrow
from reduction.tables.directions import COMPASS_COLUMNS


class Kind(Enum):
    """For a column that has no dimension."""

    TEXT = "text"
    NUMBER = "number"


Columns: TypeAlias = Mapping[str, Dimension | Kind]

# Only names that can mean one thing. "speed", "power", "course" and "engine rpm" cannot.
_SYNONYMS = {
    "run": "run_no run_nr run_number run_# run_id run_name",
    "set": "set_no set_nr set_number set_#",
    "start": "start_time time_start date_time datetime date/time date_and_time timestamp",
    "mid_time": "midtime middle_time",
    "end": "end_time time_end finish finish_time",
    "date": "start_date",
    "time": "time_of_day",
    "elapsed_time": "elapsed duration run_duration time_on_course",
    "course_length": "run_length run_distance",
    "revolutions": "revs total_revolutions shaft_revolutions",
    "heading": "hdg true_heading ship_heading ship's_heading",
    "course_over_ground": "cog course_over_the_ground ground_course gps_course",
    "shaft_speed": "rpm shaft_rpm propeller_rpm prop_rpm propeller_speed",
    "speed_over_ground": "sog ground_speed speed_over_the_ground gps_speed",
    "speed_through_water": "stw log_speed speed_through_the_water",
    "shaft_torque": "torque",
    "effective_power": "pe",
    "wind_speed": "aws relative_wind_speed rel_wind_speed apparent_wind_speed",
    "wind_angle": "awa relative_wind_angle rel_wind_angle apparent_wind_angle relative_wind_direction "
    "rel_wind_direction rel_wind_dir apparent_wind_direction",
    "rudder_mean": "mean_rudder",
    "rudder_max": "max_rudder",
    "depth": "water_depth",
    "wave_height": "significant_wave_height",
    "water_temperature": "water_temp sea_temperature sea_water_temperature",
    "air_temperature": "air_temp",
    "air_pressure": "barometric_pressure atmospheric_pressure",
    "draught_fore": "draft_fore draft_fwd draft_forward draught_fwd draught_forward",
    "draught_aft": "draft_aft",
}
_COLUMN_OF = {synonym: name for name, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
# True or relative: only cells such as "P 30" can tell.
SOME_WIND = ("wind", "wind_direction", "wind_dir")
_PITCHES = ("pitch", "propeller_pitch")

_TITLE = re.compile(r"([^\[({]*)(?:[\[({](.*)[\])}])?[:*]?")
_LONGEST_TITLE = 200
_LONGEST_NAME = 48
_MOST_COUNTED = 200


class Title(NamedTuple):
    name: str
    spelling: str
    """Of the unit; empty if it has none."""
    is_guess: bool = False
    """Whether the column is not called by its own name."""


def name_and_unit(title: str) -> Title:
    title = narrow(title[:_LONGEST_TITLE]).lstrip("# ")
    parts = _TITLE.fullmatch(title)
    name, unit = (parts[1], parts[2] or "") if parts else (title, "")
    return Title(re.sub(r"[\s_.-]+", "_", name.lower()).strip("_:*"), unit.strip())


def recognise(title: str, columns: Columns) -> Title | None:
    name, spelling, _ = plain = name_and_unit(title)
    # A pitch in metres and one in percent are different columns.
    if name in _PITCHES and all(each in columns for each in _PITCHES):
        is_percent = is_unit(spelling, name, Dimension.PERCENTAGE)
        return plain._replace(name="propeller_pitch" if is_percent else "pitch")
    if name in columns:
        return plain
    if column := _column(name, columns):
        return Title(column, spelling or ("rpm" if name.endswith("rpm") else ""), is_guess=True)
    # As in "shaft_power_kw", "Shaft power, kW" and "Shaft power in kW".
    for gap in () if spelling or len(name) > _LONGEST_NAME else re.finditer(r"_?[,/]_?|_in_|_|(?=°)", name):
        column, rest = _column(name[: gap.start()], columns), name[gap.end() :]
        for unit in (rest, rest.replace("_", "/")) if column and isinstance(columns[column], Dimension) else ():
            if column and is_unit(unit, column, columns[column]):
                return Title(column, unit, is_guess=True)
    return None


def _column(name: str, columns: Columns) -> str | None:
    column = name if name in columns else _COLUMN_OF.get(name)
    if column is None and "_" not in name:
        column = next((each for each in columns if each.replace("_", "") == name), None)
    return column if column in columns else None


def count_known(titles: Sequence[str], columns: Columns) -> int:
    # A comment that lists the columns must count for less than the header below it.
    found = (recognise(title, columns) for title in set(titles[:_MOST_COUNTED]) if title[:1].isalpha())
    return len({title.name for title in found if title})


def column_unit(spelling: str, name: str, kind: Dimension | Kind) -> Unit:
    """Raises UnitError."""
    if isinstance(kind, Kind):
        if spelling not in ("", "-", "1"):
            raise UnitError("is a plain number and takes no unit")
        return Unit(1)
    # A unit may say what the column is taken to be, and nothing else: a true wind is not a relative one.
    note = "t|true" if name in COMPASS_COLUMNS else "r|rel|relative" if name.startswith("wind_") else None
    if note and (noted := re.fullmatch(rf"(.*[°\s]),? ?(?:{note})\.?", spelling, re.IGNORECASE)):
        spelling = noted[1].strip(", ")
    return find_unit(spelling, kind)


def is_unit(spelling: str, name: str, kind: Dimension | Kind) -> bool:
    try:
        column_unit(spelling, name, kind)
    except UnitError:
        return False
    return bool(spelling)
