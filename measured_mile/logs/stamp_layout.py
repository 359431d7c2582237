"""Where a file's lines have their time and how it is meant, found from many lines together."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import median

from logger.protocols.columns import split_cells
from logger.protocols.signal_names import names_device, names_time
from measured_mile.logs import stamp_patterns as patterns
from measured_mile.logs.stamps import AmbiguousError, Layout, StampReader, calendar_stamp, fixed_zone, possible_days

_SAMPLE_LINES = 60
_MOST_TITLE_LINES = 10
_LONGEST_HEADER = 1 << 15
_SEPARATORS = (b",", b";", b"\t", b"|")
_MESSAGE_STARTS = (b"$", b"!", b"\\", b"{")
_MOST_LEADING_CELLS = 30
# A number is a time by its size only if it stands near the start of the line.
_MOST_CELLS_BEFORE_A_NUMBER = 2
_MOST_DEVICES = 16
_LINES_PER_ZONE_CHANGE = 100
_SIGNED_NUMBER = re.compile(rb"[+-][\d.]+[,;|\s]").match


def learn_layout(stamps: StampReader, first: Sequence[bytes], all_lines: Callable[[], Iterable[bytes]]) -> None:
    """Set the reader's layout and its order of dates from a file's first lines.

    All lines are read only if the first ones may have either an offset or a signed number after the time. Raises
    AmbiguousError if that stays open.
    """
    stamps.layout = _place_of_time(first)
    found = [stamp for line in first if (stamp := _stamp_in(line, stamps.layout))]
    orders = {frozenset(possible_days(stamp["date"])) & {"dmy", "mdy"} for stamp in found if b"." not in stamp["date"]}
    proven = {order for each in orders if len(each) == 1 for order in each}
    if stamps.dates is None and len(proven) == 1:
        stamps.dates = "dmy" if "dmy" in proven else "mdy"
    if any(stamp["bare"] for stamp in found):
        every_stamp = (stamp for line in all_lines() if (stamp := _stamp_in(line, stamps.layout)))
        stamps.layout = stamps.layout._replace(has_bare_offsets=_are_offsets(every_stamp, stamps))


def layout_under(line: bytes, layout: Layout) -> Layout | None:
    """If this line is a header, return the layout that has the time where the header says."""
    if not (header := _titles_before_time(line)):
        return None
    separator, titles = header
    return layout._replace(leading_cells=_leading_cells(separator, len(titles), None) if titles else None)


def _titles_before_time(line: bytes) -> tuple[bytes, list[str]] | None:
    """Return a header's separator and the names of the columns before its time, or None for any other line."""
    if len(line) > _LONGEST_HEADER or line.startswith(_MESSAGE_STARTS) or b"$" in line:
        return None
    separator = max(_SEPARATORS, key=line.count)
    titles = [cell.decode(errors="replace").strip() for cell in split_cells(line, separator) or ()]
    if len(titles) < 2 or any(title[:1].isdigit() for title in titles[:_MOST_LEADING_CELLS]):
        return None
    place = next((place for place, title in enumerate(titles[:_MOST_LEADING_CELLS]) if names_time(title)), None)
    return None if place is None else (separator, titles[:place])


def _stamp_in(line: bytes, layout: Layout) -> re.Match[bytes] | None:
    cells = layout.leading_cells.match(line) if layout.leading_cells else None
    return calendar_stamp(line, cells.end() if cells else 0)


def _place_of_time(first: Sequence[bytes]) -> Layout:
    lines = [line for line in first if not line.startswith(_MESSAGE_STARTS)]
    # A few other lines among bare messages are titles or remarks, even if they hold a date.
    if 2 * len(lines) < len(first):
        return Layout()
    lines = lines[-_SAMPLE_LINES:]
    _, titles = next(filter(None, map(_titles_before_time, first[:_MOST_TITLE_LINES])), (b"", list[str]()))
    # A record's number may have the size of a time since 1970.
    is_numbered = bool(titles) and names_device(titles[0])
    at_start = sum(1 for line in lines if calendar_stamp(line) or (patterns.EPOCH.match(line) and not is_numbered))
    if 2 * at_start >= len(lines):
        return Layout()
    needed = max(at_start + 1, len(lines) / 3)
    if day_numbers := _day_numbers([(line, 0) for line in lines], needed):
        return Layout(day_numbers=day_numbers)
    for count in range(1, _MOST_LEADING_CELLS + 1):
        for separator in (*_SEPARATORS, b" "):
            pattern = _leading_cells(separator, count, None)
            starts = [(line, cells.end()) for line in lines if (cells := pattern.match(line))]
            timed = [line for line, start in starts if calendar_stamp(line, start)]
            day_numbers = None
            if len(timed) < needed and count <= _MOST_CELLS_BEFORE_A_NUMBER:
                day_numbers = _day_numbers(starts, needed)
                numbers = [found for each in starts if (found := (day_numbers or patterns.EPOCH).match(*each))]
                timed = [found.string for found in numbers] if _run_one_way(_values(numbers)) else []
            if len(timed) >= needed:
                label = _label_cell(timed, separator, count, titles)
                return Layout(_leading_cells(separator, count, label), day_numbers)
    return Layout()


