"""`mile grafana export`: the dashboards as files, with what Grafana needs to load them when it starts."""

import json
import re
from pathlib import Path

from logger.alarm import log
from measured_mile.folder import replace_json
from measured_mile.grafana.dashboards import Dashboards
from measured_mile.grafana.data_source import Source
from measured_mile.grafana.queries import Json
from measured_mile.trial_file import Trial
from reduction.errors import InputError

_PASSWORD = "MILE_GRAFANA_INFLUXDB_PASSWORD"


def export(trial: Trial, out: Path) -> None:
    if any(path.exists() and not path.is_dir() for path in (out, *out.parents)):
        raise InputError(f"--out {out}: a file is in the way; give a folder")
    dashboards, source = Dashboards(trial.keys, trial.id), Source(trial)
    if source.lack:
        log.warning("%s: %s", trial.place, source.lack)
    source.warn_of_rights()
    settings, variable = _literal(source.settings(dashboards, None)), _password_variable(source)
    if variable:
        settings["secureJsonData"]["password"] = f"${variable}"
    provider = {
        "name": "measured-mile",
        "type": "file",
        "folder": dashboards.folder_title,
        "folderUid": dashboards.uid,
        "updateIntervalSeconds": 30,
        "options": {"path": str(out.absolute())},
    }
    _provision(out / "provisioning/datasources", {"datasources": [settings]})
    _provision(out / "provisioning/dashboards", {"providers": [_literal(provider)]})
    documents = dashboards.documents()
    for name, document in documents.items():
        replace_json(out / f"{name}.json", document)
    print(f"Wrote {', '.join(f'{name}.json' for name in documents)} and provisioning/ into {out}.")
    if variable:
        print(f"Grafana takes InfluxDB's password from the variable {variable} in its own environment.")


def _password_variable(source: Source) -> str | None:
    """The files are passed round, so they only say where the password is."""
    _, login = source.login
    if login.password_env and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", login.password_env):
        return login.password_env
    return _PASSWORD if login.password_env or login.password_file else None


def _literal(settings: Json) -> Json:
    """In a provisioning file "$" starts a variable or the name of a file to be read in, and "$$" is itself."""
    return dict(json.loads(json.dumps(settings).replace("$", "$$")))


def _provision(folder: Path, document: Json) -> None:
    # JSON is YAML too, as long as no character is written as a pair of escapes.
    folder.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"apiVersion": 1, **document}, indent=2, ensure_ascii=False)
    (folder / "measured-mile.yaml").write_text(f"{text}\n", encoding="utf-8", errors="replace")
