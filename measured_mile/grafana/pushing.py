"""`mile grafana push`: data source, folder and dashboards into a running Grafana. Doing it again updates them."""

import asyncio
import json
from contextlib import closing, suppress
from datetime import datetime

from logger.alarm import log
from logger.errors import ServiceError
from measured_mile.grafana.dashboards import REFRESHES, Dashboards
from measured_mile.grafana.data_source import Source
from measured_mile.grafana.queries import Json
from measured_mile.grafana.server import RefusedError, Server
from measured_mile.services import unshared_id
from measured_mile.trial_file import Trial
from reduction.errors import InputError

_CONFLICTS = (409, 412)
_MARGIN_MS = 600_000


def push(trial: Trial) -> None:
    keys, source = trial.keys.grafana, Source(trial)
    if keys is None:
        raise InputError(f"{trial.place}: there is no [grafana]; add it with a url, and token_env or a username")
    if source.lack:
        raise InputError(f"{trial.place}: {source.lack}")
    password = trial.credentials(*source.login).password
    with closing(Server(trial, keys, password)) as server:
        # A trial that is yet to be logged must not open on an earlier one of its name.
        dashboards = Dashboards(trial.keys, asyncio.run(unshared_id(trial)))
        settings = source.settings(dashboards, password)
        _greet(server)
        source.warn_of_rights()
        _put_data_source(server, settings)
        _put_folder(server, dashboards.uid, dashboards.folder_title)
        _put_dashboards(server, dashboards)
        _try_data_source(server, dashboards.uid, source.url)
    links = {"Bridge": dashboards.path("bridge"), "Results": dashboards.path("results")}
    links |= {"Health": dashboards.path("health"), "Kiosk": dashboards.kiosk_path}
    if span := _span_of_runs(trial):
        links["Review"] = f"{links['Results']}&from={span[0] - _MARGIN_MS}&to={span[1] + _MARGIN_MS}"
    for name, path in links.items():
        print(f"{name:8}{keys.url}{path}")


def _greet(server: Server) -> None:
    """Before any password is handed over."""
    try:
        with server.asking("say how it is"):
            reply = server.api.client.GET("/health")
    except RefusedError as error:
        raise server.not_grafana() if error.status in (400, 404, 405) else error from None
    if not isinstance(reply, dict) or "database" not in reply:
        raise server.not_grafana()


def _put_data_source(server: Server, settings: Json) -> None:
    sources, uid = server.api.datasource, settings["uid"]
    try:
        with server.asking("create the data source"):
            sources.create_datasource(settings)
        return
    except RefusedError as error:
        if error.status not in _CONFLICTS:
            raise
    try:
        with server.asking("update the data source"):
            sources.update_datasource_by_uid(uid, settings)
    except RefusedError as error:
        if error.status == 404:
            raise ServiceError(
                f'Grafana at {server.url} has another data source named "{settings["name"]}"; rename or delete it'
            ) from None
        if error.status != 403 or "read-only" not in error.cause:
            raise
        log.warning("the data source comes from a provisioning file, and is left as it is")


def _put_folder(server: Server, uid: str, title: str) -> None:
    folders = server.api.folder
    try:
        with server.asking("create the folder"):
            folders.create_folder(title, uid)
        return
    except RefusedError as error:
        if error.status not in _CONFLICTS:
            raise
    try:
        with server.asking("update the folder"):
            if folders.get_folder(uid)["title"] != title:
                folders.update_folder(uid, title, overwrite=True)
    except RefusedError as error:
        if error.status != 404:
            raise
        raise ServiceError(f'Grafana at {server.url} has another folder named "{title}"; rename or delete it') from None


def _put_dashboards(server: Server, dashboards: Dashboards) -> None:
    refreshes = list(REFRESHES)
    for name, document in dashboards.documents().items():
        while True:
            try:
                with server.asking(f"save the {name} dashboard"):
                    saved = {"dashboard": document | {"refresh": refreshes[0]}, "folderUid": dashboards.uid}
                    server.api.dashboard.update_dashboard(saved | {"overwrite": True, "message": "mile grafana push"})
                break
            except RefusedError as error:
                if "provisioned" in error.cause:
                    raise ServiceError(f"{error}; it comes from a file, so use mile grafana export") from None
                if "refresh interval" not in error.cause.lower() or len(refreshes) == 1:
                    raise
                del refreshes[0]
    if refreshes[0] != REFRESHES[0]:
        log.warning(
            "the dashboards refresh every %s; for 1s, start Grafana with GF_DASHBOARDS_MIN_REFRESH_INTERVAL=1s "
            "and push again",
            refreshes[0],
        )


def _try_data_source(server: Server, uid: str, url: str) -> None:
    """Only a warning: the database may be yet to be started, or to be made by the first sample."""
    try:
        with server.asking("try the data source"):
            server.api.datasource.health(uid)
    except RefusedError as error:
        log.warning("Grafana cannot read InfluxDB at %s (%s); check [grafana.influxdb]", url, error.cause)
    except ServiceError:
        log.warning("Grafana got no answer from InfluxDB at %s in time; check [grafana.influxdb]", url)


def _span_of_runs(trial: Trial) -> tuple[int, int] | None:
    """In milliseconds since 1970. The dashboards open on the present, where a finished trial has nothing."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        runs = json.loads(trial.folder.live_results.read_text())["runs"]
        times = [round(1000 * datetime.fromisoformat(run[e]).timestamp()) for run in runs for e in ("start", "end")]
        return min(times), max(times)
    return None
