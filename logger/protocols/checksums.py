"""Checksums, and whether a line that lacks one was cut off or never had one."""

from dataclasses import dataclass

# After this many checksums in a row, a kind of line always needs one.
_FIRM_RUN = 3
# Until then, its checksums count as stray if there are this many lines without one for each.
LINES_PER_STRAY_CHECKSUM = 3
_MOST_KINDS = 64


def sums_to(body: bytes, checksum: bytes) -> bool:
    """Whether the checksum is the XOR of the body's bytes, in hex."""
    total = 0
    for byte in body:
        total ^= byte
    return total == int(checksum, 16)


@dataclass(slots=True)
class _Counts:
    with_checksum: int = 0
    without: int = 0
    run: int = 0


class ChecksumHabits:
    """Learns which kinds of line have checksums, since some devices add one only to some of their sentences."""

    def __init__(self) -> None:
        self._kinds: dict[bytes, _Counts] = {}
        self._has_checksums = False

    def add_checked(self, kind: bytes) -> None:
        """Count a line with a correct checksum."""
        self._has_checksums = True
        counts = self._kinds.get(kind) or self._new(kind)
        if counts.run < _FIRM_RUN:
            counts.with_checksum += 1
            counts.run += 1

    def allows_unchecked(self, kind: bytes, *, is_usual: bool = False) -> bool:
        """Count a line without a checksum, and return whether it may be read.

        With `is_usual`, it is known beforehand that most lines of its kind have none.
        """
        counts = self._kinds.get(kind) or self._new(kind)
        if counts.run >= _FIRM_RUN or (self._has_checksums and kind not in self._kinds):
            return False
        counts.without, counts.run = counts.without + 1, 0
        return is_usual or counts.without > LINES_PER_STRAY_CHECKSUM * counts.with_checksum

    def is_uncertain(self, kind: bytes) -> bool:
        """Whether other lines have checksums, and too few of this kind have come to be sure that it has none."""
        return self._has_checksums and self._kinds.get(kind, _Counts()).without <= LINES_PER_STRAY_CHECKSUM

    def _new(self, kind: bytes) -> _Counts:
        return self._kinds.setdefault(kind, _Counts()) if len(self._kinds) < _MOST_KINDS else _Counts()
