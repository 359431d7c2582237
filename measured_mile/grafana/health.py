"""The instrument health dashboard, from the agents' reports."""

from logger.instrument import Instrument
from measured_mile.grafana.panels import chart, laid_out, number, stat, table, thresholds
from measured_mile.grafana.queries import OF_TRIAL, Json, columns, lately, rows, series
from measured_mile.trial_keys import TrialKeys

# Agents report every 5 s.
_REPORTED = f"{OF_TRIAL} AND {lately(15)}"
_REPORT = {
    "connected": "Port open",
    "rate_hz": "Messages a second",
    "age_s": "Age, s",
    "rejected": "Rejected",
    "flagged": "Flagged",
    "stale": "Stale",
    "stuck": "Stuck",
    "clock_offset_s": "Clock ahead of GNSS, s",
    "backlog": "Batches waiting",
    "free_disk_mb": "Free disk, MB",
    "trouble": "Trouble",
}


def health(keys: TrialKeys) -> tuple[list[Json], list[Json]]:
    """Its panels, and the variables that they need."""
    # Whole reports: last() of each field would go on showing a trouble that is over.
    newest = f'SELECT {columns(_REPORT)} FROM "health" WHERE {_REPORTED} GROUP BY "source" ORDER BY time DESC LIMIT 1'
    troubles = (
        f'SELECT {columns({"source": "Instrument", "trouble": "Trouble"})} FROM "health" '
        f"WHERE {OF_TRIAL} AND $timeFilter ORDER BY time DESC LIMIT 200"
    )
    charts = [
        _history("Messages a second", 'mean("rate_hz")', "Hz"),
        _history("Age of the newest sample", 'max("age_s")', "s"),
        _history("Rejected since the agent started", 'max("rejected")', "", decimals=0),
        _history("Clock ahead of GNSS time", 'mean("clock_offset_s")', "s", decimals=2),
        _history("Batches that the store has not confirmed", 'max("backlog")', "", decimals=0),
        _history("Free disk", 'min("free_disk_mb") * 0.001', "GB"),
    ]
    panels = laid_out(
        ([_light(each) for each in keys.live_instruments], 8, 3),
        ([table("Newest reports", rows(newest), lacking="-")], 1, 3 + max(len(keys.live_instruments), 2)),
        (charts, 3, 8),
        ([table("Troubles", rows(troubles), lacking="none", has_time=True)], 1, 8),
    )
    return list(panels), []


def _light(instrument: Instrument) -> Json:
    """A panel of its own, so that an instrument whose agent has died is not simply missing from a list."""
    query = f'SELECT last("age_s") FROM "health" WHERE {_REPORTED} AND "source" = \'{instrument.name}\''
    # The first colour is also that of no value.
    looks = number("s", 1) | thresholds("red", (0, "green"), (instrument.silence_limit, "red"))
    panel = stat(
        instrument.name, [series(query, "Age")], looks, lacking="no reading", colorMode="background", textMode="value"
    )
    return panel | {"description": "The age of its newest sample, when its agent last reported."}


def _history(title: str, selected: str, unit: str, decimals: int = 1) -> Json:
    query = f'SELECT {selected} FROM "health" WHERE {OF_TRIAL} AND $timeFilter GROUP BY time($__interval), "source"'
    panel = chart(title, [series(f"{query} fill(null)", "$tag_source")], number(unit, decimals), spanNulls=15_000)
    return panel | {"interval": "5s"}
