"""Joins of whole frames. The library pairs the rows, and each side's columns are then taken."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from . import _native
from ._arguments import How, Rows, check_how, check_suffix, is_instance, thread_count
from ._frames import wrap_frame
from ._frames.base import Frame, Picks
from ._index import pair_rows
from ._keys import KeyType, check_comparable, column_label, read_column, types_of

AnyFrame = TypeVar("AnyFrame")
Names: TypeAlias = Hashable | list[Any]
"""One column's name, or a list of names."""


def join(
    left: AnyFrame,
    right: Any,
    on: Names = None,
    *,
    left_on: Names = None,
    right_on: Names = None,
    how: How = "inner",
    nulls_equal: bool = False,
    validate: Literal["1:1", "1:m", "m:1"] | None = None,
    suffix: str = "_right",
    threads: int | None = None,
) -> AnyFrame:
    """Joins two pyarrow tables, or pandas or Polars DataFrames, and returns the left one's kind.

    Rows come in the left side's order. A left row's matches come in the right side's order, and
    unmatched right rows come last.

    The left columns come first, and then the right ones. A right column from another library is
    converted to the left one's types, or is a TypeError if that would change a value. The result
    shares no buffer with the inputs, but it does share Python objects and pandas categories.

    Args:
        on: The key columns, which both sides have and the result has once. With no key named at
            all, it is every name that the sides have in common.
        left_on, right_on: In place of `on`, each side's key columns. The result has both.
        how: `inner`, `left`, `right`, `full`, `semi` or `anti`. The last two give left rows only.
        nulls_equal: Whether NULL matches NULL.
        validate: A side marked 1 must not repeat a key. If it does, a ValueError names the key.
            Keys with a NULL may repeat, unless `nulls_equal`.
        suffix: It is added to the name of a right column, if the left side has that name.

    >>> sales = pd.DataFrame({"item": ["fig", "yam", "fig"], "sold": [3, 1, 2]})
    >>> stock = pd.DataFrame({"item": ["fig", "pear"], "shelf": [12, 7]})
    >>> hashlane.join(sales, stock, "item", how="left", validate="m:1")
      item  sold  shelf
    0  fig     3     12
    1  yam     1   <NA>
    2  fig     2     12
    """
    check_how(how)
    check_suffix(suffix)
    if validate not in (None, "1:1", "1:m", "m:1"):
        raise ValueError(f"validate is {validate!r}, and must be '1:1', '1:m', 'm:1' or None")
    threads, nulls_equal = thread_count(threads), bool(nulls_equal)
    left_frame, right_frame = wrap_frame(left, "left"), wrap_frame(right, "right")
    left_names, right_names = key_names(left_frame, right_frame, on, left_on, right_on)
    left_side = _Side.of(left_frame, left_names, "left")
    right_side = _Side.of(right_frame, right_names, "right")
    probe, build = left_side.read_keys(), right_side.read_keys()
    check_comparable(types_of(probe), types_of(build))

    if validate in ("1:1", "1:m"):
        table = _native.Table.build(probe, nulls_equal=nulls_equal, threads=threads)
        _check_unique(left_side, probe, table, validate, threads)
    checks_right = validate in ("1:1", "m:1")
    table = _native.Table.build(
        build,
        nulls_equal=nulls_equal,
        membership_only=how in ("semi", "anti") and not checks_right,
        only_probe=None if checks_right else probe,
        threads=threads,
    )
    if checks_right:
        _check_unique(right_side, build, table, validate, threads)
    output = _Output(left_side, right_side, merges_keys=left_on is None, threads=threads)
    result: AnyFrame = output.of_join(table, probe, how, suffix)
    return result


