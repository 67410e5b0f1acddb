"""Parquet, read with Arrow. A column is unpacked only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from drawbar.controller.errors import InputError
from drawbar.files import limits
from drawbar.files.hints import Note
from drawbar.files.tables.loggers.channels import Channels, cells_of, check_size, too_deep

_BATCH = 65_536  # rows
_Leaf = tuple[tuple[str, ...], pa.Field]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}); save it again") from None


def _leaves(fields: list[pa.Field], above: tuple[str, ...] = ()) -> Iterator[_Leaf]:
    """A list is no one reading, and is passed over, as are bytes."""
    for field in fields:
        kind = field.type
        is_bytes = "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType)
        if pa.types.is_struct(kind):
            yield from _leaves(list(kind), (*above, field.name))
        elif not (pa.types.is_nested(kind) or is_bytes):
            yield (*above, field.name), field


def _depth(kind: pa.DataType) -> int:
    inner = (_depth(kind.field(index).type) for index in range(kind.num_fields))
    return 1 + max(inner, default=0)


def _counts_time(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_duration(kind))


def _unit(field: pa.Field) -> str:
    if _counts_time(field.type):
        return str(field.type.unit)
    described = field.metadata or {}
    return str((described.get(b"unit") or described.get(b"units", b"")).decode(errors="replace"))


def _cells(array: pa.Array) -> list[str]:
    if _counts_time(array.type):
        array = array.view(pa.int64())
    elif pa.types.is_temporal(array.type):
        array = array.cast(pa.string())
    elif pa.types.is_decimal(array.type) or pa.types.is_float32(array.type):
        array = array.cast(pa.string()).cast(pa.float64())  # so that 0.1 stays 0.1
    return cells_of(array.to_pylist())


def _counted_index(schema: pa.Schema, rows: int) -> dict[str, range]:
    """Pandas stores an index of evenly spaced whole numbers by its ends alone."""
    with suppress(ValueError, TypeError, LookupError, OverflowError, RecursionError):
        (index,) = schema.pandas_metadata["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        if isinstance(index["name"], str) and len(values) == rows:
            return {} if index["name"] in schema.names else {index["name"]: values}
    return {}


def read(data: bytes, path: Path, note: Note) -> Channels:
    with _reading(path):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        about, fields = file.metadata, list(file.schema_arrow)
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
    rows, sizes = sum(group.num_rows for group in groups), [g.total_byte_size for g in groups]
    unpacked = max(sum(sizes), 8 * rows * about.num_columns)
    check_size(path, rows=rows, columns=about.num_columns, unpacked=unpacked)
    if max((_depth(field.type) for field in fields), default=0) > limits.MAX_NESTING:
        raise too_deep(path)
    leaves, spent = list(_leaves(fields)), 0
    counted = _counted_index(file.schema_arrow, rows)
    # A long text that is stored once may stand in every row, so text comes in small batches.
    text_batch = max(1, limits.MAX_UNPACKED_BYTES // max([1, *sizes]))

    def cells(index: int) -> list[str]:
        nonlocal spent
        if index == len(leaves):
            return cells_of(*counted.values())
        names, field = leaves[index]
        batch_size = _BATCH if pa.types.is_primitive(field.type) else min(_BATCH, text_batch)
        found: list[str] = []
        with _reading(path):
            for batch in file.iter_batches(batch_size, columns=[".".join(names)]):
                array = batch.column(0)
                for name in names[1:]:
                    array = array.flatten()[array.type.get_field_index(name)]
                if pa.types.is_dictionary(array.type):
                    array = array.dictionary_decode()
                check_size(path, unpacked=(spent := spent + array.nbytes))
                found += _cells(array)
        return found

    headings = [".".join(names) for names, _ in leaves] + list(counted)
    if len(set(headings)) < len(headings):
        raise InputError(f"{path}: two columns have the same name; rename one")
    units = [_unit(field) for _, field in leaves] + [""] * len(counted)
    return Channels(headings, units, cells, range(1, rows + 1))
