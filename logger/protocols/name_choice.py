"""A field must follow one signal, even where several signals come in the place that it reads."""

from collections.abc import Callable

_MOST_NAMES = 200


class NameChoice:
    """Chooses among the names that have been heard in one place.

    `rank` says how well a name fits the field. A name of negative rank is never chosen, and one of rank 0 only while
    no other has been heard. Otherwise the highest rank is chosen, if only one name has it.
    """

    def __init__(self, rank: Callable[[str], int]) -> None:
        self.chosen: str | None = None
        self._rank = rank
        self._ranks: dict[str, int] = {}

    @property
    def is_ambiguous(self) -> bool:
        """Whether none is chosen although some name could be the right one."""
        return self.chosen is None and any(rank >= 0 for rank in self._ranks.values())

    def hear(self, name: str) -> None:
        if name in self._ranks:
            return
        rank = self._rank(name)
        if len(self._ranks) >= _MOST_NAMES * (2 if rank > 0 else 1):
            return
        self._ranks[name] = rank
        highest = max(self._ranks.values())
        best = [each for each, its_rank in self._ranks.items() if its_rank == highest]
        is_clear = len(best) == 1 and (highest > 0 or (highest == 0 and len(self._ranks) == 1))
        self.chosen = best[0] if is_clear else None
