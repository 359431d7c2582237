"""What wind, waves and water add to each run's resistance, over that in still air and calm, standard water."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from logger.quantities import wrap_angle
from reduction.handling import inertia, steering_resistance
from reduction.model import Excess, Notice, Run, RunSet
from reduction.sets import bow_directions
from reduction.settings import Settings
from reduction.water import water_of, water_resistance
from reduction.waves import HEAD_SECTOR, sea_spectrum, stawave_1, stawave_2, stawave_2_ranges, swell_spectrum
from reduction.wind import air_density, true_wind, wind_resistance
from reduction.wording import figures, runs_named

FORM_KEYS = "[ship] length, beam, draught and displacement"
_LEAST_WIND_FOR_A_SEA = 3.0


@dataclass(frozen=True, kw_only=True)
class Load:
    """In N; None where it is not known."""

    true_wind: complex | None = None
    wind: float | None = None
    waves: float | None = None
    water: float | None = None
    steering: float | None = None
    inertia: float | None = None

    @property
    def parts(self) -> list[float]:
        """Wind, waves, water and handling."""
        return [self.wind or 0.0, self.waves or 0.0, self.water or 0.0, (self.steering or 0.0) + (self.inertia or 0.0)]

    @property
    def total(self) -> float:
        return sum(self.parts)


class Lack(Exception):  # noqa: N818
    """Why a correction cannot be made, in words that go on from a colon."""


class Lacks:
    """Gathers the runs that lack a correction for one cause into one warning."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._runs: dict[tuple[str, str, str], list[str]] = defaultdict(list)

    def add(self, code: str, what: str, cause: object, run: Run) -> None:
        self._runs[code, what, str(cause)].append(run.name)

    def notices(self) -> Iterator[Notice]:
        for (code, what, cause), names in self._runs.items():
            if len(names) == self._count:
                yield Notice(code, f"No run is corrected for {what}: {cause}.")
            else:
                subject = f"R{runs_named(names)[1:]} {'is' if len(names) == 1 else 'are'}"
                yield Notice(code, f"{subject} not corrected for {what}: {cause}.", names[0])


def loads(
    groups: Sequence[RunSet], settings: Settings, *, average_wind: bool, handling: bool
) -> tuple[dict[str, Load], Sequence[Notice]]:
    """For the runs of these sets, which may be of one run. Waves and water are taken at the set's mean speed."""
    found, lacks = {}, Lacks(sum(len(group.runs) for group in groups))
    outside: dict[str, Notice] = {}
    helms = [helm for group in groups if (helm := group.mean([run.rudder_mean for run in group.runs])) is not None]
    for group in groups:
        speed = group.mean([run.speed_over_ground for run in group.runs]) or 0
        for run, wind in zip(group.runs, true_winds(group.runs, settings, average=average_wind), strict=True):
            parts: dict[str, float | None] = {}
            for part, code, what, force in (
                ("wind", "no_wind_correction", "wind", _wind_force),
                ("waves", "no_wave_correction", "waves", wave_force),
                ("water", "no_water_correction", "the water's temperature and density", water_force),
            ):
                try:
                    parts[part] = force(run, wind, speed, settings)
                except Lack as cause:
                    lacks.add(code, what, cause, run)
            if handling:
                parts["steering"] = steering_resistance(run, speed, median(helms or [0]), settings.hull)
                parts["inertia"] = inertia(run, settings.hull)
            found[run.name] = Load(true_wind=wind, **parts)
            if parts.get("waves") and settings.procedure.waves == "stawave-2":
                outside = dict(_outside_stawave_2(run, speed, settings)) | outside
    return found, [*lacks.notices(), *outside.values()]