class Lookup:
    """The right side of many joins, built once. It keeps a copy of `right`, and it pickles.

    >>> shelves = hashlane.Lookup(pd.DataFrame({"item": ["fig", "pear"], "shelf": [12, 7]}), "item")
    >>> shelves.join(pd.DataFrame({"item": ["pear", "fig"]}))
       item  shelf
    0  pear      7
    1   fig     12
    """

    def __init__(
        self, right: Any, on: Names, *, nulls_equal: bool = False, threads: int | None = None
    ) -> None:
        threads = thread_count(threads)
        frame = wrap_frame(right, "right")
        self._on = name_list(on, frame)
        frame.expose(self._on)
        self._right = frame.assemble(frame.names, frame.take(frame.columns, Picks(None), threads))
        self._side = _Side.of(wrap_frame(self._right, "right"), self._on, "right")
        build = self._side.read_keys()
        self._types: list[KeyType] = types_of(build)
        self._table = _native.Table.build(build, nulls_equal=bool(nulls_equal), threads=threads)

    def join(
        self,
        left: AnyFrame,
        left_on: Names = None,
        *,
        how: How = "left",
        suffix: str = "_right",
        threads: int | None = None,
    ) -> AnyFrame:
        """Joins `left` to the right side as `hashlane.join` does, but by default as a left join.

        The left keys have the same names as the right keys, and the result has each key once. If
        `left_on` names the left keys instead, the result has the keys of both sides.
        """
        check_how(how)
        check_suffix(suffix)
        side, probe = self._read(left, left_on)
        output = _Output(side, self._side, left_on is None, thread_count(threads))
        result: AnyFrame = output.of_join(self._table, probe, how, suffix)
        return result

    def _read(self, left: Any, left_on: Names) -> tuple["_Side", _native.Keys]:
        frame = wrap_frame(left, "left")
        side = _Side.of(frame, self._on if left_on is None else name_list(left_on, frame), "left")
        probe = side.read_keys()
        check_comparable(types_of(probe), self._types)
        return side, probe

    def __sizeof__(self) -> int:
        return sys.getsizeof(self._right) + self._table.nbytes

    def __getstate__(self) -> tuple[Any, ...]:
        return self._right, self._on, self._types, self._table.serialize()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._right, self._on, self._types, table = state
        self._side = _Side.of(wrap_frame(self._right, "right"), self._on, "right")
        self._table = _native.Table.deserialize(table)


def name_list(names: Names, frame: Frame) -> list[Hashable]:
    """A tuple is several names, unless it is one column's name, as it may be in pandas."""
    for name in names if isinstance(names, list | tuple) else [names]:
        if is_instance(name, "polars", "Expr"):
            raise TypeError("on, left_on and right_on take column names, not Polars expressions")
    if isinstance(names, tuple) and names not in frame.names:
        return list(names)
    return [names] if isinstance(names, Hashable) else list(names)


def key_names(
    left: Frame, right: Frame, on: Names, left_on: Names, right_on: Names
) -> tuple[list[Hashable], list[Hashable]]:
    if (left_on is None) != (right_on is None) or (on is not None and left_on is not None):
        raise ValueError("pass either on, or both left_on and right_on")
    if left_on is not None:
        left_names, right_names = name_list(left_on, left), name_list(right_on, right)
        if len(left_names) != len(right_names):
            raise ValueError(
                f"left_on has {len(left_names)} names, and right_on {len(right_names)}"
            )
        return left_names, right_names
    if on is None and not (on := [name for name in left.names if name in right.names]):
        raise ValueError("left and right have no column name in common, so name the keys")
    return name_list(on, left), name_list(on, left)


@dataclass
class _Side:
    frame: Frame
    key_positions: list[int]
    argument: str

    @classmethod
    def of(cls, frame: Frame, names: list[Hashable], argument: str) -> "_Side":
        frame.expose(names)
        return cls(frame, [frame.position_of(name, argument) for name in names], argument)

    def label(self, position: int) -> str:
        return column_label(self.frame.names[position], self.argument)

    def read_keys(self) -> _native.Keys:
        columns = (read_column(self.frame.columns[p], self.label(p)) for p in self.key_positions)
        return _native.Keys([column for fields in columns for column in fields])


def _check_unique(
    side: _Side, keys: _native.Keys, table: _native.Table, validate: str | None, threads: int
) -> None:
    if not table.may_repeat:
        return
    repeats = table.count(keys, threads) > 1
    if not repeats.any():
        return
    row, frame = repeats.argmax(), side.frame
    columns = frame.take([frame.columns[p] for p in side.key_positions], Picks(np.array([row])), 1)
    key = ", ".join(
        f"{frame.names[position]}={frame.first_value(column)!r}"
        for position, column in zip(side.key_positions, columns, strict=True)
    )
    raise ValueError(
        f"validate is {validate!r}, but {side.argument} has the key {key} more than once, "
        f"first in row {row}"
    )


