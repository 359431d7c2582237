"""Opening a table of any format. The file's first bytes tell the format, whatever its name is."""

import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import IO, cast

import pyarrow as pa

from logger.quantities import SECOND
from measured_mile.logs.capture import PACKINGS
from measured_mile.logs.tables.arrays import Array, from_floats, to_floats
from measured_mile.logs.tables.blocks import Block, Header
from measured_mile.logs.tables.json_arrays import is_json, json_blocks
from measured_mile.logs.tables.remarks import Remarks
from measured_mile.logs.tables.rows import RowSorter
from measured_mile.logs.tables.text_files import text_blocks, text_pieces
from reduction.errors import InputError
from reduction.tables.text import is_workbook
from reduction.tables.workbook import stream_workbook

_PARQUET = b"PAR1"
_CELLS_PER_BLOCK = 500_000
_ROWS_THAT_TELL = 5000
# A file that gives no row of data in this many characters is refused without reading the rest.
_DATA_WITHIN = 4 << 20


def read_blocks(
    path: Path, place: str, remarks: Remarks, sheet: str | None, show_progress: Callable[[float], None]
) -> Iterator[Block]:
    """`place` is the file's name in messages. `sheet` chooses one sheet of a workbook."""
    with open_unpacked(path, place) as (file, unpacked):
        start, size = file.peek(8) if unpacked is file else b"", max(path.stat().st_size, 1)
        if start.startswith(_PARQUET):
            yield from _parquet_blocks(file, place, show_progress)
        elif is_workbook(Path(place), start):
            for name, rows in stream_workbook(Path(place), file, sheet, show_progress):
                yield from RowSorter(f'{place}, sheet "{name}"', remarks).blocks(rows)
        else:
            for block in _text_or_json_blocks(unpacked, place, remarks):
                yield block
                show_progress(file.tell() / size)


def largest_first_block(path: Path, sheet: str | None) -> Block | None:
    """Return the largest of the first blocks, which stands for the table. The smaller ones may be titles."""
    largest, rows = None, 0
    for block in read_blocks(path, str(path), Remarks(), sheet, lambda _: None):
        largest = max(largest or block, block, key=lambda each: (len(each), bool(each.header.titles)))
        if (rows := rows + len(block)) > _ROWS_THAT_TELL:
            break
    return largest


@contextmanager
def open_unpacked(path: Path, place: str) -> Iterator[tuple[BufferedReader, IO[bytes]]]:
    """Open a file, and give it both as it is and unpacked. An error in reading it becomes an InputError."""
    try:
        with path.open("rb") as file:
            packings = (unpack(file) for mark, unpack in PACKINGS.items() if file.peek(8).startswith(mark))
            yield file, cast(IO[bytes], next(packings, file))
    except FileNotFoundError:
        raise InputError(f"{place}: no such file") from None
    except EOFError:
        raise InputError(f"{place}: this packed file breaks off; copy it again, or unpack what is left") from None
    except (OSError, zlib.error, lzma.LZMAError, pa.ArrowException) as error:
        raise InputError(f"{place}: cannot be read ({getattr(error, 'strerror', None) or error})") from None


def _text_or_json_blocks(file: IO[bytes], place: str, remarks: Remarks) -> Iterator[Block]:
    has_data, characters = False, 0

    def pieces() -> Iterator[str]:
        nonlocal characters
        for piece in text_pieces(file, place, remarks):
            if not has_data and characters > _DATA_WITHIN:
                raise InputError(f"{place}: its first {_DATA_WITHIN >> 20} MB hold no row with a time and a number")
            characters += len(piece)
            yield piece

    rest = pieces()
    first = next(rest, "")
    has_data = is_json(first)
    for block in (json_blocks if is_json(first) else text_blocks)(chain([first], rest), place, remarks):
        has_data = True
        yield block


def _parquet_blocks(file: IO[bytes], place: str, show_progress: Callable[[float], None]) -> Iterator[Block]:
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
    header, done = Header(tuple(table.schema_arrow.names)), 0
    for batch in table.iter_batches(max(_CELLS_PER_BLOCK // max(len(header.titles), 1), 1), use_threads=False):
        yield Block(place, header, list(map(_plain_column, batch.columns)), range(done + 1, done + len(batch) + 1))
        done += len(batch)
        show_progress(done / table.metadata.num_rows)


def _plain_column(column: Array) -> Array:
    """Return the column as floating-point numbers, time stamps or text. A duration becomes seconds."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain_column(column.dictionary_decode())
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("ns", kind.tz and "UTC"))
    if pa.types.is_duration(kind):
        return from_floats(to_floats(column.cast(pa.duration("ns")).cast(pa.int64())) / SECOND)
    if pa.types.is_float32(kind):
        # Through its shortest text, 95.1 stays 95.1. A direct conversion would give 95.099998.
        return column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    return pa.nulls(len(column), pa.string()) if pa.types.is_nested(kind) else column.cast(pa.string())