def true_winds(runs: Sequence[Run], settings: Settings, *, average: bool) -> list[complex | None]:
    """Of a set's runs, each from its own bow. A run without a reading has the mean of the others.

    Averaged over each double run, the ship's own disturbance of her anemometer largely cancels. Of an
    odd number of runs the last but one is in two double runs, and has the mean of both.
    """
    turns = bow_directions(runs)
    own = [true_wind(run, settings.windage) for run in runs]
    known = [wind * turn for wind, turn in zip(own, turns, strict=True) if wind is not None]
    if not known:
        return own
    winds = np.array([np.mean(known) if wind is None else wind * turn for wind, turn in zip(own, turns, strict=True)])
    if average and len(runs) > 1:
        pairs = np.zeros((len(runs), len(runs)))
        for first in {*range(0, len(runs) - 1, 2), len(runs) - 2}:
            pairs[first : first + 2, first : first + 2] += 1
        winds = pairs @ winds / pairs.sum(axis=1)
    return [complex(wind / turn) for wind, turn in zip(winds, turns, strict=True)]


def _wind_force(run: Run, wind: complex | None, speed: float, settings: Settings) -> float:
    """Less that of the ship's own way through still air."""
    if keys := settings.windage.lacks():
        raise Lack(f"[wind] in the trial file lacks {', '.join(keys)}")
    if wind is None:
        raise Lack("no wind was recorded")
    way, density = run.speed_over_ground or 0, air_density(run.surroundings)
    sailed, still = (wind_resistance(relative, settings.windage, density) or 0 for relative in (wind + way, way))
    return sailed - still


def wave_force(run: Run, wind: complex | None, speed: float, settings: Settings) -> float | None:
    seen, hull, formula = run.surroundings, settings.hull, settings.procedure.waves
    if formula == "none":
        return None
    if seen.wave_height is None and seen.swell_height is None:
        raise Lack("no wave height was entered; enter 0 m for a calm sea")
    downwind = None if wind is None or abs(wind) < _LEAST_WIND_FOR_A_SEA else math.degrees(cmath.phase(wind))
    force, density, form = 0.0, water_of(seen).density, hull.form(seen)
    for name, height, period, direction, otherwise, spectrum in (
        ("wave", seen.wave_height, seen.wave_period, seen.wave_direction, downwind, sea_spectrum),
        ("swell", seen.swell_height, seen.swell_period, seen.swell_direction, None, swell_spectrum),
    ):
        if not height:
            continue
        heading = run.true_heading
        off_bow = otherwise if direction is None or heading is None else wrap_angle(direction - heading)
        if off_bow is None:
            raise Lack(f"it needs {name}_direction and the heading")
        is_ahead = abs(off_bow) <= HEAD_SECTOR
        if formula == "stawave-1":
            if hull.beam is None or hull.bow_length is None:
                raise Lack("STAWAVE-1 needs [ship] beam and bow_length")
            force += is_ahead * stawave_1(height, hull.beam, hull.bow_length, density)
        elif form is None:
            raise Lack(f"STAWAVE-2 needs {FORM_KEYS}")
        elif is_ahead:
            if not period or period < 1:
                raise Lack(f"STAWAVE-2 needs {name}_period; with [ship] bow_length, STAWAVE-1 does without")
            force += stawave_2(spectrum(height, period), speed, form, hull.pitch_gyradius, density)
    return force


def _outside_stawave_2(run: Run, speed: float, settings: Settings) -> Iterator[tuple[str, Notice]]:
    form = settings.hull.form(run.surroundings)
    for name, (value, least, most) in stawave_2_ranges(speed, form).items() if form else ():
        if not least <= value <= most:
            excess = Excess(value, least if value < least else most, "")
            message = (
                "STAWAVE-2 is used at a {} of {}, and was fitted only as far as {}; distrust it, or wait for calm."
            )
            yield name, Notice("beyond_range", message.format(name, *figures(excess)), run.name, excess=excess)


def water_force(run: Run, wind: complex | None, speed: float, settings: Settings) -> float:
    seen, hull, reference = run.surroundings, settings.hull, settings.procedure.reference_water
    if seen.water_temperature is None and seen.water_density is None:
        raise Lack("neither was entered")
    if hull.length is None or hull.wetted_surface is None:
        raise Lack("it needs [ship] length and wetted_surface")
    if settings.effective_power:
        resistance = settings.effective_power.at(speed) / speed
    else:
        resistance = (run.delivered_power or 0) * (settings.propulsive_efficiency or 0) / speed
    return float(
        water_resistance(resistance, speed, hull.length, hull.wetted_surface, water_of(seen, reference), reference)
    )
