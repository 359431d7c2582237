"""The bridge dashboard: the newest readings, and their last minutes."""

from collections.abc import Sequence
from typing import NamedTuple

from logger.instrument import Instrument
from logger.quantities import QUANTITIES, WITH_CHANNELS
from logger.units import KNOT, Dimension
from measured_mile.grafana.panels import chart, laid_out, number, stat
from measured_mile.grafana.queries import OF_TRIAL, Json, lately, series, times
from measured_mile.grafana.shafts import STALE, Shafts, silence_limit
from measured_mile.trial_keys import TrialKeys


class _Shown(NamedTuple):
    quantity: str
    title: str
    unit: str
    decimals: int
    factor: float = 1.0


_SPEEDS = (
    _Shown("speed_over_ground", "Speed over ground", "kn", 2, 1 / KNOT),
    _Shown("speed_through_water", "Log speed", "kn", 2, 1 / KNOT),
    _Shown("shaft_speed", "Shaft speed", "rpm", 1),
)
_STEERING = (
    _Shown("heading", "Heading", "°", 1),
    _Shown("course_over_ground", "Course over ground", "°", 1),
    _Shown("rudder_angle", "Rudder, starboard positive", "°", 1),
    _Shown("wind_speed", "Relative wind speed", "kn", 1, 1 / KNOT),
    _Shown("wind_angle", "Relative wind angle", "°", 0),
    _Shown("depth", "Depth", "m", 1),
)
# Nearly any NMEA instrument might give these, so they are shown only where the trial file has a field for them.
_SELDOM = (
    _Shown("towrope_pull", "Towrope pull", "kN", 1, 1e-3),
    _Shown("propeller_pitch", "Pitch", "%", 1),
    _Shown("heel", "Heel", "°", 1),
    _Shown("trim", "Trim", "°", 2),
)


def bridge(keys: TrialKeys) -> tuple[list[Json], list[Json]]:
    """Its panels, and the variables that they need."""
    instruments, shafts = keys.live_instruments, Shafts(keys)
    possible = {quantity for each in instruments for quantity in each.quantities}
    named = {signal.quantity for each in instruments for signal in each.signals}
    speeds = [each for each in _SPEEDS if each.quantity in possible]
    others = [each for each in _STEERING if each.quantity in possible]
    others += [each for each in _SELDOM if each.quantity in named]
    panels = laid_out(
        ([*(_newest(each, instruments) for each in speeds), *shafts.stats()], 6, 5),
        ([_newest(each, instruments) for each in others], 8, 4),
        ([*(_history(each, instruments) for each in speeds), *shafts.charts()], 3, 7),
        ([_history(each, instruments) for each in others], 4, 7),
    )
    return list(panels), shafts.zero_variables()


def _series_of(quantity: str) -> tuple[str, str]:
    """The tags that keep its sensors apart, and a name made from them."""
    if quantity not in WITH_CHANNELS:
        return '"source"', "$tag_source"
    return '"source", "channel"', f"$tag_source, {'rudder' if quantity == 'rudder_angle' else 'shaft'} $tag_channel"


def _newest(shown: _Shown, instruments: Sequence[Instrument]) -> Json:
    tags, alias = _series_of(shown.quantity)
    query = (
        f'SELECT last("value"){times(shown.factor)} FROM "{shown.quantity}" '
        f"WHERE {OF_TRIAL} AND {lately(silence_limit(instruments, shown.quantity))} GROUP BY {tags}"
    )
    return stat(shown.title, [series(query, alias)], number(shown.unit, shown.decimals), lacking=STALE)


def _history(shown: _Shown, instruments: Sequence[Instrument]) -> Json:
    tags, alias = _series_of(shown.quantity)
    # The mean of 358 and 4 is 181, and a line between them would sweep the whole chart.
    is_angle = QUANTITIES[shown.quantity] is Dimension.ANGLE
    query = (
        f'SELECT {"last" if is_angle else "mean"}("value"){times(shown.factor)} FROM "{shown.quantity}" '
        f"WHERE {OF_TRIAL} AND $timeFilter GROUP BY time($__interval), {tags} fill(null)"
    )
    return chart(
        shown.title,
        [series(query, alias)],
        number(shown.unit, shown.decimals),
        drawStyle="points" if is_angle else "line",
        spanNulls=round(1000 * silence_limit(instruments, shown.quantity)),
    )
