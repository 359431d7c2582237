"""Which of a sender's numbered batches have been heard."""

from bisect import bisect_right


class Heard:
    """A set of whole numbers kept as ranges, so that a day without gaps takes no room."""

    def __init__(self) -> None:
        # Starts and ends in turn; an end is one past its range.
        self._edges: list[int] = []

    def __contains__(self, seq: int) -> bool:
        return bisect_right(self._edges, seq) % 2 == 1

    def add(self, seq: int) -> bool:
        """True if this number leaves a gap behind it."""
        if seq in self:
            return False
        skipped = seq > (self._edges[-1] if self._edges else 1)
        self._edges = sorted(set(self._edges) ^ {seq, seq + 1})
        return skipped
