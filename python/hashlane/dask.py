"""Joins of Dask DataFrames. The scheduler and every worker need this package.

There are two plans. A broadcast builds one `Lookup` of the right side, and each left partition
probes it. A shuffle tags each row with a digest of its key, drops rows whose digests the other side
lacks, and has Dask bring equal digests together. The digest comes from the key's value and not its
type, so the two sides' types may differ.
"""

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask._collections import new_collection
from dask._task_spec import Alias
from dask.dataframe.dask_expr._expr import Expr
from dask.dataframe.utils import clear_known_categories

from . import _join, _native
from ._arguments import How, check_how
from ._frames.pandas import PandasFrame, nullable_type
from ._index import pair_rows
from ._join import Lookup, Names, key_names
from ._key_filter import KeyFilter
from ._keys import read_keys

__all__ = ["join"]

_SEED = 0x68617368
_DIGEST = "__hashlane_digest__"
# Every task that fills or reads the filter holds all of it. This many keys take 12 MiB.
_MOST_FILTER_KEYS = 1 << 23


def join(
    left: dd.DataFrame,
    right: dd.DataFrame | pd.DataFrame,
    on: Names = None,
    *,
    left_on: Names = None,
    right_on: Names = None,
    how: How = "inner",
    broadcast: bool | None = None,
) -> dd.DataFrame:
    """Joins two Dask DataFrames, lazily. It gives the rows of `hashlane.join`, in no fixed order.

    With `broadcast=True`, every worker holds the whole right side. The default is to broadcast it
    if it has one partition, or very few beside the left side's, and otherwise to shuffle both.

    Types cannot depend on the data, so an integer or boolean column that might gain gaps is always
    nullable.

    >>> sales = dd.from_pandas(pd.DataFrame({"item": [1, 2, 1]}), npartitions=2)
    >>> stock = dd.from_pandas(pd.DataFrame({"item": [1.0], "shelf": [12]}), npartitions=1)
    >>> hashlane.dask.join(sales, stock, "item")["shelf"].sum().compute()
    np.int64(24)
    """
    check_how(how)
    if isinstance(right, pd.DataFrame):
        # By default Dask would turn every column of objects, such as Decimals or dates, into text.
        with dask.config.set({"dataframe.convert-string": False}):
            right = dd.from_pandas(right, npartitions=1, sort=False)
    for argument, frame in (("left", left), ("right", right)):
        if not isinstance(frame, dd.DataFrame):
            raise TypeError(f"{argument} is of type {type(frame).__name__}, not a Dask DataFrame")
    frames = PandasFrame(left._meta), PandasFrame(right._meta)
    left_names, right_names = key_names(*frames, on, left_on, right_on)
    left, right = _with_key_columns(left, left_names), _with_key_columns(right, right_names)
    plan = _Plan.of(left._meta, right._meta, left_names, right_names, left_on is None, how)
    if broadcast is None:
        # This is the rule of Dask's own merge. Sizes in bytes are unknown until the graph runs.
        broadcast = right.npartitions <= max(1, math.log2(left.npartitions) / 2)
    partitions = (_broadcast if broadcast else _shuffle)(left, right, plan)
    result: dd.DataFrame = new_collection(_Joined(partitions.expr))  # type: ignore[no-untyped-call]
    return result


class _Joined(Expr):
    """Passes partitions on unchanged, as the one ancestor of whatever is computed from them.

    Dask looks through `map_partitions` for ancestors. If it found both sides of the join, it would
    align the result with its own columns by index labels, which repeat in every partition.
    """

    _parameters = ["frame"]

    @functools.cached_property
    def _meta(self) -> Any:
        return self.frame._meta

    def _divisions(self) -> Any:
        return self.frame.divisions

    def _task(self, name: Any, index: int) -> Any:
        return Alias(name, (self.frame._name, index))


def _with_key_columns(frame: dd.DataFrame, names: list[Hashable]) -> dd.DataFrame:
    is_index = frame.index.name in names and frame.index.name not in frame.columns
    return frame.reset_index() if is_index else frame