def _leading_cells(separator: bytes, count: int, label: int | None) -> re.Pattern[bytes]:
    cell = rb'(?:"[^"]*+"|[^"$%s]*+)' % re.escape(separator)
    cells = [rb"(?P<label>%s)" % cell if place == label else cell for place in range(count)]
    return re.compile(rb" *+" + b"".join(each + re.escape(separator) + rb" *+" for each in cells))


def _label_cell(lines: Sequence[bytes], separator: bytes, count: int, titles: Sequence[str]) -> int | None:
    """Return the place of the leading cell that names the device, if there is one."""
    for place in range(count):
        pattern = _leading_cells(separator, count, place)
        texts = [found["label"] for line in lines if (found := pattern.match(line))]
        names = set(texts)
        is_name = all(re.search(rb"[A-Za-z\x80-\xff]|\d\.\d+\.\d+\.\d", name) for name in names)
        is_counter = len(names) > _MOST_DEVICES or len(names) == len(texts) > 2
        # A status changes now and then, but devices take turns.
        changes = sum(one != other for one, other in pairwise(texts))
        is_device_number = place < len(titles) and names_device(titles[place]) and changes >= len(names)
        if (is_name or is_device_number) and not is_counter and len(names) > 1 and 10 * changes >= len(texts):
            return place
    return None


def _day_numbers(starts: Sequence[tuple[bytes, int]], needed: float) -> re.Pattern[bytes] | None:
    """Return the pattern of the day numbers that stand at these places in the lines, if there are enough."""
    for pattern in (patterns.DAY_NUMBER, patterns.DAY_AND_FRACTION):
        if _are_day_numbers([pattern.match(*each) for each in starts], needed):
            return pattern
    return None


def _are_day_numbers(matches: Sequence[re.Match[bytes] | None], needed: float) -> bool:
    """A measurement may have the size of a day number, but it does not move one way in small steps."""
    numbers = [found for found in matches if found]
    if len(numbers) < needed or 2 * sum(len(found[2] or b"") >= 5 for found in numbers) < len(numbers):
        return False
    days = _values(numbers)
    return _run_one_way(days) and median([abs(b - a) for a, b in pairwise(days)] or [0]) < 1 / 24


def _values(numbers: Sequence[re.Match[bytes]]) -> list[float]:
    return [float(found[1] + b"." + b"".join(part or b"" for part in found.groups()[1:])) for found in numbers]


def _run_one_way(values: Sequence[float]) -> bool:
    rises, falls = sum(b > a for a, b in pairwise(values)), sum(b < a for a, b in pairwise(values))
    return len(values) == 1 or max(rises, falls) > 9 * min(rises, falls)


def _are_offsets(stamps_of_file: Iterable[re.Match[bytes]], reader: StampReader) -> bool:
    """A zone stays the same for long, and every value of it is a possible offset. A measurement soon breaks both."""
    lines, changes, first, last = 0, 0, b"", b""
    for stamp in stamps_of_file:
        if bare := stamp["bare"]:
            if last and bare != last:
                changes += 1
                if abs(_offset(bare) - _offset(last)) > timedelta(hours=1):
                    return False
            lines, first, last = lines + 1, first or bare, bare
        elif stamp.lastgroup in ("clock", "fraction", "half") and _SIGNED_NUMBER(stamp.string + b" ", stamp.end()):
            return False
    if changes > 1 + lines / _LINES_PER_ZONE_CHANGE:
        return False
    if len(first) < 5:
        if reader.zone is None:
            raise AmbiguousError(
                f'has "{first.decode()}" after its times, which may be their zone or the first column; give the zone '
                "with --zone. If that is the same offset, the number is not counted as a column"
            )
        return reader.zone == fixed_zone(first.decode())
    reader.assumptions["offset"] = f'"{first.decode()}" after the times is read as their zone, and not as a column'
    return True


def _offset(text: bytes) -> timedelta:
    return int(text[:1] + b"1") * timedelta(hours=int(text[1:3]), minutes=int(text[3:] or 0))
