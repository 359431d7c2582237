"""One trial in InfluxDB."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice

from logger.bus.messages import Batch
from logger.stores import Refusal
from logger.stores.influxdb_http import RefusedError
from logger.stores.influxdb_reading import InfluxReader
from logger.stores.line_protocol import points

_POINTS_PER_WRITE = 10_000
# Enough to single out a dozen bad points among those of one write. The rest are then given back in lots.
_MOST_HALVINGS = 150


class InfluxStore(InfluxReader):
    async def write(self, batches: Sequence[Batch]) -> list[Refusal]:
        lines, refusals = chain.from_iterable(points(batch, self._trial) for batch in batches), []
        while lot := list(islice(lines, _POINTS_PER_WRITE)):
            refusals += await self._write_sound_lines(lot)
        return refusals

    async def _write_sound_lines(self, lines: list[str]) -> list[Refusal]:
        lots, refusals, halvings = [lines], [], 0
        while lots:
            lot = lots.pop(0)
            try:
                await self._write_lines(lot)
            except RefusedError as error:
                if not error.is_about_the_points and not error.is_too_large:
                    raise
                # Versions 2 and 3 keep nothing of such a write, so the sound points must be found and sent again.
                if (parts := _parted(lot, error)) and (error.is_too_large or halvings < _MOST_HALVINGS):
                    lots += parts
                    halvings += error.is_about_the_points
                else:
                    refusals.append(Refusal(error.cause, lot))
        return refusals

    async def _write_lines(self, lines: Sequence[str]) -> None:
        body = "\n".join(lines).encode()
        try:
            await self._client.write(body)
        except RefusedError as error:
            if not error.lacks_database:
                raise
            async for _ in self._client.query(f'CREATE DATABASE "{self._client.database}"'):
                pass
            await self._client.write(body)


def _parted(lines: Sequence[str], error: RefusedError) -> list[list[str]]:
    """By measurement where there are several, since a conflict of types takes a whole one; else in halves."""
    by_measurement = defaultdict(list)
    for line in lines:
        by_measurement[line.partition(",")[0]].append(line)
    if len(by_measurement) > 1:
        return list(by_measurement.values())
    if len(lines) == 1 or ("conflict" in error.cause and " value=" in lines[0]):
        return []
    return [list(lines[: len(lines) // 2]), list(lines[len(lines) // 2 :])]
