"""The data source: the trial's InfluxDB, as Grafana reaches it."""

from dataclasses import dataclass
from pathlib import Path

from logger.alarm import log
from logger.login import Login
from measured_mile.grafana.dashboards import Dashboards
from measured_mile.grafana.keys import DataSource
from measured_mile.grafana.queries import Json
from measured_mile.trial_file import Trial
from measured_mile.trial_keys import Influxdb
from reduction.errors import InputError


@dataclass(frozen=True)
class Source:
    trial: Trial

    @property
    def _own(self) -> DataSource:
        return self.trial.keys.grafana.influxdb if self.trial.keys.grafana else DataSource()

    @property
    def _store(self) -> Influxdb:
        return self.trial.keys.influxdb or Influxdb()

    @property
    def url(self) -> str:
        return self._own.url or self._store.url.rstrip("/")

    @property
    def lack(self) -> str | None:
        """Why the trial has no InfluxDB that Grafana could read."""
        if self._own.url:
            return None
        if self.trial.keys.influxdb is None:
            return "Grafana reads InfluxDB, and there is no [influxdb]; add it, and copy what is logged with mile sync"
        if self._store.private:
            return "[influxdb] private: Grafana needs a server that stays up; give its url in [grafana.influxdb]"
        return None

    @property
    def login(self) -> tuple[str, Login]:
        """With the section that it stands in. The logger's goes only to the address that it was written beside."""
        if self._own.username or self.url != self._store.url.rstrip("/"):
            return "grafana.influxdb", self._own
        return "influxdb", self._store

    def warn_of_rights(self) -> None:
        section, login = self.login
        if section == "influxdb" and login.username:
            log.warning(
                "Grafana gets the logger's own login, and whoever may view it can send any query; "
                "name a user who can only read in [grafana.influxdb]"
            )

    def settings(self, dashboards: Dashboards, password: str | None) -> Json:
        """As both Grafana's API and its provisioning files take them."""
        secrets = {"password": password, "tlsCACert": self._authority()}
        return {
            "uid": dashboards.uid,
            "name": f"Measured Mile {dashboards.trial_id}",
            "type": "influxdb",
            "access": "proxy",
            "url": self.url,
            "user": self.login[1].username or "",
            "jsonData": {
                "version": "InfluxQL",
                "dbName": self._own.database or self._store.database,
                "httpMode": "POST",
                "timeInterval": "1s",
                "tlsAuthWithCACert": bool(secrets["tlsCACert"]),
            },
            "secureJsonData": {key: value for key, value in secrets.items() if value},
        }

    def _authority(self) -> str | None:
        section, login = ("grafana.influxdb", self._own) if self._own.ca_file else self.login
        if (name := login.within(self.trial.folder.path).ca_file) is None:
            return None
        try:
            text = Path(name).read_text(encoding="utf-8-sig")
        except (OSError, ValueError):
            text = ""
        if "BEGIN CERTIFICATE" not in text or "PRIVATE KEY" in text:
            raise InputError(f"{self.trial.place}: [{section}] ca_file: it must be a PEM file of certificates alone")
        return text
