"""The `[grafana]` section of the trial file. docs/grafana.md describes it."""

from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, model_validator

from logger.login import Login
from logger.settings import Name, Text


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if "@" in url or parts.query or parts.fragment:
        raise ValueError("must hold no user name, password or parameters")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or url.split() != [url]:
        raise ValueError('must look like "http://host:port"')
    return url.rstrip("/")


Url = Annotated[str, AfterValidator(_check_url)]


class _WebLogin(Login):
    url: Url | None = None

    @model_validator(mode="after")
    def _refuse_tls(self) -> Self:
        if "tls" in self.model_fields_set:
            raise ValueError("tls: start the url with https:// instead")
        return self

    @property
    def is_encrypted(self) -> bool:
        return (self.url or "").lower().startswith("https:")


class DataSource(_WebLogin):
    """InfluxDB as Grafana reaches it. What is left out is as in `[influxdb]`."""

    database: Name | None = None

    @model_validator(mode="after")
    def _refuse_own_certificate(self) -> Self:
        if self.cert_file:
            raise ValueError("cert_file: a private key is not handed to Grafana; enter it there, in the data source")
        return self


class Grafana(_WebLogin):
    url: Url = "http://127.0.0.1:3000"
    token_env: Text | None = None
    token_file: Text | None = None
    influxdb: DataSource = DataSource()

    @model_validator(mode="before")
    @classmethod
    def _refuse_token(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key == "token":
                raise ValueError("a token must not stand in the trial file; use token_env or token_file")
            if key.startswith("token") and not isinstance(table[key], str):
                raise ValueError(f"{key} must be text in quotes")
        return table

    @model_validator(mode="after")
    def _check_once(self) -> Self:
        if sum(map(bool, (self.username, self.token_env, self.token_file))) > 1:
            raise ValueError("give only one of username, token_env and token_file")
        return self