@dataclass(frozen=True)
class _Plan:
    left_on: list[Hashable]
    right_on: list[Hashable]
    merges_keys: bool
    how: How
    dtypes: dict[Hashable, Any]
    """The result's columns whose types would otherwise differ from one partition to the next."""

    @classmethod
    def of(
        cls,
        left: pd.DataFrame,
        right: pd.DataFrame,
        left_on: list[Hashable],
        right_on: list[Hashable],
        merges_keys: bool,
        how: How,
    ) -> "_Plan":
        plan = cls(left_on, right_on, merges_keys, how, {})
        for position, (name, dtype) in enumerate(plan.join(left, right).dtypes.items()):
            is_left = position < len(left.columns)
            if how not in ("full", "right" if is_left else "left"):
                continue
            if is_left and merges_keys and name in left_on:
                plan.dtypes[name] = _merged_key_type(left[name], right[name], how)
            elif nullable_type(dtype) != dtype:
                plan.dtypes[name] = nullable_type(dtype)
        return plan

    def meta(self, left: dd.DataFrame, right: dd.DataFrame) -> pd.DataFrame:
        meta = self.join(left._meta, right._meta)
        merged = [name for name, dtype in self.dtypes.items() if isinstance(dtype, str)]
        return clear_known_categories(meta, merged, index=False)

    def join(self, left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
        keys: dict[str, Any] = {"left_on": self.left_on, "right_on": self.right_on}
        keys = {"on": self.left_on} if self.merges_keys else keys
        return self.conform(_join.join(left, right, **keys, how=self.how, threads=1))

    def conform(self, result: pd.DataFrame) -> pd.DataFrame:
        frame = PandasFrame(result)
        for name, dtype in self.dtypes.items():
            result[name] = frame.cast(result[name], dtype)
        return result


def _merged_key_type(left: pd.Series, right: pd.Series, how: How) -> Any:
    """A type that holds any value of either side exactly."""
    if left.dtype == "category" and right.dtype == "category":
        return "category"
    x, y = (
        nullable_type(s.cat.categories.dtype) if s.dtype == "category" else s.dtype
        for s in (left, right)
    )
    if x == y or (isinstance(x, pd.StringDtype) and isinstance(y, pd.StringDtype)):
        return x
    if how == "right":
        return y
    if x.kind in "iuf" and y.kind in "iuf":
        common = pd.concat([pd.Series([0], dtype=x), pd.Series([0], dtype=y)]).dtype
        if common.kind != "f" or all(t.kind == "f" or t.itemsize < 8 for t in (x, y)):
            return common
    return np.dtype(object)


def _map(function: Any, *arguments: Any, meta: Any) -> Any:
    """Calls `function` on corresponding partitions. A lone partition goes with all the others."""
    return dd.map_partitions(
        function,
        *arguments,
        meta=meta,
        align_dataframes=False,
        enforce_metadata=False,
        transform_divisions=False,
        clear_divisions=True,
    )


def _box(value: object) -> pd.Series:
    """Lets any object travel through the graph as a partition."""
    box = np.empty(1, object)
    box[0] = value
    return pd.Series(box, dtype=object)


_BOXES = pd.Series(dtype=object)


def _merge_boxes(boxes: Any, merge: Any) -> Any:
    """Merges the partitions' boxes into one, four at a time."""
    while boxes.npartitions > 1:
        boxes = _map(merge, boxes.repartition(npartitions=-(-boxes.npartitions // 4)), meta=_BOXES)
    return boxes


def _broadcast(left: dd.DataFrame, right: dd.DataFrame, plan: _Plan) -> Any:
    meta = plan.meta(left, right)
    lookup = _map(_build_lookup, right.repartition(npartitions=1), plan, meta=_BOXES)
    matches = _map(_probe_lookup, left, lookup, plan, meta=meta)
    if plan.how not in ("right", "full"):
        return matches
    matched = _merge_boxes(_map(_matched_rows, left, lookup, plan, meta=_BOXES), _merge_matches)
    rest = _map(_unmatched_rows, lookup, matched, plan, meta=meta)
    return dd.concat([matches, rest])


def _build_lookup(right: pd.DataFrame, plan: _Plan) -> pd.Series:
    return _box(Lookup(right, plan.right_on, threads=1))


def _probe_lookup(left: pd.DataFrame, lookup: pd.Series, plan: _Plan) -> pd.DataFrame:
    how = {"right": "inner", "full": "left"}.get(plan.how, plan.how)
    left_on = None if plan.merges_keys else plan.left_on
    return plan.conform(lookup.iloc[0].join(left, left_on, how=how, threads=1))


def _matched_rows(left: pd.DataFrame, lookup: pd.Series, plan: _Plan) -> pd.Series:
    """A bit for each right row, which is set if this partition matches it, and an empty frame.

    The frame has the left side's real types. Dask's metadata may only guess those of categories.
    """
    table = lookup.iloc[0]._table
    _, rows = pair_rows(table, read_keys(left[plan.left_on], "left"), "inner", threads=1)
    matched = np.zeros(len(table), bool)
    matched[rows] = True
    return _box((np.packbits(matched), left.take([])))


def _merge_matches(boxes: pd.Series) -> pd.Series:
    bitmaps, empty_frames = zip(*boxes, strict=True)
    return _box((functools.reduce(np.bitwise_or, bitmaps), empty_frames[0]))


def _unmatched_rows(lookup: pd.Series, matched: pd.Series, plan: _Plan) -> pd.DataFrame:
    right = lookup.iloc[0]._right
    bitmap, no_left_rows = matched.iloc[0]
    return plan.join(no_left_rows, right[np.unpackbits(bitmap, count=len(right)) == 0])


def _shuffle(left: dd.DataFrame, right: dd.DataFrame, plan: _Plan) -> Any:
    meta = plan.meta(left, right)
    partitions = max(left.npartitions, right.npartitions)
    left, right = _tagged(left, plan.left_on), _tagged(right, plan.right_on)
    # A side's unmatched rows can be dropped unless the result has them.
    if plan.how in ("inner", "semi", "right"):
        left = _filtered(left, by=right)
    elif plan.how in ("left", "anti"):
        right = _filtered(right, by=left)
    left, right = (
        side.shuffle(_DIGEST, npartitions=partitions, ignore_index=True) for side in (left, right)
    )
    return _map(_join_partitions, left, right, plan, meta=meta)


def _tagged(frame: dd.DataFrame, names: list[Hashable]) -> Any:
    return _map(_tag_partition, frame, names, meta=frame._meta.assign(**{_DIGEST: np.uint32(0)}))


def _tag_partition(
    frame: pd.DataFrame, names: list[Hashable], partition_info: dict[str, Any] | None = None
) -> pd.DataFrame:
    keys = frame[names]
    digests = _native.by_value_hash(_SEED)(read_keys(keys), 1).astype(np.uint32)
    # Rows with a NULL match nothing, so they need not meet, and must not crowd one partition.
    digests[keys.isna().any(axis=1).to_numpy()] = partition_info["number"] if partition_info else 0
    return frame.assign(**{_DIGEST: digests})


def _filtered(frame: dd.DataFrame, by: dd.DataFrame) -> Any:
    digests = by[_DIGEST]
    filters = _map(_fill_filter, digests, digests.count(), meta=_BOXES)
    return _map(_apply_filter, frame, _merge_boxes(filters, _merge_filters), meta=frame._meta)


def _fill_filter(digests: pd.Series, all_rows: int) -> pd.Series:
    key_filter = KeyFilter(_SEED, min(all_rows, _MOST_FILTER_KEYS))
    key_filter.insert(digests)
    return _box(key_filter.serialize())


def _merge_filters(boxes: pd.Series) -> pd.Series:
    merged = KeyFilter.deserialize(boxes.iloc[0])
    for data in boxes.iloc[1:]:
        merged.merge(KeyFilter.deserialize(data))
    return _box(merged.serialize())


def _apply_filter(frame: pd.DataFrame, key_filter: pd.Series) -> pd.DataFrame:
    rows = KeyFilter.deserialize(key_filter.iloc[0]).select(frame[_DIGEST])
    return frame if len(rows) == len(frame) else frame.take(rows)


def _join_partitions(left: pd.DataFrame, right: pd.DataFrame, plan: _Plan) -> pd.DataFrame:
    return plan.join(left.drop(columns=_DIGEST), right.drop(columns=_DIGEST))
