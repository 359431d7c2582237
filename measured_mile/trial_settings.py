"""The reduction's settings, from the trial file's keys and the tables that they name."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

from logger.settings import suggestion
from measured_mile.trial_keys import TrialKeys
from reduction.entries import ENTRIES
from reduction.errors import InputError
from reduction.friction import Friction
from reduction.limits import Accuracy, Limits
from reduction.logged.track import leg
from reduction.methods import METHOD_NAMES
from reduction.model import Basis, Notice, Surroundings
from reduction.particulars import Hull, Propeller
from reduction.settings import Acceptance, Contract, Course, Model, ModelTest, Point, Procedure, Settings
from reduction.tables import curve_files
from reduction.water import Water
from reduction.wind import Windage
from reduction.wind_coefficients import Profile, by_fujiwara, by_ship_type, fujiwara_coefficient

_COURSE_LENGTHS = (10.0, 50e3)
_HEAD_WIND_COEFFICIENTS = (0.1, 2.0)

T = TypeVar("T")


class SettingsReader:
    def __init__(self, keys: TrialKeys, place: Path, named_file: Callable[[str, str], Path]) -> None:
        """`named_file` finds a table, from its key and its name."""
        self._keys, self._place, self._named_file = keys, place, named_file
        self._notices: list[Notice] = []

    def settings(self, method: str | None, notices: Sequence[Notice]) -> Settings:
        keys, chosen = self._keys, self._keys.reduction.method if method is None else method
        if chosen not in METHOD_NAMES:
            place = f"{self._place}: [reduction] method" if method is None else "method"
            raise InputError(f'{place}: this version has no method "{chosen}"; {suggestion(chosen, METHOD_NAMES)}')
        self._notices = list(notices)
        no_load = self._table("[shaft] no_load", keys.shaft.no_load, curve_files.read_no_load)
        highest_shaft = max((instrument.highest_shaft for instrument in keys.instrument), default=1)
        return Settings(
            method=chosen,
            runs_per_set=keys.reduction.runs_per_set,
            timed_weights=keys.reduction.weights == "timed",
            shafts=keys.ship.shafts or (highest_shaft if highest_shaft > 1 else None),
            shaft_friction=Friction(no_load=no_load) if no_load else keys.shaft.friction,
            windage=self._windage(),
            effective_power=self._table(
                "[ship] effective_power", keys.ship.effective_power, curve_files.read_effective_power
            ),
            propulsive_efficiency=keys.ship.propulsive_efficiency,
            load_variation=keys.propeller.load_variation,
            hull=Hull(**{each.name: getattr(keys.ship, each.name) for each in fields(Hull)}),
            propeller=self._propeller(),
            surroundings=self._surroundings(),
            standard_displacement=keys.reduction.standard_displacement,
            procedure=self._procedure(),
            model=self._model(),
            contract=self._contract(),
            tow_drag_area=keys.tow.wind_area
            and keys.tow.drag_coefficient
            and keys.tow.wind_area * keys.tow.drag_coefficient,
            model_test=self._model_test(),
            criteria=keys.manoeuvres.criteria(),
            size_factor=keys.size_factor,
            limits=replace(Limits.for_size(keys.size_factor), **keys.limits.model_dump(exclude_none=True)),
            accuracy=Accuracy(**keys.accuracy.model_dump(exclude_none=True)),
            course=self._course(),
            search=keys.finder.search(keys.size_factor),
            sources=tuple(instrument.name for instrument in keys.instrument),
            tables=tuple(instrument.name for instrument in keys.instrument if not instrument.port),
            choices={measure: rule.choice(measure) for measure, rule in keys.sensors.items()},
            anemometer_heights={each.name: h for each in keys.instrument if (h := each.anemometer_height)},
            acceptances=tuple(Acceptance(code, reason) for code, reason in keys.accept.items()),
            notices=self._notices,
        )

    def _table(self, key: str, name: str | None, read: Callable[[Path], tuple[T, Sequence[Notice]]]) -> T | None:
        if name is None:
            return None
        curve, remarks = read(self._named_file(key, name))
        self._notices.extend(remarks)
        return curve

    def _windage(self) -> Windage:
        wind, drag = self._keys.wind, None
        factor = self._table("[wind] direction_factor", wind.direction_factor, curve_files.read_direction_factor)
        if wind.ship_type:
            drag, factor = by_ship_type(wind.ship_type)
        if wind.fujiwara:
            if wind.area is None or self._keys.ship.beam is None:
                raise InputError(f"{self._place}: [wind] fujiwara: it also needs [wind] area and [ship] beam")
            profile = Profile(beam=self._keys.ship.beam, frontal_area=wind.area, **dict(wind.fujiwara))
            if (
                not _HEAD_WIND_COEFFICIENTS[0]
                < (ahead := fujiwara_coefficient(0, profile))
                < _HEAD_WIND_COEFFICIENTS[1]
            ):
                raise InputError(
                    f"{self._place}: [wind] fujiwara: these give a coefficient of {ahead:.2f} in a head wind; "
                    "check them and their units"
                )
            drag, factor = by_fujiwara(profile)
        return Windage(
            area=wind.area,
            drag_coefficient=wind.drag_coefficient or drag,
            direction_factor=factor,
            air_density=wind.air_density,
            anemometer_height=wind.anemometer_height or Windage.anemometer_height,
            profile_exponent=1 / 7 if wind.profile == "1/7" else 1 / 9,
        )

    def _propeller(self) -> Propeller:
        keys = self._keys.propeller
        return Propeller(
            diameter=keys.diameter,
            pitch=keys.pitch,
            blades=keys.blades,
            open_water=self._table("[propeller] open_water", keys.open_water, curve_files.read_open_water),
            torque_slope=keys.torque_slope or None,
            rpm_variation=keys.rpm_variation,
            speed_variation=keys.speed_variation,
            has_load_variation="load_variation" in keys.model_fields_set,
        )

    def _surroundings(self) -> Surroundings:
        water, waves = self._keys.water, self._keys.waves
        values = {f"wave_{name}" if f"wave_{name}" in ENTRIES else name: value for name, value in waves}
        for key in ("temperature", "density"):
            try:
                if (value := getattr(water, key)) is not None:
                    values[f"water_{key}"] = ENTRIES[f"water_{key}"].check(value)
            except ValueError as error:
                self._notices.append(Notice("unused_key", f"[water] {key} is not used: it {error}."))
        return Surroundings(depth=water.depth, **values)

    def _procedure(self) -> Procedure:
        keys, water = self._keys.reduction, self._keys.water
        return Procedure(
            current=keys.current,
            waves=keys.waves or ("stawave-1" if self._keys.ship.bow_length else "stawave-2"),
            shallow_water=keys.shallow_water,
            deep_water=keys.deep_water,
            average_wind=keys.average_wind,
            reference_water=Water.at(water.reference_temperature, water.reference_density),
        )

    def _model(self) -> Model | None:
        keys, read = self._keys.model, curve_files.read_prediction
        if keys is None or (trial := self._table("[model] prediction", keys.prediction, read)) is None:
            return None
        return Model(
            at_trial_draught=trial,
            at_contract_draught=self._table("[model] contract_prediction", keys.contract_prediction, read),
            condition=keys.condition,
            basis=Basis(keys.basis),
            fouling_allowance=keys.fouling_allowance,
            friction_line=keys.friction_line,
        )

    def _model_test(self) -> ModelTest | None:
        if (keys := self._keys.self_propulsion) is None:
            return None
        resistance = self._table("[self_propulsion] resistance", keys.resistance, curve_files.read_resistance)
        return ModelTest(resistance=resistance, **keys.model_dump(exclude={"resistance"}))

    def _contract(self) -> Contract | None:
        if (keys := self._keys.contract) is None:
            return None
        return Contract(
            power=(keys.delivered_power or keys.shaft_power or 0) / (1 + keys.sea_margin),
            sea_margin=keys.sea_margin,
            is_shaft_power=keys.shaft_power is not None,
            speed=keys.speed,
            condition=keys.condition,
            basis=Basis(keys.basis),
        )

    def _course(self) -> Course | None:
        course = self._keys.course
        if course is None or course.gates is None:
            return None
        first, second = (Point(gate.latitude, gate.longitude) for gate in course.gates)
        length = leg(first, second).length
        if not _COURSE_LENGTHS[0] <= length <= _COURSE_LENGTHS[1]:
            raise InputError(
                f"{self._place}: [course] gates: they are {length:.0f} m apart, not 10 m to 50 km; "
                "give decimal degrees, south and west negative"
            )
        return Course((first, second), course.width)
