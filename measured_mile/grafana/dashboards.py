"""A trial's three dashboards, and the names under which Grafana keeps them."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from measured_mile.grafana.bridge import bridge
from measured_mile.grafana.health import health
from measured_mile.grafana.queries import EVER, OF_REVISION, OF_TRIAL, Json, variable
from measured_mile.grafana.results import results
from measured_mile.trial_keys import TrialKeys

REFRESHES = ("1s", "5s", "10s", "30s", "1m")

# Grafana 11.1's. Later releases migrate from it.
_SCHEMA = 39
_LONGEST_NAME = 100


class _Kind(NamedTuple):
    title: str
    span: str
    content: Callable[[TrialKeys], tuple[list[Json], list[Json]]]


_KINDS: Mapping[str, _Kind] = {
    "bridge": _Kind("Bridge", "10m", bridge),
    "results": _Kind("Results", "12h", results),
    "health": _Kind("Instrument health", "30m", health),
}


@dataclass(frozen=True)
class Dashboards:
    keys: TrialKeys
    trial_id: str

    @property
    def uid(self) -> str:
        """Of the folder and the data source. With a dashboard's name it stays within Grafana's 40 characters."""
        return f"mile-{self.trial_id[:16]}-{zlib.crc32(self.trial_id.encode()):08x}"

    @property
    def folder_title(self) -> str:
        """The one place where the trial's name appears; in a panel's title Grafana would expand a "$"."""
        name = " ".join("".join(c if c.isprintable() else " " for c in self.keys.name).split())
        return f"{name[:_LONGEST_NAME]} ({self.trial_id})".strip()

    def path(self, kind: str) -> str:
        return f"/d/{self.uid}-{kind}/{kind}?var-trial={self.trial_id}"

    @property
    def kiosk_path(self) -> str:
        # From Grafana 11.3 on, kiosk alone leaves the controls on show.
        return f"{self.path('bridge')}&kiosk&_dash.hideTimePicker=true&_dash.hideVariables=true"

    def documents(self) -> dict[str, Json]:
        return {name: self._document(name, kind) for name, kind in _KINDS.items()}

    def _document(self, name: str, kind: _Kind) -> Json:
        panels, variables = kind.content(self.keys)
        source = {"datasource": {"type": "influxdb", "uid": self.uid}}
        return {
            "id": None,
            "uid": f"{self.uid}-{name}",
            "title": kind.title,
            "description": "Made by mile grafana from the trial file. Changes are lost when it is made again.",
            "tags": ["measured-mile"],
            "schemaVersion": _SCHEMA,
            "editable": True,
            "graphTooltip": 1,
            "timezone": "utc",
            "time": {"from": f"now-{kind.span}", "to": "now"},
            "refresh": REFRESHES[0],
            "timepicker": {"refresh_intervals": list(REFRESHES)},
            "links": self._links(name),
            "templating": {"list": [each | source for each in (*self._shared_variables(), *variables)]},
            "annotations": {"list": [each | source for each in _annotations()]},
            "panels": [
                {"id": number, **panel, **source, "targets": [each | source for each in panel["targets"]]}
                for number, panel in enumerate(panels, start=1)
            ],
        }

    def _shared_variables(self) -> list[Json]:
        ours = {"text": self.trial_id, "value": self.trial_id}
        return [
            variable(
                "trial",
                f'SHOW TAG VALUES FROM "event" WITH KEY = "trial" WHERE {EVER}',
                label="Trial",
                refresh=1,
                current=ours,
                # Or a trial that is yet to be logged would give way to the first in the database.
                staticOptions=[ours],
            ),
            variable("revision", f'SELECT last("revision_time") FROM "result" WHERE {OF_TRIAL} AND {EVER}'),
        ]

    def _links(self, own: str) -> list[Json]:
        places = {kind.title: self.path(name) for name, kind in _KINDS.items() if name != own}
        return [
            {"type": "link", "title": title, "url": path.replace(f"={self.trial_id}", "=${trial}"), "icon": "dashboard"}
            for title, path in (places | {"Kiosk": self.kiosk_path}).items()
        ]


def _annotations() -> list[Json]:
    """The ends are marked apart as well, since some releases of Grafana draw a span as its start only.

    Grafana finds the text's column by a part of its name, and the others by measurement and field together.
    """

    def marks(name: str, edge: str, fields: str, **ends: str) -> Json:
        query = f'SELECT {fields} FROM "result_marks" WHERE {OF_REVISION} AND "edge" = \'{edge}\' AND {EVER}'
        found_by = {"titleColumn": "result_marks.title", "textColumn": "label", **ends}
        target = {"refId": "Anno", "fromAnnotations": True, "rawQuery": True, "query": query, **found_by}
        return {"name": name, "enable": True, "hide": not ends, "iconColor": "orange", "target": target}

    return [
        marks("Runs", "start", '"title", "label", "end_ms"', timeEndColumn="result_marks.end_ms"),
        marks("Ends of runs", "end", '"title", "label"'),
    ]
