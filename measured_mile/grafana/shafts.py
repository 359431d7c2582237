"""Torque and thrust less their newest zeros, and the shaft power. The store holds them unzeroed."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from logger.instrument import Instrument
from measured_mile.grafana.panels import chart, number, stat
from measured_mile.grafana.queries import NEWEST_ROWS, OF_TRIAL, Json, lately, series, times, variable
from measured_mile.trial_keys import TrialKeys

STALE = "no reading"

_LOADS = {"shaft_torque": ("Torque", "kN m"), "thrust": ("Thrust", "kN")}
_KILOWATTS = math.tau / 60 / 1e3
_USUAL_SILENCE = 10.0
_ZEROED = "Less the meter's newest zero, and as read until there is one."


def silence_limit(instruments: Sequence[Instrument], quantity: str) -> float:
    """The age in seconds at which a reading is no longer shown."""
    able = [each for each in instruments if quantity in each.quantities]
    # A slow NMEA instrument that is there for other things must not keep the heading on show.
    meant = [each.silence_limit for each in able if any(quantity in signal.quantities for signal in each.signals)]
    return max(meant or [min((each.silence_limit for each in able), default=_USUAL_SILENCE)])


class _Meter(NamedTuple):
    quantity: str
    shaft: int
    instrument: Instrument
    variable: str

    def where(self) -> str:
        return f"{OF_TRIAL} AND \"source\" = '{self.instrument.name}' AND \"channel\" = '{self.shaft}'"

    def zeroed(self, function: str) -> str:
        """The variable holds thousandths, so it never has an exponent. The brackets take its sign, or its absence."""
        return f'({function}("value") - (0${self.variable}) * 0.001)'


class Shafts:
    def __init__(self, keys: TrialKeys) -> None:
        self._keys = keys
        self._count = keys.ship.shafts or max((each.highest_shaft for each in keys.instrument), default=1)
        self._loads = {quantity: found for quantity in _LOADS if (found := self._meters(quantity))}

    def zero_variables(self) -> list[Json]:
        return [
            variable(
                meter.variable,
                f'SELECT round("zero" * 1000) FROM "result_zeros" WHERE {NEWEST_ROWS} '
                f"AND \"source\" = '{meter.instrument.name}' AND \"quantity\" = '{meter.quantity}' "
                f'AND "channel" = {meter.shaft} ORDER BY time DESC LIMIT 1',
            )
            for meters in self._loads.values()
            for meter in meters
        ]

    def stats(self) -> Iterator[Json]:
        def fresh(meter: _Meter | None) -> str:
            return lately(meter.instrument.silence_limit if meter else self._limit("shaft_speed"))

        join = {"id": "concatenate", "options": {"frameNameMode": "drop"}}
        if power := self._power("last", fresh, join):
            yield stat("Shaft power", power[0], self._number("kW", 0), lacking=STALE) | power[1]
        for quantity, meters in self._loads.items():
            title, unit = _LOADS[quantity]
            targets = [_load(meter, "last", fresh(meter)) for meter in meters]
            yield stat(title, targets, self._number(unit, 1), lacking=STALE) | {"description": _ZEROED}

    def charts(self) -> Iterator[Json]:
        steps = "$timeFilter GROUP BY time($__interval)"
        # Only where every meter has a reading: in Grafana's sums and products a gap counts as 0.
        join = {"id": "joinByField", "options": {"byField": "Time", "mode": "inner"}}
        if power := self._power("mean", lambda _: f"{steps} fill(none)", join):
            meters = [
                meter for quantity in ("shaft_power", "shaft_torque", "shaft_speed") for meter in self._meters(quantity)
            ]
            slowest = max([2, *(each.instrument.poll_interval_s for each in meters if each.instrument.requests())])
            panel = chart("Shaft power", power[0], self._number("kW", 0), drawStyle="points")
            yield panel | power[1] | {"interval": f"{math.ceil(slowest)}s"}
        for quantity, meters in self._loads.items():
            title, unit = _LOADS[quantity]
            targets = [_load(meter, "mean", f"{steps} fill(null)") for meter in meters]
            panel = chart(title, targets, self._number(unit, 1), spanNulls=round(1000 * self._limit(quantity)))
            yield panel | {"description": _ZEROED}

    def _number(self, unit: str, decimals: int) -> Json:
        return number(unit, None if self._keys.size_factor < 1 else decimals)

    def _named(self, quantity: str) -> Sequence[str]:
        rule = self._keys.sensors.get(quantity)
        return rule.choice(quantity).sources if rule else ()

    def _limit(self, quantity: str) -> float:
        return silence_limit(self._keys.live_instruments, quantity)

    def _meters(self, quantity: str) -> list[_Meter]:
        """By shaft, and on each the preferred first."""
        named = self._named(quantity)
        found = [
            _Meter(quantity, shaft, each, f"zero_{quantity}_{shaft}_{index}")
            for index, each in enumerate(self._keys.live_instruments, start=1)
            for shaft in {each.channel(signal) for signal in each.signals if quantity in signal.quantities}
        ]
        return sorted(found, key=lambda m: (m.shaft, [*named, m.instrument.name].index(m.instrument.name)))

    def _power(self, function: str, when: Callable[[_Meter | None], str], join: Json) -> tuple[list[Json], Json] | None:
        """The queries, and the steps that multiply their answers, since InfluxQL cannot join two measurements."""
        has_rpm = any("shaft_speed" in each.quantities for each in self._keys.live_instruments)
        torques, counters, powers = (
            {meter.shaft: meter for meter in reversed(self._meters(quantity))}
            for quantity in ("shaft_torque", "shaft_speed", "shaft_power")
        )
        torques = torques if has_rpm else {}
        targets, steps, names = [], [join], []
        for shaft in sorted({*torques, *powers}):
            names.append(f"Shaft {shaft}")
            meter = powers.get(shaft)
            if meter and (shaft not in torques or meter.instrument.name in self._named("shaft_power")):
                power = f'abs({function}("value")) * 0.001 FROM "shaft_power" WHERE {meter.where()}'
                targets.append(series(f"SELECT {power} AND {when(meter)}", names[-1]))
                continue
            torque = torques[shaft]
            work = f'abs({torque.zeroed(function)}){times(_KILOWATTS)} FROM "shaft_torque" WHERE {torque.where()}'
            if counter := counters.get(shaft):
                rate = f'abs({function}("value")) FROM "shaft_speed" WHERE {counter.where()}'
            else:
                # Any sentence may give it, and a mean would mix two that differ in sign.
                rate = f'abs(last("value")) FROM "shaft_speed" WHERE {OF_TRIAL} AND "channel" = \'{shaft}\''
            targets += [
                series(f"SELECT {work} AND {when(torque)}", f"kW per rpm {shaft}"),
                series(f"SELECT {rate} AND {when(counter)}", f"rpm {shaft}"),
            ]
            steps.append(_calculation(names[-1], f"kW per rpm {shaft}", "*", f"rpm {shaft}"))
        if len(names) > 1 and len(names) >= self._count:
            total = names[0]
            for name in names[1:]:
                steps.append(_calculation("All shafts" if name == names[-1] else f"To {name}", total, "+", name))
                total = steps[-1]["options"]["alias"]
            names.append(total)
        steps.append({"id": "filterFieldsByName", "options": {"include": {"names": ["Time", *names]}}})
        about = f"From each shaft's preferred torsion meter and shaft speed, or its power meter. Torque: {_ZEROED}"
        return (targets, {"transformations": steps, "description": about}) if targets else None


def _load(meter: _Meter, function: str, when: str) -> Json:
    query = f'SELECT {meter.zeroed(function)} * 0.001 FROM "{meter.quantity}" WHERE {meter.where()} AND {when}'
    return series(query, f"{meter.instrument.name}, shaft {meter.shaft}")


def _calculation(name: str, left: str, operator: str, right: str) -> Json:
    binary = {"left": left, "operator": operator, "right": right}
    return {"id": "calculateField", "options": {"mode": "binary", "binary": binary, "alias": name}}
