"""What the reader should know about the sensors behind a logged trial's runs."""

from collections.abc import Collection, Iterator

from logger.quantities import SeriesKey
from reduction.logged.averages import Average, Averages
from reduction.logged.screening import MAY_STICK
from reduction.logged.sensors import MEASURES, Disagreement, Sensors, measure_of
from reduction.model import SENSORS_DISAGREE, Bias, Effect, Excess, Notice
from reduction.settings import Settings

# A fault in one of these means that the run must be repeated.
_ESSENTIAL = ("shaft_speed", "shaft_torque", "shaft_power", "speed_over_ground", "wind")
_REPEAT = " Check the instrument, and repeat the run."


def stuck_series(averages: Averages, lively: Collection[SeriesKey]) -> list[SeriesKey]:
    """Those that stood still for most of a run although they are lively on another, or a duplicate is on this one."""
    moving = {key[1:] for key, each in averages.items() if each.is_lively}
    return [
        key
        for key, each in averages.items()
        if key.quantity in MAY_STICK
        and not each.is_lively
        and ((each.standstill > 0.8 and key in lively) or (_is_flat(key, each) and key[1:] in moving))
    ]


def _is_flat(key: SeriesKey, average: Average) -> bool:
    """Too still even for a coarse sensor. A speed in tenths of a knot may be as still as it likes."""
    return average.standstill == 1 and key.quantity not in ("speed_through_water", "speed_over_ground")


def silent_instruments(heard: Collection[str], settings: Settings) -> Iterator[Notice]:
    """Takes the sources that gave anything on any run."""
    alive = {*heard, *map(settings.instrument_of, heard)}
    named = [source for choice in settings.choices.values() for source in choice.sources]
    for source in dict.fromkeys([*settings.sources, *named]):
        if source in settings.tables and source not in alive:
            message = f'The table "{source}" has no value on any run. Import its file, or check its times and zone.'
            yield Notice("unused_table", message)
        elif source not in alive:
            yield Notice("silent_instrument", f'"{source}" gave no reading on any run.')


def run_notices(
    run: str, averages: Averages, sensors: Sensors, known: Collection[SeriesKey], longest_gap: float
) -> Iterator[Notice]:
    """`sensors` must have made its choices. `known` are the series that any run has; a gap is a share."""
    by_source: dict[str, list[SeriesKey]] = {}
    for key in sorted(known):
        # A counter's rate only repeats its count, less well.
        is_counted = key.quantity == "shaft_speed" and key._replace(quantity="shaft_revolutions") in known
        if measure_of(key.quantity) in MEASURES and not is_counted and not _is_only_a_check(key, sensors):
            by_source.setdefault(key.source, []).append(key)
    for source, keys in by_source.items():
        present = {key: averages[key] for key in keys if key in averages}
        stuck = [
            key
            for key, each in present.items()
            if each.standstill
            and key.quantity in (*MAY_STICK, "shaft_revolutions")
            and (each.is_lively or _is_flat(key, each) or key not in sensors.averages)
        ]
        emptiest = min(keys, key=lambda key: present[key].coverage if key in present else 0)
        if stuck:
            key = max(stuck, key=lambda key: (present[key].standstill, key))
            share, outcome = present[key].standstill, _outcome(key, sensors, is_partial=present[key].is_lively)
            message = f'The {_words(key)} of "{source}" was stuck for {share:.0%} of run {run}; {outcome}.'
            spoils = share > longest_gap and _spoils(key, sensors)
            yield Notice("stuck_value", message + _REPEAT * spoils, run, spoils=spoils)
        share = present[emptiest].coverage if emptiest in present else 0
        # Stuck samples that were left out leave a gap, which has just been reported.
        if share < 1 - longest_gap and not (emptiest in stuck and present[emptiest].is_lively):
            outcome = _outcome(emptiest, sensors, is_partial=True)
            gave = f"{_words(emptiest)} for {share:.0%} of" if present else "nothing on"
            spoils = any(
                _spoils(key, sensors) for key in keys if key not in present or present[key].coverage < 1 - longest_gap
            )
            cure = f" It needs {1 - longest_gap:.0%}; check the instrument{', and repeat the run' * spoils}."
            excess = Excess(100 * (1 - share), 100 * longest_gap, "%")
            yield Notice("gap", f'"{source}" gave {gave} run {run}; {outcome}.{cure}', run, None, excess, spoils)
        for key, each in present.items():
            if each.spikes:
                count = "1 spike" if each.spikes == 1 else f"{each.spikes} spikes"
                yield Notice("spikes", f'The {_words(key)} of "{source}" had {count} in run {run}, left out.', run)
            if each.shifted:
                outcome = _outcome(key, sensors, is_partial=False)
                message = f'The {_words(key)} of "{source}" was far off its level for {each.shifted:.0%} of run {run}'
                spoils = _spoils(key, sensors)
                yield Notice("level_jump", f"{message}; {outcome}.{_REPEAT * spoils}", run, spoils=spoils)
        if jumps := sum(each.jumps for each in present.values()):
            outcome = (
                "that step is left out" if jumps == 1 else f"{jumps} steps are left out, and smaller ones may remain"
            )
            message = f'The count of "{source}" wrapped, restarted or froze in run {run}; {outcome}.'
            yield Notice("counter_jump", message, run)
    for (measure, channel), disagreement in sensors.disagreements.items():
        pair, difference, limit, _ = disagreement
        _, unit, size = MEASURES[measure]
        what = "speed over ground" if measure == "position" else _words(SeriesKey("", measure, channel))
        message = (
            f'"{pair[0]}" and "{pair[1]}" differ by {difference / size:.3g} {unit} in {what} on run {run}, '
            f"and {limit / size:.3g} {unit} is allowed; {_in_use(sensors.used.get((measure, channel), ()))}."
        )
        bias = _bias(run, measure, channel, disagreement, sensors)
        yield Notice("sensors_disagree", message, run, effect=Effect.WIDENS if bias else None, bias=bias)


