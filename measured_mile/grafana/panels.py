"""Panels as Grafana 11.1 and later store them, and their places on a dashboard."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase

from measured_mile.grafana.queries import Json

_WIDTH = 24
_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}


def _panel(kind: str, title: str, targets: Sequence[Json], defaults: Json, options: Json) -> Json:
    return {
        "type": kind,
        "title": title,
        "targets": [{"refId": _letters(index), **target} for index, target in enumerate(targets)],
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": options,
    }


def _letters(index: int) -> str:
    return ascii_uppercase[index % 26] * (index // 26 + 1)


def number(unit: str, decimals: int | None) -> Json:
    """Grafana's own units would turn 12000 kW into 12 MW. Without decimals, Grafana chooses them for each value."""
    return {"unit": f"suffix:{unit}" if unit else "none"} | ({} if decimals is None else {"decimals": decimals})


def thresholds(first: str, *steps: tuple[float, str]) -> Json:
    listed = [{"color": colour, "value": value} for value, colour in [(None, first), *steps]]
    return {"color": {"mode": "thresholds"}, "thresholds": {"mode": "absolute", "steps": listed}}


def colours(by_text: Mapping[str, str]) -> list[Json]:
    options = {text: {"color": colour, "index": index} for index, (text, colour) in enumerate(by_text.items())}
    return [{"type": "value", "options": options}]


def overriding(panel: Json, properties: Mapping[str, Json]) -> Json:
    """With settings for the fields of those names."""
    panel["fieldConfig"]["overrides"] += [
        {
            "matcher": {"id": "byName", "options": name},
            "properties": [{"id": key, "value": value} for key, value in settings.items()],
        }
        for name, settings in properties.items()
    ]
    return panel


def stat(title: str, targets: Sequence[Json], defaults: Json, *, lacking: str, **options: object) -> Json:
    """`lacking` is what it says when there is no value."""
    reducing = {"calcs": ["lastNotNull"], "fields": "", "values": False}
    # A lone value would go without its name, and one shaft's power pass for that of all.
    looks = {"textMode": "value_and_name", "colorMode": "value", "graphMode": "none", "orientation": "auto"}
    defaults = {"noValue": lacking, **thresholds("text"), **defaults}
    return _panel("stat", title, targets, defaults, {"reduceOptions": reducing, **looks, **options})


def chart(title: str, targets: Sequence[Json], defaults: Json, **custom: object) -> Json:
    looks = {"drawStyle": "line", "lineWidth": 2, "showPoints": "never", "pointSize": 3, "fillOpacity": 0, **custom}
    options = {"legend": _LEGEND, "tooltip": {"mode": "multi", "sort": "none"}}
    defaults = {"color": {"mode": "palette-classic"}, **defaults, "custom": looks}
    return _panel("timeseries", title, targets, defaults, options)


def table(title: str, target: Json, *, lacking: str, has_time: bool = False) -> Json:
    panel = _panel("table", title, [target], {**thresholds("text")}, {"showHeader": True, "cellHeight": "sm"})
    panel["fieldConfig"]["defaults"]["noValue"] = lacking
    hiding = [{"id": "organize", "options": {"excludeByName": {"Time": True}}}]
    return panel | {"transformations": [] if has_time else hiding}


def xy_chart(title: str, targets: Sequence[Json], defaults: Json) -> Json:
    """Each query's first number is x, and its second y.

    Chosen by hand, series go by the place of their query's answer, which shifts when an earlier one is empty.
    """
    options = {"mapping": "auto", "series": [{}], "legend": _LEGEND, "tooltip": {"mode": "single", "sort": "none"}}
    looks = {"show": "lines", "lineWidth": 2, "pointSize": {"fixed": 10}, "pointShape": "circle", "fillOpacity": 80}
    # Without a version the options would be taken for those of the older panel, and mangled.
    return _panel("xychart", title, targets, {**defaults, "custom": looks}, options) | {"pluginVersion": "11.6.0"}


def laid_out(*bands: tuple[Sequence[Json], int, int]) -> Iterator[Json]:
    """Each band is its panels, how many go side by side at most, and their height. Every row fills the width."""
    top = 0
    for panels, most, height in bands:
        count = -(-len(panels) // most)
        for line in range(count):
            row = panels[-(-line * len(panels) // count) : -(-(line + 1) * len(panels) // count)]
            for place, panel in enumerate(row):
                left, right = (_WIDTH * edge // len(row) for edge in (place, place + 1))
                yield panel | {"gridPos": {"x": left, "y": top, "w": right - left, "h": height}}
            top += height
