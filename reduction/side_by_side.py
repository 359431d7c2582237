"""All the methods on one trial, read at the same powers and on the same basis."""

from collections.abc import Callable
from dataclasses import replace

from logger.units import KNOT
from reduction.document import Document, to_document
from reduction.methods import METHODS, why_not
from reduction.results import Analysis
from reduction.settings import Settings, Stated

ALL = "all"


def side_by_side(analyse: Callable[[Settings], Analysis], settings: Settings) -> Document:
    """The results of the settings' own method, with `methods`, `comparison` and `unavailable` added."""
    own = analyse(settings)
    sets = [each for each in own.sets if each.power]
    at_sets = tuple(Stated("power", each.power or 0, each.basis, (each.condition,)) for each in sets)
    causes = {
        name: why_not(name, settings, len(own.runs)) for name in (METHODS if own.method in METHODS else [own.method])
    }
    documents = []
    rows: list[Document] = [
        {
            "set": each.number,
            "condition": each.condition,
            "basis": each.basis.value,
            "delivered_power_kw": (each.power or 0) / 1e3,
            "speed_kn": {},
            "interval_kn": {},
        }
        for each in sets
    ]
    for name in (name for name, cause in causes.items() if cause is None):
        found = analyse(replace(settings, method=name, stated=settings.stated + at_sets))
        for row, stated in zip(rows, at_sets, strict=True):
            readings = (each for each in found.readings if each.stated is stated and each.basis == stated.basis)
            reading = next(readings, None)
            row["speed_kn"][name] = reading and reading.speed / KNOT
            row["interval_kn"][name] = reading and reading.interval.half_width / KNOT
        asked = tuple(each for each in found.readings if each.stated.conditions is None)
        documents.append(to_document(replace(found, readings=asked)))
    unavailable = {name: cause for name, cause in causes.items() if cause}
    return to_document(own) | {"methods": documents, "comparison": rows, "unavailable": unavailable}
