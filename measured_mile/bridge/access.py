"""Where the page listens, and who may watch and who may change."""

import hmac
import ipaddress
import json
import os
import re
import secrets
import socket
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from logger.alarm import log
from measured_mile.folder import Folder
from reduction.errors import InputError

USUAL_PORT = 8150
TOKEN_VARIABLE = "MILE_TOKEN"

_TOKEN = re.compile(r"[!-~]{12,200}")
_NAME = re.compile(r"[a-z0-9_.-]{1,253}")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::\d{1,5})?")
# It is read off one screen and typed into another.
_PLAIN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


@dataclass(frozen=True, kw_only=True)
class Access:
    host: str = "127.0.0.1"
    port: int | None = None
    """None: the usual one, or else another that is free."""
    names: Sequence[str] = ()
    """That others know this machine by, besides its addresses and its own name."""
    token: str | None = field(default=None, repr=False)
    is_token_ours: bool = False
    """Made here, so that it has to be shown."""
    opens_browser: bool = False

    @classmethod
    def from_options(
        cls, host: str, port: int | None, names: Sequence[str], token_file: Path | None, *, opens_browser: bool
    ) -> "Access":
        host, names = host.lower().strip("[]"), [name.lower().rstrip(".") for name in names]
        for option, name in (("--host", host), *(("--allow-host", name) for name in names)):
            if not (_address(name) or _NAME.fullmatch(name)):
                raise InputError(f'{option}: "{name}" is neither an IP address nor a name; give it without a port')
        return cls(host=host, port=port, names=names, token=_given_token(token_file), opens_browser=opens_browser)

    @property
    def is_private(self) -> bool:
        """With a further name comes a proxy, and with that the network."""
        return _is_loopback(self.host) and not self.names

    @property
    def is_everywhere(self) -> bool:
        return bool((address := _address(self.host)) and address.is_unspecified)

    def for_trial(self, folder: Folder) -> "Access":
        """With the folder's own token, if one is needed and none was given."""
        if self.token or self.is_private:
            return self
        return replace(self, token=_kept_token(folder.path / "bridge-token.json"), is_token_ours=True)

    def knows(self, host: str) -> bool:
        """Takes a Host header. A foreign name that leads here is another site's, passing itself off as this one."""
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        name = match[1] or match[2]
        if _is_loopback(name) or name in self.names:
            return True
        own = socket.gethostname().lower()
        return not _is_loopback(self.host) and (bool(_address(name)) or name in (self.host, own, f"{own}.local"))

    def admits(self, authorization: str) -> bool:
        if self.token is None:
            return self.is_private
        return hmac.compare_digest(authorization.encode(errors="replace"), f"Bearer {self.token}".encode())


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)


def _given_token(file: Path | None) -> str | None:
    place, token = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE)
    if file:
        place = f"--token-file: {file}"
        try:
            with file.open(encoding="utf-8-sig", errors="replace") as opened:
                token = opened.read(1000).strip()
        except OSError as error:
            raise InputError(f"{place}: {error.strerror}") from None
    elif not token:
        return None
    if not _TOKEN.fullmatch(token):
        raise InputError(f"{place}: a token has 12 to 200 ASCII characters, and no spaces")
    return token


def _kept_token(path: Path) -> str:
    """The same after a restart, so that no tablet is locked out in the middle of a run."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        if _TOKEN.fullmatch(kept := json.loads(path.read_text())["token"]):
            return str(kept)
    token = "-".join("".join(secrets.choice(_PLAIN_LETTERS) for _ in range(4)) for _ in range(4))
    try:
        path.unlink(missing_ok=True)
        path.touch(0o600)
        path.write_text(json.dumps({"format": 1, "token": token}))
    except OSError as error:
        log.warning("%s: %s; the next start will have another token", path, error.strerror)
    return token
