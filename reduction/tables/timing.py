"""When each run of a sheet was sailed and how long it took, and the speeds that follow from that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from logger.quantities import SECOND
from logger.units import KNOT
from reduction.errors import InputError
from reduction.model import Notice
from reduction.tables.cells import Cell
from reduction.tables.clock_times import ClockTimes, read_ends, read_times
from reduction.tables.durations import read_durations
from reduction.tables.table import Table, unread

_LONGEST_RUN = 6 * 3600 * SECOND
_SPEEDS = (0.5 * KNOT, 150 * KNOT)
_AGREEMENT = 0.01

T = TypeVar("T")


@dataclass(frozen=True)
class Timing:
    start: int | None
    end: int | None
    time: int | None
    speed_over_ground: float | None
    shaft_speed: float | None


def read_timings(table: Table, names: Sequence[str], course_length: float | None) -> tuple[list[Timing], list[Notice]]:
    sheet = _TimedSheet(table, course_length)
    timings = [sheet.timing(row, name) for row, name in enumerate(names)]
    return timings, list(dict.fromkeys(sheet.notices))


class _TimedSheet:
    def __init__(self, table: Table, course_length: float | None) -> None:
        self.table = table
        self.notices: list[Notice] = []
        self.blank: Sequence[None] = [None] * table.row_count
        self.lengths = self._lengths(course_length)
        has_speed = "speed_over_ground" in table.cells or "speed_through_water" in table.cells
        # Whether the sheet has no speed or no rpm but by the time that its runs took.
        self.is_needed = (not has_speed and any(self.lengths)) or "shaft_speed" not in table.cells
        self.is_dated = True
        self.elapsed: Sequence[float | None] = self.blank
        if column := table.columns.get("elapsed_time"):
            read = partial(read_durations, column, self.lengths, table.mark)
            self.elapsed = self._attempt(read, is_spare=not self.is_needed) or self.blank
        self.begun = next((name for name in ("start", "mid_time", "time", "date") if self._has(name)), "start")
        self.starts = self._times("start" if self.begun == "mid_time" else self.begun)
        if self.begun != "time" and self._has("time"):
            cause = f"stands beside {self.begun}; if it is the time over the course, name it elapsed_time"
            self.notices.append(unread(table.path, InputError(f"{table.columns['time'].place}: {cause}")))
        self.middles = self._times("mid_time")
        self.ends = self._ends()

    def timing(self, row: int, name: str) -> Timing:
        start, middle, end, length = self.starts[row], self.middles[row], self.ends[row], self.lengths[row]
        seconds, source = self.elapsed[row], "elapsed_time"
        if seconds is None and start is not None and end is not None:
            seconds, source = (end - start) / SECOND, "end"
        speed, rpm, count = (self._number(each, row) for each in ("speed_over_ground", "shaft_speed", "revolutions"))
        if seconds is not None:
            cell = self.table.cells[source][row]
            if source == "end" and ((length and speed is None) or (rpm is None and count is not None)):
                self._check_precision()
            if length and (speed is None or source == "elapsed_time"):
                speed = self._speed(name, cell, speed, length / seconds)
            if rpm is None and count is not None:
                rpm = 60 * count / seconds
            span = round(seconds * SECOND)
            if start is None:
                start = middle - span // 2 if middle is not None else None if end is None else end - span
            if end is None and start is not None:
                end = start + span
        elif length and speed and length / speed * SECOND < _LONGEST_RUN:
            seconds = length / speed
        if middle is None:
            half = round((seconds or 0) * SECOND / 2)
            middle = start + half if start is not None else None if end is None else end - half
        # A made-up date must not show as the run's.
        return Timing(*((start, end) if self.is_dated else (None, None)), middle, speed, rpm)

    def _speed(self, name: str, cell: Cell, given: float | None, timed: float) -> float | None:
        if given is None and not _SPEEDS[0] <= timed <= _SPEEDS[1]:
            error = cell.error(f"gives {timed / KNOT:.3g} kn over the course; check its unit and the course's length")
            if self.is_needed:
                raise error
            self.notices.append(unread(self.table.path, error, "The value"))
            return None
        if given is not None and abs(timed - given) > _AGREEMENT * given:
            message = (
                f"Run {name} has a speed of {given / KNOT:.2f} kn, which is used, but its elapsed time gives "
                f"{timed / KNOT:.2f} kn; check both."
            )
            self.notices.append(Notice("speed_mismatch", message, run=name))
        return timed if given is None else given

    def _check_precision(self) -> None:
        if all(time is None or time % (60 * SECOND) == 0 for time in (*self.starts, *self.ends)):
            message = f"The times in {self.table.path.name} are whole minutes, too coarse for speeds; add the seconds."
            self.notices.append(Notice("coarse_times", message))

    def _has(self, column: str) -> bool:
        return any(not cell.is_blank for cell in self.table.cells.get(column, ()))

    def _number(self, column: str, row: int) -> float | None:
        return self.table.numbers.get(column, self.blank)[row]

    def _attempt(self, read: Callable[[], T], *, is_spare: bool) -> T | None:
        try:
            return read()
        except InputError as error:
            if not is_spare:
                raise
            self.notices.append(unread(self.table.path, error))
            return None

    def _lengths(self, course_length: float | None) -> list[float | None]:
        listed = self.table.numbers.get("course_length", self.blank)
        # A length that is written once holds for all.
        given = {length for length in listed if length is not None}
        usual = given.pop() if len(given) == 1 else None if given else course_length
        return [usual if length is None else length for length in listed]

    def _read(self, column: str) -> ClockTimes:
        return read_times(self.table.columns[column], None if column == "date" else self.table.columns.get("date"))

    def _times(self, column: str) -> Sequence[int | None]:
        if not self._has(column):
            return self.blank
        is_needed = self.is_needed and not any(self.elapsed)
        is_spare = not is_needed and (column in ("time", "date") or column in self.table.guessed)
        if not (read := self._attempt(partial(self._read, column), is_spare=is_spare)):
            return self.blank
        where = f"column {column} of {self.table.path.name}"
        if read.doubt:
            self.notices.append(Notice("assumed_date", f"For {where}, {read.doubt}."))
        if not read.is_dated:
            self.is_dated = False
            message = f"The times in {where} have no date, so the runs are taken to follow each other within a day."
            self.notices.append(Notice("assumed_date", message))
        return read.times

    def _ends(self) -> Sequence[int | None]:
        if not self._has("end"):
            return self.blank
        earlier = self.starts if self.starts[0] is not None else self.middles
        is_spare = not self.is_needed or any(self.elapsed)
        if earlier[0] is None:
            return self._attempt(partial(self._times, "end"), is_spare=is_spare) or self.blank
        return self._attempt(partial(self._ends_after, earlier), is_spare=is_spare) or self.blank

    def _ends_after(self, earlier: Sequence[int | None]) -> list[int | None]:
        column = self.table.columns["end"]
        ends = read_ends(column, self.table.columns[self.begun], earlier)
        for cell, start, end in zip(column.cells, earlier, ends, strict=True):
            if start is not None and end is not None and not 0 < end - start <= _LONGEST_RUN:
                raise cell.error("is not after its start, or is more than 6 hours after it")
        return ends
