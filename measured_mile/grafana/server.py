"""A running Grafana, reached through grafana-client, and what its refusals mean."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import niquests
from grafana_client.api import GrafanaApi
from grafana_client.client import GrafanaException

from logger.errors import ServiceError
from logger.login import Login
from measured_mile.grafana.keys import Grafana
from measured_mile.trial_file import Trial
from reduction.errors import InputError

_TIMEOUT = 20


class RefusedError(ServiceError):
    def __init__(self, message: str, status: int, cause: str) -> None:
        super().__init__(message)
        self.status = status
        self.cause = cause


class Server:
    def __init__(self, trial: Trial, keys: Grafana, secret: str | None) -> None:
        """`secret` is a password that will be sent to it, and must stay out of messages like its own."""
        self.url = keys.url
        header, own = _authorization(trial, keys)
        self._secrets = [text for text in (header and header.split()[-1], own, secret) if text]
        parts, files = urlsplit(keys.url), keys.within(trial.folder.path)
        self.api: Any = GrafanaApi(
            protocol=parts.scheme,
            host=parts.netloc,
            url_path_prefix=f"{parts.path}/".lstrip("/"),
            verify=files.ca_file or True,
            timeout=_TIMEOUT,
        )
        session = self.api.client.s
        # The office's proxy is not aboard, and a redirect would take InfluxDB's password to another address.
        session.trust_env, session.max_redirects = False, 0
        session.headers.update({"Authorization": header} if header else {})
        session.cert = (files.cert_file, files.key_file) if files.cert_file and files.key_file else files.cert_file

    def close(self) -> None:
        self.api.client.s.close()

    def not_grafana(self) -> ServiceError:
        return ServiceError(f"{self.url} does not answer as Grafana does; check the url in [grafana]")

    @contextmanager
    def asking(self, wish: str) -> Iterator[None]:
        """`wish` goes on from "refused to"."""
        name = f"Grafana at {self.url}"
        try:
            yield
        except GrafanaException as error:
            if not error.status_code:
                raise ServiceError(f"{name} does not answer; start it or mend the url") from None
            reply = error.response
            cause = self._safe(str(reply.get("message", reply) if isinstance(reply, dict) else reply))
            message = f"{name} refused to {wish} ({error.status_code}: {cause})"
            if error.status_code == 401:
                message = f"{name} refuses this login ({cause}); check the username, password or token in [grafana]"
            elif error.status_code == 403:
                message += "; the login in [grafana] needs the role Admin"
            raise RefusedError(message, error.status_code, cause) from None
        except niquests.exceptions.SSLError:
            raise ServiceError(f"{name} has no certificate that is trusted; check ca_file and the url") from None
        except niquests.TooManyRedirects:
            raise ServiceError(f"{name} points to another address; give that one as the url in [grafana]") from None
        except niquests.exceptions.JSONDecodeError:
            raise self.not_grafana() from None
        except niquests.RequestException:
            raise ServiceError(f"{name} does not answer; start it or mend the url") from None

    def _safe(self, text: str) -> str:
        """A proxy may quote the request in its error."""
        for secret in self._secrets:
            text = text.replace(secret, "...")
        return " ".join(text.split())[:200]


def _authorization(trial: Trial, keys: Grafana) -> tuple[str | None, str | None]:
    """The header, and the password or the token in it."""
    login = trial.credentials("grafana", keys)
    if login.username:
        pair = f"{login.username}:{login.password or ''}".encode(errors="surrogateescape")
        return f"Basic {base64.b64encode(pair).decode()}", login.password
    if not (keys.token_env or keys.token_file):
        return None, None
    holder = Login().model_copy(update={"password_env": keys.token_env, "password_file": keys.token_file})
    try:
        token = (trial.credentials("grafana", holder).password or "").strip()
    except InputError as error:
        place, _, cause = str(error).rpartition("[grafana]")
        raise InputError(f"{place}[grafana]{cause.replace('password', 'token')}") from None
    if not (token.isascii() and token.isprintable()) or len(token.split()) != 1:
        key = "token_env" if keys.token_env else "token_file"
        raise InputError(f"{trial.place}: [grafana] {key}: it must hold the token alone, which is one word of ASCII")
    return f"Bearer {token}", token
