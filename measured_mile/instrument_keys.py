"""The trial file's `[[instrument]]` tables taken together, and `[sensors]`, which chooses among them."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from logger.instrument import Instrument
from logger.port import SERIAL
from logger.protocols import PROTOCOLS
from logger.quantities import QUANTITIES
from logger.settings import Name, Section, suggestion
from logger.units import Dimension, parse_difference
from reduction.logged.sensors import MEASURES, measure_of
from reduction.settings import Choice, Tolerance

Names = Annotated[list[Name], Field(min_length=1), BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


def _instrument(table: Any) -> Instrument:
    """Each protocol knows its own keys."""
    if not isinstance(table, dict):
        raise ValueError("must be a table, headed [[instrument]]")
    protocol = table.get("protocol")
    if protocol is None:
        known = {key for kind in PROTOCOLS.values() for key in kind.model_fields}
        if unknown := table.keys() - known:
            key = min(unknown)
            raise ValueError(f'unknown key "{key}"; {suggestion(key, sorted(known))}')
        raise ValueError(f'lacks the key "protocol"; use one of {", ".join(PROTOCOLS)}')
    if str(protocol) not in PROTOCOLS:
        raise ValueError(f'unknown protocol "{protocol}"; {suggestion(str(protocol), PROTOCOLS)}')
    own_keys = PROTOCOLS[protocol].model_fields.keys() - {"name", "shaft", "gear_ratio", "separator", "hold", "where"}
    for field in table["field"] if isinstance(table.get("field"), list) else ():
        if isinstance(field, dict) and (misplaced := own_keys & field.keys()):
            raise ValueError(f"{min(misplaced)} is the instrument's key; move it above its first field")
    return PROTOCOLS[protocol].model_validate(table)


class SensorRule(Section):
    prefer: Names | None = None
    average: Names | None = None
    tolerance: str | None = None

    @model_validator(mode="after")
    def _check_once(self) -> Self:
        if self.prefer and self.average:
            raise ValueError("has both prefer and average; give one")
        return self

    def choice(self, measure: str) -> Choice:
        average = bool(self.average) or (measure == "wind" and not self.prefer)
        return Choice(tuple(self.prefer or self.average or ()), average, self._tolerance(measure))

    def _tolerance(self, measure: str) -> Tolerance | None:
        if self.tolerance is None:
            return None
        dimension = QUANTITIES.get(measure, Dimension.SPEED)
        if "%" in self.tolerance and dimension not in (Dimension.ANGLE, Dimension.PERCENTAGE):
            tolerance = Tolerance(share=parse_difference(self.tolerance, Dimension.PERCENTAGE) / 100)
        else:
            tolerance = Tolerance(amount=parse_difference(self.tolerance, dimension))
        if min(tolerance) < 0:
            raise ValueError("must not be negative")
        return tolerance


def _check_rules(rules: dict[str, SensorRule]) -> dict[str, SensorRule]:
    for measure, rule in rules.items():
        if measure not in MEASURES:
            raise ValueError(f'unknown key "{measure}"; {suggestion(measure, MEASURES)}')
        if measure == "position" and rule.average:
            raise ValueError("position: antennas stand apart, so positions are never averaged; use prefer")
        try:
            rule.choice(measure)
        except ValueError as error:
            raise ValueError(f"{measure} tolerance: {error}") from None
    return rules


AnyInstrument = Annotated[Instrument, BeforeValidator(_instrument)]
Sensors = Annotated[dict[str, SensorRule], AfterValidator(_check_rules)]


def check_instruments(instruments: Sequence[Instrument], rules: Mapping[str, SensorRule]) -> None:
    for first, second in combinations(instruments, 2):
        # Names become folders, and some disks ignore case.
        if first.name.lower() == second.name.lower():
            raise ValueError(f'two instruments are named "{second.name}"; give each its own name')
        if first.port and first.port == second.port:
            _check_sharing(first, second)
    names = [each.name for each in instruments]
    for measure, rule in rules.items():
        for source in rule.choice(measure).sources if names else ():
            if not any(f"{source}-".startswith(f"{name}-") for name in names):
                raise ValueError(f'[sensors] {measure}: no instrument is named "{source}"; {suggestion(source, names)}')
            if source in names and measure not in map(measure_of, instruments[names.index(source)].quantities):
                raise ValueError(f'[sensors] {measure}: "{source}" does not measure that')


def _polls(instrument: Instrument) -> list[bytes]:
    return [request(0) for request in instrument.requests()]


def _check_sharing(first: Instrument, second: Instrument) -> None:
    both = f'instruments "{first.name}" and "{second.name}" share port {first.port}'
    for key in ("baud", "framing") if first.endpoint.scheme == SERIAL else ("interface", "login"):
        if getattr(first, key) != getattr(second, key):
            raise ValueError(f"{both}, so they need the same {key}")
    if first.protocol != second.protocol:
        return
    if not all(each.selection or each.requests() for each in (first, second)) or (first.selection, _polls(first)) == (
        second.selection,
        _polls(second),
    ):
        raise ValueError(
            f"{both}, so each must pick its own messages: by talker, sentences, prefix, device or the like"
        )
