"""One run's figures, with a choice made wherever several sensors measure the same thing."""

import cmath
import math
from collections.abc import Callable, Collection, Mapping
from copy import copy
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from logger.quantities import SeriesKey, wrap_angle
from logger.units import KNOT
from reduction.logged.averages import GOOD_COVERAGE, LEAST_COVERAGE, Average, Averages
from reduction.settings import Settings, Tolerance


class Measure(NamedTuple):
    tolerance: Tolerance
    unit: str
    size: float = 1.0
    """Of the unit that messages use, in SI."""


# What the trial file's [sensors] can choose for. Receivers are compared by the speed that they make good.
MEASURES: Mapping[str, Measure] = {
    "position": Measure(Tolerance(amount=0.1 * KNOT), "kn", KNOT),
    "speed_over_ground": Measure(Tolerance(amount=0.1 * KNOT), "kn", KNOT),
    "course_over_ground": Measure(Tolerance(amount=3), "deg"),
    "heading": Measure(Tolerance(amount=3), "deg"),
    "wind": Measure(Tolerance(0.2, 2 * KNOT), "kn", KNOT),
    "shaft_speed": Measure(Tolerance(0.01, 0.2), "rpm"),
    "shaft_torque": Measure(Tolerance(0.02), "kN m", 1e3),
    "shaft_power": Measure(Tolerance(0.02), "kW", 1e3),
    "thrust": Measure(Tolerance(0.05), "kN", 1e3),
    "towrope_pull": Measure(Tolerance(0.03), "kN", 1e3),
    "propeller_pitch": Measure(Tolerance(amount=2), "%"),
    "speed_through_water": Measure(Tolerance(0.03, 0.2 * KNOT), "kn", KNOT),
    "rudder_angle": Measure(Tolerance(amount=2), "deg"),
    "depth": Measure(Tolerance(0.1, 2), "m"),
    "heel": Measure(Tolerance(amount=1), "deg"),
    "trim": Measure(Tolerance(amount=0.5), "deg"),
}
_MEASURE_OF = {
    "wind_speed": "wind",
    "wind_angle": "wind",
    "shaft_revolutions": "shaft_speed",
    "latitude": "position",
    "position_north": "position",
}
_BEARINGS = ("heading", "course_over_ground")
# The default tolerance of these is smaller for a model.
_SCALED = ("position", "speed_over_ground", "speed_through_water", "depth")


def measure_of(quantity: str) -> str:
    return _MEASURE_OF.get(quantity, quantity)


class Disagreement(NamedTuple):
    sources: tuple[str, str]
    difference: float
    limit: float
    larger: float
    """The larger of the two readings."""


class _Offer(NamedTuple):
    value: complex
    """A wind is a vector, and anything else a real number."""
    is_whole: bool
    """Without gaps, and without a jump in its level."""
    is_flat: bool

    @classmethod
    def of(cls, value: complex, *averages: Average) -> "_Offer":
        is_whole = all(each.coverage >= GOOD_COVERAGE and not each.shifted for each in averages)
        return cls(value, is_whole, any(each.standstill == 1 for each in averages))


