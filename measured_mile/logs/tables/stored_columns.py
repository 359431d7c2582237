"""A table's values in temporary files, one for each field, so that a long table needs little memory."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from logger.quantities import Floats
from logger.signals.calibrator import Channel


class StoredColumns:
    """All columns have the same number of rows. A row in which a field was not read holds NaN."""

    def __init__(self, scratch: Path) -> None:
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._files: dict[Channel, Path] = {}
        self._rows = 0

    def __iter__(self) -> Iterator[Channel]:
        return iter(self._files)

    def append(self, count: int, columns: Mapping[Channel, Floats]) -> None:
        for channel in columns:
            if channel not in self._files:
                self.replace(channel, np.full(self._rows, np.nan))
        for channel, path in self._files.items():
            with path.open("ab") as file:
                file.write((columns[channel] if channel in columns else np.full(count, np.nan)).tobytes())
        self._rows += count

    def read(self, channel: Channel, first: int = 0, count: int = -1) -> Floats:
        return np.fromfile(self._files[channel], np.float64, count, offset=8 * first)

    def replace(self, channel: Channel, values: Floats) -> None:
        path = self._files.setdefault(channel, self._folder / str(len(self._files)))
        path.write_bytes(np.ascontiguousarray(values).data)