@dataclass
class _Output:
    left: _Side
    right: _Side
    merges_keys: bool
    """Whether each key comes once, in the left key's place."""
    threads: int

    def of_join(self, table: _native.Table, probe: _native.Keys, how: How, suffix: str) -> Any:
        left, right = self.left.frame, self.right.frame
        if how in ("semi", "anti"):
            found = table.contains(probe, self.threads)
            picks = Picks(np.flatnonzero(found if how == "semi" else ~found))
            return left.assemble(left.names, left.take(left.columns, picks, self.threads))

        dropped = self.right.key_positions if self.merges_keys else []
        kept = [p for p in range(len(right.names)) if p not in dropped]
        names = left.names + _suffixed([right.names[p] for p in kept], left.names, suffix)
        left_rows, right_rows = pair_rows(table, probe, how, self.threads)
        right_gaps = how in ("left", "full") and bool(right_rows.min(initial=0) < 0)
        columns = self._left_columns(left_rows, right_rows)
        columns += self._right_columns(kept, Picks(right_rows, right_gaps))
        return left.assemble(names, columns)

    def _right_columns(self, positions: list[int], picks: Picks) -> list[Any]:
        left, right = self.left.frame, self.right.frame
        if type(left) is type(right) or not positions:
            return right.take([right.columns[p] for p in positions], picks, self.threads)
        from ._frames.transfer import transfer

        labels = {position: self.right.label(position) for position in positions}
        return transfer(right, labels, left, picks, self.threads)

    def _left_columns(self, rows: Rows | None, right_rows: Rows) -> list[Any]:
        frame = self.left.frame
        if rows is None or len(rows) == 0 or rows[-1] >= 0:
            return frame.take(frame.columns, Picks(rows), self.threads)

        # The unmatched right rows, which come last, take their keys from the right side.
        keys = zip(self.left.key_positions, self.right.key_positions, strict=True)
        right_key_of = dict(keys) if self.merges_keys else {}
        others = [column for p, column in enumerate(frame.columns) if p not in right_key_of]
        columns = frame.take(others, Picks(rows, has_gaps=True), self.threads)
        end = int(np.count_nonzero(rows >= 0))
        for position, right_position in sorted(right_key_of.items()):
            (head,) = frame.take([frame.columns[position]], Picks(rows[:end]), self.threads)
            (tail,) = self._right_columns([right_position], Picks(right_rows[end:]))
            merged = _concat_exactly(frame, head, tail, self.threads)
            if merged is None:
                raise TypeError(
                    f"no one type holds the values of both {self.left.label(position)} and "
                    f"{self.right.label(right_position)}; pass left_on and right_on to keep both"
                )
            columns.insert(position, merged)
        return columns


def _suffixed(names: list[Hashable], taken: list[Hashable], suffix: str) -> list[Hashable]:
    def renamed(name: Hashable) -> Hashable:
        new = (*name[:-1], f"{name[-1]}{suffix}") if isinstance(name, tuple) else f"{name}{suffix}"
        if new in taken or new in names:
            raise ValueError(
                f"column {name!r} of right would become {new!r}, which is taken; "
                "pass another suffix"
            )
        return new

    return [renamed(name) if name in taken else name for name in names]


def _concat_exactly(frame: Frame, head: Any, tail: Any, threads: int) -> Any | None:
    """One column of the values of both, in the first type that changes none of them."""

    def cast_exactly(column: Any, dtype: Any) -> Any | None:
        cast = frame.cast(column, dtype)
        if cast is None or cast is column:
            return cast
        old, new = (_native.Keys(read_column(c, "a key")) for c in (column, cast))
        if len({old.columns[0].family, new.columns[0].family} - {""}) > 1:
            return None
        table = _native.Table.build(new, nulls_equal=True, threads=threads)
        is_exact = np.array_equal(table.first_rows(old, threads), table.first_rows(new, threads))
        return cast if is_exact else None

    for dtype in frame.common_types(head, tail):
        new_tail = cast_exactly(tail, dtype)
        new_head = None if new_tail is None else cast_exactly(head, dtype)
        if new_head is not None:
            return frame.concat(new_head, new_tail)
    return None