class Sensors:
    """It keeps, by measure and channel, which sources it has used and where they disagreed."""

    def __init__(self, averages: Averages, settings: Settings, stuck: Collection[SeriesKey] = ()) -> None:
        self.used: dict[tuple[str, int], tuple[str, ...]] = {}
        self.disagreements: dict[tuple[str, int], Disagreement] = {}
        self.averages = {
            key: average for key, average in averages.items() if average.coverage >= LEAST_COVERAGE and key not in stuck
        }
        self._settings = settings
        self._counters = {key for key in averages if key.quantity == "shaft_revolutions"}

    def unused_copy(self) -> "Sensors":
        """Returns the same sensors with no choice made, for a look at a value that may not be used."""
        other = copy(self)
        other.used, other.disagreements = {}, {}
        return other

    def mean(
        self, quantity: str, channel: int = 1, correct: Callable[[SeriesKey, float], float] | None = None
    ) -> float | None:
        offers = {
            key.source: _Offer.of(correct(key, each.mean) if correct else each.mean, each)
            for key, each in self._of(quantity, channel).items()
        }
        chosen = self._choose(quantity, channel, offers)
        return None if chosen is None else chosen.real

    def rpm(self, shaft: int) -> float | None:
        """Without its sign, which only tells which way the propeller is handed. A count goes before a rate."""
        # A count that stands still may be a frozen counter, and a rate that was made from it is then no better.
        metered = {
            key.source: _Offer.of(abs(each.mean), each)
            for key, each in self._of("shaft_speed", shaft).items()
            if each.lowest * each.highest > 0 or key._replace(quantity="shaft_revolutions") not in self._counters
        }
        counted = {
            key.source: _Offer.of(abs(each.mean), each)
            for key, each in self._of("shaft_revolutions", shaft).items()
            if each.mean or not metered
        }
        chosen = self._choose("shaft_speed", shaft, metered | counted, favoured=counted)
        return None if chosen is None else chosen.real

    def wind(self) -> tuple[float | None, float | None]:
        """Speed and angle. Anemometers are compared and averaged as vectors."""
        if (vector := self._choose("wind", 1, self._wind_vectors())) is not None:
            return abs(vector), math.degrees(cmath.phase(vector))
        speeds = {key.source: _Offer.of(cups.mean, cups) for key, cups in self._of("wind_speed").items()}
        speed = self._choose("wind", 1, speeds)
        return None if speed is None else speed.real, None

    def anemometers(self) -> dict[str, complex]:
        """Returns the relative wind as a vector, for each anemometer that `wind` used."""
        used = self.used.get(("wind", 1), ())
        return {source: offer.value for source, offer in self._wind_vectors().items() if source in used}

    def _wind_vectors(self) -> dict[str, _Offer]:
        return {
            key.source: _Offer.of(cmath.rect(cups.mean, math.radians(vane.mean)), cups, vane)
            for key, cups in self._of("wind_speed").items()
            if (vane := self.averages.get(key._replace(quantity="wind_angle")))
        }

    def anemometer_height(self) -> float | None:
        """The mean of those that `wind` used, if the trial file gives any its own."""
        heights, usual = self._settings.anemometer_heights, self._settings.windage.anemometer_height
        used = [heights.get(self._settings.instrument_of(source), usual) for source in self.used.get(("wind", 1), ())]
        return fmean(used) if used and heights else None

    def largest(self, quantity: str) -> float | None:
        """Either way, on any channel, of the sensors that `mean` used."""
        return max((max(-each.lowest, each.highest) for each in self.in_use(quantity)), default=None)

    def in_use(self, quantity: str) -> list[Average]:
        """On any channel."""
        return [
            each
            for key, each in self.averages.items()
            if key.quantity == quantity and key.source in self.used.get((measure_of(quantity), key.channel), ())
        ]

    def allowed_difference(self, measure: str, one: complex, other: complex) -> float:
        """Returns how far two readings of one thing may differ, in SI."""
        if (tolerance := self._settings.choice(measure).tolerance) is None:
            share, amount = MEASURES[measure].tolerance
            tolerance = Tolerance(share, amount * (self._settings.size_factor if measure in _SCALED else 1))
        return max(tolerance.share * max(abs(one), abs(other)), tolerance.amount)

    def compare(self, measure: str, channel: int, values: Mapping[str, complex]) -> None:
        for (first, one), (second, other) in combinations(values.items(), 2):
            difference = abs(wrap_angle((one - other).real) if measure in _BEARINGS else one - other)
            limit = self.allowed_difference(measure, one, other)
            known = self.disagreements.get((measure, channel))
            if difference > max(limit, known.difference if known else 0):
                self.disagreements[measure, channel] = Disagreement(
                    (first, second), difference, limit, max(abs(one), abs(other))
                )

    def _of(self, quantity: str, channel: int = 1) -> dict[SeriesKey, Average]:
        return {key: each for key, each in self.averages.items() if key[1:] == (quantity, channel)}

    def _choose(
        self, measure: str, channel: int, offers: Mapping[str, _Offer], favoured: Collection[str] = ()
    ) -> complex | None:
        """One with gaps counts only when no other is whole, and one that is not named only when no named one does."""
        choice, rank = self._settings.choice(measure), self._settings.rank
        whole = [source for source, offer in offers.items() if offer.is_whole]
        able = sorted(whole or offers, key=lambda source: rank(source, measure))
        if not able:
            return None
        self.compare(measure, channel, {source: offers[source].value for source in able})
        if (measure, channel) in self.disagreements:
            # Where two disagree, the one that never moved or that reads nothing is the likelier to have died.
            able = [source for source in able if not offers[source].is_flat] or able
            able = [source for source in able if offers[source].value or measure != "shaft_speed"] or able
        wanted = [source for source in able if source in choice.sources]
        averaged = choice.average and bool(wanted or not choice.sources)
        used = (wanted or [source for source in able if source in favoured] or able)[: None if averaged else 1]
        self.used[measure, channel] = tuple(used)
        values = [offers[source].value for source in used]
        if measure in _BEARINGS:
            values = [values[0] + wrap_angle((value - values[0]).real) for value in values]
        return sum(values) / len(values)
