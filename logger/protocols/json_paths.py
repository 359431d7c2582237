"""Finding a key's values in a JSON document, together with the objects that each of them lies in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

EVERY = "*"
_ABSENT = object()


class Found(NamedTuple):
    value: object
    parents: tuple[object, ...]
    """The objects and lists on the way to the value, from the document inward."""
    place: int | None
    """The value's index, if it is an item of a list."""

    def nearest(self, key: str) -> object:
        """Return the value of another key in the innermost object around this value that has it, or else None.

        If that is a list which runs parallel to the list that holds this value, its item in the same place is returned.
        """
        for parent in reversed(self.parents):
            if isinstance(parent, dict) and (other := next(find(parent, key.split(".")), None)):
                if isinstance(other.value, list) and self.place is not None:
                    return other.value[self.place] if self.place < len(other.value) else None
                return other.value
        return None

    def matches(self, where: Mapping[str, str]) -> bool:
        return all(str(self.nearest(key)) == wanted for key, wanted in where.items())


def find(
    value: object, steps: Sequence[str], parents: tuple[object, ...] = (), index: int | None = None
) -> Iterator[Found]:
    """Yield the values at the end of these steps. A member's name may have points in it, and so take several steps."""
    if not steps:
        yield Found(value, parents, index)
    elif isinstance(value, list):
        step = steps[0]
        places = range(len(value)) if step == EVERY else [int(step)] if step.isdecimal() and len(step) < 10 else []
        for place in places:
            if place < len(value):
                yield from find(value[place], steps[1:], (*parents, value), place)
    elif isinstance(value, dict):
        for count in range(1, len(steps) + 1):
            member = value.get(".".join(steps[:count]), _ABSENT)
            if member is not _ABSENT and (found := list(find(member, steps[count:], (*parents, value)))):
                yield from found
                return
        if steps[0] == EVERY:
            for member in value.values():
                yield from find(member, steps[1:], (*parents, value))
