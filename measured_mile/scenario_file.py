"""What to simulate, from a scenario file and the command line. docs/simulator.md describes the keys."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hil_sim.instruments import fit_out
from hil_sim.patch_panel import KINDS
from hil_sim.scenario import Fault, FaultKind, Manoeuvre, ManoeuvreKind, Scenario, Side, Wiring
from hil_sim.sensor import Sensor
from hil_sim.shaft_meters import RevolutionCounter
from hil_sim.slips import NEED_TWO_SHAFTS, SIZES, Slip, SlipKind
from logger.port import parse_port
from logger.settings import Section, Text, between, suggestion
from logger.units import Dimension, parse_measure
from measured_mile.analysis_keys import Share
from measured_mile.toml_keys import read_keys
from reduction.errors import InputError

FORMAT = 1


def _course_length(text: object) -> float:
    length = parse_measure(str(text), Dimension.LENGTH)
    if not 20 <= length <= 20e3:
        raise ValueError(f'"{text}" is not between 20 m and 20 km')
    return length


def _check_port(port: str) -> str:
    if port not in KINDS and not parse_port(port).scheme and not port.startswith("/"):
        raise ValueError(f'"{port}" is no device\'s full path and no address; {suggestion(port, KINDS)}')
    if "://" in port and (port.partition("://")[0] not in KINDS or "[" in port):
        raise ValueError(f'"{port}" must have its scheme in small letters, and an IPv4 address or a name')
    return port


class FaultKeys(Section):
    instrument: str
    kind: FaultKind
    run: int | None = Field(default=None, ge=1)
    after_s: float = Field(default=0.0, ge=0)
    for_s: float | None = Field(default=None, gt=0)
    share: float = Field(default=Fault.share, gt=0, le=1)
    size: float = Field(default=Fault.size, ge=0, le=1000)


class WiringKeys(Section):
    name: str
    port: Annotated[str, AfterValidator(_check_port)] | None = None
    logger_port: Text | None = None
    polled: bool = False

    @model_validator(mode="after")
    def _check_cable(self) -> Self:
        if bool(self.logger_port) != (self.port or "").startswith("/"):
            raise ValueError("a serial device needs both port, to send on, and logger_port, the cable's other end")
        return self


class ManoeuvreKeys(Section):
    kind: ManoeuvreKind
    side: Side = Manoeuvre.side
    rudder: Annotated[float, between("10 deg", "35 deg", Dimension.ANGLE)] | None = None
    turn: Annotated[float, between("360 deg", "1080 deg", Dimension.ANGLE)] = Manoeuvre.turn

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        unused = {"zig-zag": {"turn"}, "crash stop": {"side", "rudder", "turn"}}.get(self.kind, set())
        if given := sorted(unused & self.model_fields_set):
            raise ValueError(f"a {self.kind} has no {given[0]}; leave it out")
        return self


class SlipKeys(Section):
    kind: SlipKind
    size: float | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size is not None:
            if self.kind not in SIZES:
                raise ValueError(f"{self.kind} has no size; leave it out")
            if not (least := SIZES[self.kind][0][0]) <= self.size <= (most := SIZES[self.kind][-1][1]):
                raise ValueError(f"the size of {self.kind} must be between {least:g} and {most:g}")
        return self


class ScenarioKeys(Section):
    format: int
    seed: int = Scenario.seed
    shafts: int = Field(default=Scenario.shafts, ge=1, le=2)
    speeds: list[Annotated[float, between("6 kn", "17 kn", Dimension.SPEED)]] | None = Field(
        default=None, min_length=1, max_length=12
    )
    course: Annotated[float, BeforeValidator(_course_length)] = Scenario.course_length
    open_water: bool = False
    tide: Annotated[float, between("0 kn", "2 kn", Dimension.SPEED)] = Scenario.tide
    vibration: bool = False
    manoeuvre: list[ManoeuvreKeys] = Field(default_factory=list, max_length=20)
    hull_fouling: float = Field(default=0.0, ge=0, le=0.004)
    propeller_fouling: Share = 0.0
    slip: SlipKeys | None = None
    fault: list[FaultKeys] = Field(default_factory=list, max_length=100)
    instrument: list[WiringKeys] = Field(default_factory=list, max_length=100)


def load_scenario(
    path: Path | None, *, seed: int | None, shafts: int | None, course: str | None = None, under_way: bool = False
) -> Scenario:
    """An option goes before the file."""
    keys = read_keys(path, ScenarioKeys, FORMAT).keys if path else ScenarioKeys(format=FORMAT)
    if keys.open_water and (course is not None or "course" in keys.model_fields_set):
        raise InputError(f"{path}: on open water the runs go by the clock; leave out the course, or open_water")
    if keys.open_water and keys.manoeuvre:
        raise InputError(f"{path}: a manoeuvre's mark would end the search for runs; leave out open_water")
    try:
        length = keys.course if course is None else _course_length(course)
    except ValueError as error:
        raise InputError(f"--course: {error}") from None
    scenario = Scenario(
        seed=keys.seed if seed is None else seed,
        shafts=shafts or keys.shafts,
        speeds=tuple(keys.speeds or Scenario.speeds),
        course_length=length,
        under_way=under_way,
        open_water=keys.open_water,
        tide=keys.tide,
        vibration=keys.vibration,
        manoeuvres=tuple(Manoeuvre(**dict(each)) for each in keys.manoeuvre),
    )
    if keys.hull_fouling or keys.propeller_fouling:
        fouled = replace(scenario.ship, hull_fouling=keys.hull_fouling, propeller_fouling=keys.propeller_fouling)
        scenario = replace(scenario, other_ship=fouled)
    if keys.slip:
        if keys.slip.kind in NEED_TWO_SHAFTS and scenario.shafts < 2:
            raise InputError(f"{path}: slip: {keys.slip.kind} needs a ship with two shafts; set shafts = 2")
        slip = Slip.drawn(keys.slip.kind, scenario.seed)
        scenario = replace(scenario, slip=slip if keys.slip.size is None else replace(slip, size=keys.slip.size))
    sensors = {sensor.name: sensor for sensor in fit_out(scenario)}
    runs = len(scenario.speeds) * scenario.runs_per_set + len(scenario.manoeuvres)
    for number, fault in enumerate(keys.fault, start=1):
        if cause := _unknown(fault.instrument, sensors) or _why_not(fault, sensors[fault.instrument], runs):
            raise InputError(f"{path}: fault {number}: {cause}")
    names = [wiring.name for wiring in keys.instrument]
    for wiring in keys.instrument:
        cause = _unknown(wiring.name, sensors) or ("it stands twice" if names.count(wiring.name) > 1 else None)
        is_polled = not cause and (wiring.polled or sensors[wiring.name].protocol == "modbus")
        if is_polled and (wiring.port or "").startswith(("udp", "mqtt")):
            cause = "it is polled, which needs a serial or TCP port"
        if cause:
            raise InputError(f'{path}: instrument "{wiring.name}": {cause}')
    return replace(
        scenario,
        faults=tuple(Fault(**dict(fault)) for fault in keys.fault),
        wiring=tuple(
            Wiring(instrument=each.name, port=each.port, logger_port=each.logger_port, polled=each.polled)
            for each in keys.instrument
        ),
    )


def _unknown(name: str, sensors: dict[str, Sensor]) -> str | None:
    return None if name in sensors else f'this ship has no instrument "{name}"; {suggestion(name, sensors)}'


def _why_not(fault: FaultKeys, sensor: Sensor, runs: int) -> str | None:
    if fault.kind in ("wrap", "restart") and not isinstance(sensor, RevolutionCounter):
        return f'only a counter can {fault.kind}, and "{sensor.name}" is none'
    if fault.kind == "spike" and not sensor.can_spike:
        return f'"{sensor.name}" cannot spike; torsion and thrust meters, anemometers and the log can'
    if fault.run and fault.run > runs:
        return f"there is no run {fault.run}; the trial has {runs}"
    return None
