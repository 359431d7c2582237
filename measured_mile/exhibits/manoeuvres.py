"""The manoeuvres, as shown."""

from collections.abc import Iterator

from measured_mile.exhibits.parts import Exhibit
from reduction.document import Document


def manoeuvres(document: Document) -> Iterator[Exhibit]:
    yield from ()
