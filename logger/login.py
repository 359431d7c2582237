"""How to get into a server. A trial file says only where the password is kept, since it is stored and passed round."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from logger.settings import Section, Text

_FILES = ("password_file", "ca_file", "cert_file", "key_file")
_LONGEST_PASSWORD = 4096


class LoginError(ValueError):
    """Its text names the key and never the value, which may be a password written in the wrong place."""


@dataclass(frozen=True)
class Credentials:
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None


class Login(Section):
    username: Text | None = None
    password_env: Text | None = None
    password_file: Text | None = None
    tls: bool = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_secrets(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key in ("password", "token"):
                raise ValueError(f"a {key} must not stand in the trial file; use password_env or password_file")
            if key.startswith("password") and not isinstance(table[key], str):
                raise ValueError(f"{key} must be text in quotes")
        return table

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if self.password_env and self.password_file:
            raise ValueError("has both password_env and password_file; give one")
        if (self.password_env or self.password_file) and not self.username:
            raise ValueError("a password needs a username; with a token any will do")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs its cert_file")
        if (self.ca_file or self.cert_file) and not self.is_encrypted:
            raise ValueError("certificates are for TLS; for MQTT set tls = true, and for InfluxDB use https://")
        return self

    @property
    def is_encrypted(self) -> bool:
        return self.tls

    def within(self, folder: Path) -> Self:
        """With its files' paths taken from a folder."""
        paths = {key: os.path.join(folder, os.path.expanduser(name)) for key in _FILES if (name := getattr(self, key))}  # noqa: PTH111, PTH118
        return self.model_copy(update=paths)

    def credentials(self) -> Credentials:
        """Raises LoginError."""
        return Credentials(self.username, self._password(), self._context() if self.is_encrypted else None)

    def _password(self) -> str | None:
        if self.password_env:
            if not (password := os.environ.get(self.password_env)):
                raise LoginError("password_env: the variable that it names is not set")
            return password
        if self.password_file is None:
            return None
        try:
            with Path(self.password_file).open("rb") as file:
                data = file.read(_LONGEST_PASSWORD + 1)
            lines = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").strip("\r\n")
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is not UTF-8"
            raise LoginError(f"password_file: the file that it names cannot be read ({cause})") from None
        if not lines or not lines.isprintable() or len(data) > _LONGEST_PASSWORD:
            raise LoginError("password_file: the file must hold the password alone, on one line")
        return lines

    def _context(self) -> ssl.SSLContext:
        key = "ca_file"
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                key = "cert_file or key_file"
                # With no passphrase given, OpenSSL would stop and ask for one.
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except (OSError, ValueError) as error:
            cause = "it is no unencrypted PEM file" if isinstance(error, ssl.SSLError) else "it cannot be read"
            raise LoginError(f"{key}: {cause}") from None
        return context
