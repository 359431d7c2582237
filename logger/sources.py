"""Keeps two devices apart that send the same quantity on one port."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from logger.errors import ServiceError

MAX_SENDERS = 32


class Sources:
    """The first device heard with a quantity has the instrument's name for it; any other has its own added.

    `kept` is a file in which that outlasts a restart, since the other might then be heard first. It
    holds for as long as the instrument's `selection` of messages stays the same.
    """

    def __init__(self, instrument: str, kept: Path | None = None, selection: str = "") -> None:
        self._instrument = instrument
        self._kept = kept
        self._selection = selection
        self._owners: dict[str, str] = {}
        self.others: dict[str, str] = {}
        """The sources that had to be told from the instrument's own, each with a quantity that both give."""
        if kept and kept.exists():
            try:
                saved = json.loads(kept.read_text())
            except ValueError:
                return
            if saved.get("format") != 1:
                raise ServiceError(f"{kept} is not of format 1; a newer version may have written it")
            if saved["selection"] == selection:
                self._owners = saved["owners"]

    def state(self) -> tuple[str, tuple[tuple[str, str], ...]]:
        """Return the selection, and for each series the device that has the instrument's name."""
        return self._selection, tuple(self._owners.items())

    def adopt(self, owners: Iterable[tuple[str, str]]) -> None:
        """Give the instrument's name to these devices, for the series that no device has given yet."""
        self._owners = dict(owners) | self._owners

    def of(self, sender: str, quantity: str, channel: int) -> str:
        series = f"{quantity} {channel}"
        owner = self._owners.get(series, "")
        if owner.startswith(sender):
            return self._instrument
        if sender.startswith(owner):
            self._owners[series] = sender
            self._keep(self._owners)
            return self._instrument
        source = self.named(sender)
        self.others.setdefault(source, quantity)
        return source

    def named(self, sender: str) -> str:
        return "-".join([self._instrument[:43], *re.findall(r"[A-Za-z0-9_]+", sender)])[:64]

    def _keep(self, owners: Mapping[str, str]) -> None:
        if self._kept:
            try:
                draft = self._kept.with_suffix(".new")
                draft.write_text(json.dumps({"format": 1, "selection": self._selection, "owners": owners}))
                draft.replace(self._kept)
            except OSError:
                # A full disk has its own alarm, and must not cost this sample.
                pass
