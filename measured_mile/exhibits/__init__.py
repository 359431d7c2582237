"""The rest of the trial programme, as it is shown. A new part is a function and a line in this table."""

from collections.abc import Callable, Iterable, Sequence

from measured_mile.exhibits import manoeuvres, propulsion, pulling, unused_stretches, vibration
from measured_mile.exhibits.parts import Exhibit
from reduction.document import Document

_PARTS: Sequence[Callable[[Document], Iterable[Exhibit]]] = (
    propulsion.standardization,
    propulsion.factors,
    pulling.towing,
    pulling.bollard,
    pulling.towed,
    propulsion.no_load,
    propulsion.self_propulsion,
    manoeuvres.manoeuvres,
    vibration.vibration,
    unused_stretches.unused_stretches,
)


def exhibits(document: Document) -> list[Exhibit]:
    """Those that the trial has data for."""
    return [exhibit for part in _PARTS for exhibit in part(document)]
