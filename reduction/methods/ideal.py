"""A run's power and rpm in ideal conditions: the direct power method, then deep water (ITTC 7.5-04-01-01.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from logger.quantities import Floats
from logger.units import KNOT
from reduction.methods.loads import FORM_KEYS, Lack, Lacks, Load, loads
from reduction.model import Basis, Correction, Notice, Run, RunSet
from reduction.settings import Settings
from reduction.shallow_water import (
    deep_water,
    is_subcritical,
    lackenby_speed_loss,
    raven_deep_power,
    viscous_resistance,
)
from reduction.water import water_of
from reduction.wording import beyond_range

# A correction that would more than double the power, or take over half of it, comes from a wrong unit or area.
_POWER_RATIOS = (0.5, 2.0)


def direct_power(power: Floats, spent: Floats, load_variation: float) -> Floats:
    """Delivered power without an added resistance, on which `spent` = dR V / eta is spent at the ideal efficiency.

    NaN where the resistance would take all the power.
    """
    rest = power - spent
    square = rest**2 + 4 * power * spent * load_variation
    return (rest + np.sqrt(np.where((rest > 0) & (square >= 0), square, np.nan))) / 2


def ideal_shaft_speed(shaft_speed: float, power: float, ideal_power: float, rpm_variation: float) -> float:
    return shaft_speed / (1 + rpm_variation * (power - ideal_power) / ideal_power)


def ideal_powers(powers: Floats, added: Floats, speeds: Floats, settings: Settings) -> tuple[Floats, Floats]:
    """With the propulsive efficiencies, from added resistances and speeds through the water. NaN where refused."""
    if efficiency := settings.propulsive_efficiency:
        ideal = direct_power(powers, added * speeds / efficiency, settings.load_variation)
        return ideal, np.full(len(powers), efficiency)
    if settings.effective_power is None:
        return powers, np.full(len(powers), np.nan)
    # The same equation, solved for a known resistance in place of a known efficiency.
    effective = settings.effective_power.at(speeds) + (settings.windage.head_drag() or 0) * speeds**3
    share = added * speeds / effective
    ideal = powers * (1 + settings.load_variation * share) / np.where(share > -1, 1 + share, np.nan)
    return ideal, effective / ideal


def is_in_shallow_water(run: Run, settings: Settings) -> bool:
    hull, speed = settings.hull, run.speed_over_ground or 0
    deep = deep_water(speed, hull.beam or 0, hull.draught_on(run.surroundings) or 0)
    return (run.surroundings.depth or np.inf) < (settings.procedure.deep_water or deep)


class Idealiser:
    """Corrects the runs of some sets, which may be of one run, once their speeds through the water are known."""

    def __init__(
        self, groups: Sequence[RunSet], settings: Settings, *, average_wind: bool, handling: bool = False
    ) -> None:
        self._settings = settings
        self._runs = [run for group in groups for run in group.runs]
        self.loads, notices = loads(groups, settings, average_wind=average_wind, handling=handling)
        self.notices = list(notices)
        has_efficiency = settings.propulsive_efficiency or settings.effective_power
        if not has_efficiency and any(load.total for load in self.loads.values()):
            cause = "[ship] in the trial file has neither effective_power nor propulsive_efficiency"
            self.notices = [Notice("no_wind_correction", f"No run is corrected for wind, waves or water: {cause}.")]
            self.loads = {name: Load(true_wind=load.true_wind) for name, load in self.loads.items()}
        for group in groups:
            self._refuse_the_absurd(group)
        # One such run has the whole trial corrected, or its curve would have a step.
        self._is_shallow = any(is_in_shallow_water(run, settings) for run in self._runs)

    def powers(self, runs: Sequence[Run], speeds: Floats) -> Floats:
        """Without wind, waves and the water's difference, but still in shallow water. The runs must have power."""
        powers = np.array([run.delivered_power for run in runs], float)
        added = np.array([self.loads[run.name].total for run in runs])
        return self._bounded(powers, added, speeds)[0]

    def correct(
        self, speeds: Mapping[str, float], wind_factor: float = 1.0
    ) -> tuple[dict[str, Correction], list[Notice]]:
        """The runs that have a speed through the water here. The notices are all that there are."""
        corrections, notices, lacks = {}, list(self.notices), Lacks(len(speeds))
        curve = None if self._settings.propulsive_efficiency else self._settings.effective_power
        for run in self._runs:
            if (speed := speeds.get(run.name)) is None:
                continue
            load = self.loads[run.name]
            corrections[run.name] = self._unload(run, replace(load, wind=load.wind and wind_factor * load.wind), speed)
            if self._is_shallow and self._settings.procedure.shallow_water != "none":
                try:
                    corrections[run.name] = self._deepen(run, corrections[run.name], speed)
                except Lack as cause:
                    lacks.add("no_depth_correction", "shallow water", cause, run)
            if curve and load.total:
                allowed = self._settings.limits.extrapolation
                notices += beyond_range(run.name, "the effective power", speed, curve.speeds, allowed, "kn", KNOT)
        if self._settings.propeller.rpm_variation is None and any(load.total for load in self.loads.values()):
            message = "The rpm is not corrected with the power: [propeller] in the trial file has no rpm_variation."
            notices.append(Notice("no_rpm_correction", message))
        return corrections, [*notices, *lacks.notices()]

    def _bounded(self, powers: Floats, added: Floats, speeds: Floats) -> tuple[Floats, Floats]:
        """What is absurd at the set's mean speed has been refused, so only a fit's wild first steps meet the bounds."""
        ideal, efficiencies = ideal_powers(powers, added, speeds, self._settings)
        return np.clip(
            np.nan_to_num(ideal), 0.8 * _POWER_RATIOS[0] * powers, 1.2 * _POWER_RATIOS[1] * powers
        ), efficiencies

    def _refuse_the_absurd(self, group: RunSet) -> None:
        """For the whole set, since one corrected on only some of its runs would be on no basis at all."""
        runs = [run for run in group.runs if run.delivered_power]
        powers = np.array([run.delivered_power for run in runs], float)
        added = np.array([self.loads[run.name].total for run in runs])
        speeds = np.full(len(runs), group.mean([run.speed_over_ground for run in group.runs]))
        ratios = ideal_powers(powers, added, speeds, self._settings)[0] / powers
        for run, ratio in zip(runs, ratios, strict=True):
            if not _POWER_RATIOS[0] <= ratio <= _POWER_RATIOS[1]:
                subject = f"Set {group.number}" if group.number else f"Run {run.name}"
                message = (
                    f"{subject} is not corrected for wind, waves or water: they would halve or double the power of "
                    f"run {run.name}; check them, the areas, the power and their units."
                )
                self.notices.append(Notice("no_wind_correction", message, run.name))
                self.loads |= {each.name: Load(true_wind=self.loads[each.name].true_wind) for each in group.runs}
                return

    def _unload(self, run: Run, load: Load, speed: float) -> Correction:
        found = Correction(
            basis=Basis.UNCORRECTED if load.wind is None else Basis.STILL_AIR,
            true_wind=load.true_wind,
            wind_resistance=load.wind,
            wave_resistance=load.waves,
            water_resistance=load.water,
            steering_resistance=load.steering,
            inertia=load.inertia,
            current=(run.speed_over_ground or 0) - speed,
            speed_through_water=speed,
            speed=speed,
        )
        if not (power := run.delivered_power):
            return found
        # Each part in turn, so that the changes add up to the whole.
        steps, efficiencies = self._bounded(np.full(4, power), np.cumsum(load.parts), np.full(4, speed))
        ideal, changes = float(steps[-1]), np.diff(steps, prepend=power).tolist()
        rpm_variation = self._settings.propeller.rpm_variation or 0
        return replace(
            found,
            efficiency=None if np.isnan(efficiencies[-1]) else float(efficiencies[-1]),
            wind_power_correction=None if load.wind is None else changes[0],
            wave_power_correction=None if load.waves is None else changes[1],
            water_power_correction=None if load.water is None else changes[2],
            handling_power_correction=None if load.steering is None and load.inertia is None else changes[3],
            power=ideal,
            shaft_speed=ideal_shaft_speed(run.shaft_speed or 0, power, ideal, rpm_variation),
        )

    def _deepen(self, run: Run, found: Correction, speed: float) -> Correction:
        settings, depth = self._settings, run.surroundings.depth
        if not depth:
            raise Lack("no depth was recorded")
        if (form := settings.hull.form(run.surroundings)) is None:
            raise Lack(f"it needs {FORM_KEYS}")
        if depth <= form.draught or not is_subcritical(speed, depth):
            raise Lack("the water is too shallow for any formula")
        if settings.procedure.shallow_water == "lackenby":
            gain = lackenby_speed_loss(speed, depth, form.midship_area)
            rpm, slowing = run.shaft_speed or 0, settings.propeller.speed_variation * gain / speed
            ideal_rpm = found.shaft_speed and rpm / (rpm / found.shaft_speed + slowing)
            return replace(found, shallow_speed_correction=gain, speed=speed + gain, shaft_speed=ideal_rpm)
        if settings.hull.wetted_surface is None or found.efficiency is None or found.power is None:
            raise Lack("Raven's method needs the power, [ship] wetted_surface, and the efficiency or effective_power")
        viscous = viscous_resistance(speed, form, settings.hull.wetted_surface, water_of(run.surroundings))
        deep = raven_deep_power(found.power, speed, depth, form, viscous, found.efficiency)
        ideal_rpm = ideal_shaft_speed(found.shaft_speed or 0, found.power, deep, settings.propeller.rpm_variation or 0)
        return replace(found, shallow_power_correction=deep - found.power, power=deep, shaft_speed=ideal_rpm)