def _bias(run: str, measure: str, channel: int, disagreement: Disagreement, sensors: Sensors) -> Bias | None:
    """The sensor that is used may be the wrong one, unless the other has stopped. Winds have a check of their own."""
    has_stopped = {
        each.standstill == 1
        for key, each in sensors.averages.items()
        if key.source in disagreement.sources and (measure_of(key.quantity), key.channel) == (measure, channel)
    }
    if len(has_stopped) > 1:
        return None
    if measure in ("position", "speed_over_ground"):
        return Bias(SENSORS_DISAGREE, speeds={run: disagreement.difference})
    if measure in ("shaft_speed", "shaft_torque", "shaft_power"):
        return Bias(SENSORS_DISAGREE, power_shares={run: disagreement.difference / disagreement.larger})
    return None


def _spoils(key: SeriesKey, sensors: Sensors) -> bool:
    """Whether the run's result rests on this series, which is faulty, for want of a sound duplicate."""
    used = sensors.used.get((measure_of(key.quantity), key.channel), ())
    if not used and _replacement(key, sensors):
        return False
    return measure_of(key.quantity) in _ESSENTIAL and (not used or key.source in used)


def _is_only_a_check(key: SeriesKey, sensors: Sensors) -> bool:
    """Whether it is a reported speed or course on a run that takes both from its positions."""
    return key.quantity in ("speed_over_ground", "course_over_ground") and ("position", 1) in sensors.used


def _replacement(key: SeriesKey, sensors: Sensors) -> str | None:
    """Returns the other quantity that gave this shaft's power, if one did."""
    other = {"shaft_torque": "shaft_power", "shaft_power": "shaft_torque"}.get(key.quantity)
    return other if other and (other, key.channel) in sensors.used else None


def _words(key: SeriesKey) -> str:
    return key.quantity.replace("_", " ") + f" (channel {key.channel})" * (key.channel > 1)


def _in_use(sources: Collection[str]) -> str:
    names = " and ".join(f'"{source}"' for source in sources)
    return "none is used" if not sources else f"{names} is used" if len(sources) == 1 else f"{names} are averaged"


def _outcome(key: SeriesKey, sensors: Sensors, *, is_partial: bool) -> str:
    used = sensors.used.get((measure_of(key.quantity), key.channel), ())
    if used and key.source not in used:
        return f"{_in_use(used)} instead"
    if not used and (other := _replacement(key, sensors)):
        return f"the {other.replace('_', ' ')} is used instead"
    if key not in sensors.averages:
        return "it is left out"
    return "its mean is of the rest" if is_partial else "it is used all the same"
