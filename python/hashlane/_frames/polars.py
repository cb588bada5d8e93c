from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import _native
from .base import Frame, Picks


def _is_polars_own(series: pl.Series) -> bool:
    """Whether the values refer to objects or categories that only Polars holds."""
    return isinstance(series.dtype, pl.Categorical | pl.Enum | pl.Object)


def _gather(columns: list[pl.Series], picks: Picks, threads: int) -> list[pl.Series]:
    if not columns:
        return []
    frame = pl.DataFrame(columns)
    if picks.rows is None and len(frame) > 1 and pl.Object not in frame.dtypes:
        # Making one chunk of two is Polars' quickest way to a copy.
        return pl.concat([frame[:1], frame[1:]], rechunk=True).get_columns()
    rows = np.arange(len(frame)) if picks.rows is None else picks.rows
    _native.require_memory(len(rows), 4 * (1 + len(columns)))
    if picks.has_gaps:
        # Taking the row numbers makes each gap a NULL, in less time than Polars' cast.
        numbers = pl.int_range(len(frame), dtype=pl.get_index_type(), eager=True)
        indices = pl.Series(_native.take([numbers], *picks, threads)[0])
    else:
        indices = pl.Series(rows.astype(np.uint32) if len(frame) < 2**32 else rows)
    return frame.select(pl.nth(range(len(columns))).gather(indices)).get_columns()


class PolarsFrame(Frame):
    library = "Polars"

    def __init__(self, frame: Any) -> None:
        self.names = frame.columns
        self.columns = frame.get_columns()

    def take(self, columns: list[Any], picks: Picks, threads: int) -> list[Any]:
        plain = [series for series in columns if not _is_polars_own(series)]
        taken = iter(_native.take(plain, *picks, threads))
        own = iter(
            _gather([series for series in columns if _is_polars_own(series)], picks, threads)
        )
        return [next(own) if _is_polars_own(s) else pl.Series(next(taken)) for s in columns]

    def assemble(self, names: list[Hashable], columns: list[Any]) -> Any:
        return pl.DataFrame([s.alias(str(name)) for name, s in zip(names, columns, strict=True)])

    def first_value(self, column: Any) -> object:
        return column[0]

    def holds_objects(self, column: Any) -> bool:
        return bool(column.dtype == pl.Object)

    def to_objects(self, column: Any) -> NDArray[np.object_]:
        return np.fromiter(column.to_list(), object, len(column))

    def to_arrow(self, column: Any, label: str) -> Any:
        from .arrow_objects import arrow_of_objects

        # Arrow has no integers of 128 bits, and Polars would export an object as its address.
        if self.holds_objects(column) or str(column.dtype) in ("Int128", "UInt128"):
            return arrow_of_objects(self.to_objects(column), label)
        return column.to_arrow()

    def from_arrow(self, array: Any) -> Any:
        from .arrow_types import for_polars

        try:
            array = for_polars(array)
            if not (getattr(array.type, "ordered", False) and array.num_chunks):
                return pl.Series(array)
            # A Categorical would sort by its text. An Enum keeps the order of the categories.
            categories = pl.Series(array.chunk(0).dictionary.drop_null().unique())
            return pl.Series(array).cast(pl.Enum(categories))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise TypeError(str(error)) from error

    def common_types(self, head: Any, tail: Any) -> Iterator[Any]:
        types = [head.dtype, tail.dtype]
        yield from types
        if any(dtype.is_temporal() for dtype in types):
            zone = getattr(head.dtype, "time_zone", None)
            for unit in ("ns", "us", "ms"):
                yield pl.Duration(unit) if head.dtype == pl.Duration else pl.Datetime(unit, zone)
        elif any(dtype.is_numeric() for dtype in types):
            scale = max(getattr(dtype, "scale", 0) for dtype in types)
            yield from (pl.Int64, pl.Float64, pl.Decimal(38, scale), pl.Decimal(38, 18))
        else:
            yield pl.String

    def cast(self, column: Any, dtype: Any) -> Any | None:
        try:
            return column if column.dtype == dtype else column.cast(dtype)
        except pl.exceptions.PolarsError:
            return None

    def concat(self, head: Any, tail: Any) -> Any:
        return pl.concat([head, tail])
