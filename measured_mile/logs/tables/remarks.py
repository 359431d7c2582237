"""What a user must be told about a table that was read: the rows that were left out, and what was assumed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass
class Remarks:
    _texts: dict[str, str] = field(default_factory=dict)
    _left_out: Counter[str] = field(default_factory=Counter)
    _first_left_out: dict[str, str] = field(default_factory=dict)

    def add(self, text: str, *, subject: str | None = None) -> None:
        """Only the first remark on each subject is kept."""
        self._texts.setdefault(subject or text, text)

    def leave_out(self, cause: str, place: str, row: int, count: int = 1) -> None:
        """Count rows that are not read. `cause` is a clause about the first of them, such as "it has no time"."""
        self._left_out[cause] += count
        self._first_left_out.setdefault(cause, f"{place}, row {row}")

    def __iter__(self) -> Iterator[str]:
        for cause, count in self._left_out.items():
            others = f". {count} such rows are left out in all" if count > 1 else ""
            yield f"{self._first_left_out[cause]} is left out, because {cause}{others}"
        yield from self._texts.values()
