"""Tables in Parquet files, whose columns have types."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otwindlife._support import limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError
from otwindlife.io.tables.body import Body, Labels
from otwindlife.io.tables.separators import JOINT
from otwindlife.io.tables.workbook import cell_text


@dataclass(eq=False)
class ParquetBody(Body):
    """Rows that stay in their file. `source` is its path or its content."""

    source: str | bytes
    headings: list[str]
    mark: str

    def text(self, index: int) -> list[str]:
        return self.labels(index).cells()

    def labels(self, index: int) -> Labels:
        with _opened(self.source) as (_, file):
            encoded = self._column(file, index).dictionary_encode(null_encoding="encode").combine_chunks()
            places: dict[str, int] = {}
            codes = [places.setdefault(cell, len(places)) for cell in _cells(encoded.dictionary, self.mark)]
            return Labels(list(places), np.array(codes, dtype=np.int32)[encoded.indices.to_numpy()])

    def quick_numbers(self, index: int) -> Array | None:
        with _opened(self.source) as (arrow, file):
            column = self._column(file, index)
            if not (arrow.types.is_floating(column.type) or arrow.types.is_integer(column.type)):
                return None
            values = np.array(column.to_numpy(), dtype=float)
        return None if np.isinf(values).any() else values

    def quick_times(self, index: int) -> NDArray[np.datetime64] | None:
        with _opened(self.source) as (arrow, file):
            column = self._column(file, index)
            if not arrow.types.is_timestamp(column.type) or column.null_count:
                return None
            return column.to_numpy().astype("datetime64[us]")

    def _column(self, file: Any, index: int) -> Any:
        return _plain(file.read([self.headings[index]]).column(0))


def parquet_body(source: str | bytes, decimal: str | None) -> ParquetBody:
    """Read the headings and the first rows. Its rows count as lines, from 1."""
    with _opened(source) as (_, file):
        size, headings = file.metadata.num_rows, file.schema_arrow.names
        if not size or not headings:
            raise InputError("it has no rows of data; check that it is the right file")
        if size > limits.PARQUET_ROWS:
            raise InputError(f"it has {size:,} rows, above the limit of {limits.PARQUET_ROWS:,}; split it")
        if len(set(headings)) < len(headings):
            raise InputError("two of its columns have the same name; rename one")
        columns = [_cells(_plain(column), decimal or ".") for column in next(file.iter_batches(200)).columns]
    rows = [JOINT.join(cells) for cells in zip(*columns, strict=True)]
    lines = np.arange(1, size + 1, dtype=np.int64)
    return ParquetBody(rows, lines, source=source, headings=headings, mark=decimal or ".")


def _plain(column: Any) -> Any:
    """Undo what only saves space."""
    import pyarrow as arrow

    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if arrow.types.is_float32(column.type) or arrow.types.is_decimal(column.type):
        return column.cast(arrow.string()).cast(arrow.float64())  # 999.9 must stay the code that it is
    return column


def _cells(column: Any, mark: str) -> list[str]:
    return [cell_text(value, mark).strip() for value in column.to_pylist()]


@contextmanager
def _opened(source: str | bytes) -> Iterator[tuple[Any, Any]]:
    try:
        import pyarrow as arrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("a Parquet file needs the extra 'parquet'; run: pip install 'otwindlife[parquet]'") from None
    try:
        with arrow.OSFile(source) if isinstance(source, str) else arrow.BufferReader(source) as stream:
            yield arrow, pyarrow.parquet.ParquetFile(stream)
    except (arrow.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"it is a damaged Parquet file ({error}); copy or write it again") from None
