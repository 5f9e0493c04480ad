"""Tables in Apache Parquet files, such as Argoverse 2's and SUMO's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.world import TableSettings
from isac_ros.world.formats.columns import Batch, Data, collect, is_label
from isac_ros.world.formats.delimited import lacking
from isac_ros.world.formats.headings import TIME_UNITS
from isac_ros.world.formats.layouts import Columns, recognise
from isac_ros.world.recording import MAX_ROWS

_BATCH = 20_000


def read_parquet(content: bytes, path: str, table: TableSettings) -> Data:
    """Read the columns that have a role. A field of a struct is headed ``struct.field``."""
    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        if file.metadata.num_rows > MAX_ROWS:
            raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
        first = next(file.iter_batches(1, use_threads=False), None)
        if first is None:
            raise InputError(f"{path}: has a header but no rows of data")
        top = _flat(first)
        sample = [_text(column) for column in top.columns]
        columns = recognise(top.column_names, table, sample)
        if isinstance(columns, list):
            raise InputError(f"{path}: {lacking(top.column_names, columns, table)}")
        data = collect(_batches(file, columns), columns, path, Counter(), line="row")
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: cannot be read as Parquet: {cause}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    typed = pa.types.is_temporal(top.column(columns.index["time"]).type)
    return replace(data, clock=data.clock or typed, form="in Parquet")


def _text(column: Any) -> str:
    """The first cell, if it is a text or a moment."""
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("s"), safe=False).cast(pa.string())
    return str(column[0]) if column.type in (pa.string(), pa.large_string()) else ""


def _flat(batch: Any) -> Any:
    table = pa.Table.from_batches([batch])
    while any(pa.types.is_struct(column.type) for column in table.columns):
        table = table.flatten()
    return table


def _batches(file: Any, columns: Columns) -> Iterator[Batch]:
    done = 0
    wanted = sorted({columns.heading(role) for role in columns.index})
    for batch in file.iter_batches(_BATCH, columns=wanted, use_threads=False):
        table = _flat(batch)
        cells = {role: _cells(table[columns.heading(role)], role) for role in columns.index}
        yield range(done + 1, done + 1 + len(table)), cells
        done += len(table)


def _cells(column: Any, role: str) -> list[str] | Array:
    kind, types = column.type, pa.types
    if not is_label(role):
        factor = 1.0
        if types.is_timestamp(kind) or types.is_duration(kind) or types.is_time(kind):
            factor = TIME_UNITS[kind.unit]
            column = column.cast(pa.int32() if kind.bit_width == 32 else pa.int64())
        if types.is_integer(column.type) or types.is_floating(kind) or types.is_decimal(kind):
            return factor * column.cast(pa.float64(), safe=False).to_numpy()
    if role == "date" and types.is_timestamp(kind):
        column = column.cast(pa.date32())
    return ["" if cell is None else str(cell) for cell in column.to_pylist()]
