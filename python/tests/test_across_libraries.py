"""A right column from another library keeps its values, or is refused by name."""

import datetime as dt
import math
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import hashlane
from support import columns_of, frame_of
from test_payloads import arrow_payloads

TOKYO = ZoneInfo("Asia/Tokyo")
NOON = dt.datetime(2020, 1, 1, 12)


def objects(values, kind="pandas"):
    if kind == "polars":
        return pl.Series(values, dtype=pl.Object)
    return pd.Series(np.fromiter(values, object), dtype=object)


def carried(column, kind, rows=None):
    """The column in a frame of this kind, after a left join with one more row, which is a gap."""
    make = {pd.Series: pd.DataFrame, pl.Series: pl.DataFrame}.get(type(column), pa.table)
    right = make({"k": np.arange(len(column)), "v": column})
    left = frame_of(kind, {"k": [*(range(len(column)) if rows is None else rows), -1]})
    return hashlane.join(left, right, "k", how="left")


def values_of(frame):
    return columns_of(frame)[1][:-1]


def test_polars_objects_go_to_pandas_as_they_are():
    values = ["x", range(3), None, 2**300]
    assert columns_of(carried(objects(values, "polars"), "pandas"))[1] == [*values, None]


@pytest.mark.parametrize(
    ("source", "kind"), [("pandas", "pyarrow"), ("pandas", "polars"), ("polars", "pyarrow")]
)
@pytest.mark.parametrize(
    "values",
    [
        ["a", None, "é\0"],
        [b"a\0", None],
        [True, None, np.False_],
        [2**63, None, 1],
        [2**70, -1],
        [2**60 + 1, 0.5],
        [1, 2.5],
        [Decimal("1.5"), None, Decimal("1.25")],
        [dt.date.min, None],
        [NOON, None],
        [NOON.replace(tzinfo=TOKYO), None],
        [NOON.replace(tzinfo=TOKYO), NOON.replace(tzinfo=dt.timezone.utc)],
        [dt.timedelta(microseconds=1), None],
        [dt.time(1, 2, 3, 4), None],
        [[2**60 + 1, None], None, [], [0.5]],
        [{"a": 1, "b": ["x"]}, None, {"b": [], "a": 2**63}],
    ],
    ids=repr,
)
def test_objects_keep_their_values_in_a_type_that_ignores_the_matches(values, source, kind):
    column = objects(values, source)
    result = carried(column, kind)
    assert columns_of(result)[1] == [*values, None]
    assert carried(column, kind, rows=[]).schema == result.schema


def test_uuids_and_zones_keep_their_meaning():
    assert values_of(carried(objects([uuid.UUID(int=1)]), "pyarrow")) == [uuid.UUID(int=1)]
    assert carried(objects([NOON.replace(tzinfo=TOKYO)]), "pyarrow")["v"].type.tz == "Asia/Tokyo"


@pytest.mark.parametrize("kind", ["pyarrow", "polars"])
def test_times_are_not_truncated(kind):
    column, expected = objects([NOON.date(), NOON]), [NOON.replace(hour=0), NOON]
    assert values_of(carried(column, kind)) == expected
    categories = pd.Series(pd.Categorical.from_codes([0, 1], pd.Index(column, dtype=object)))
    assert values_of(carried(categories, kind)) == expected
    left = frame_of(kind, {"k": pa.array([0], pa.timestamp("ns"))})
    result = hashlane.join(left, pd.DataFrame({"k": objects([pd.Timestamp(1)])}), how="full")
    assert pa.table(result)["k"].cast(pa.int64()).to_pylist() == [0, 1]


@pytest.mark.parametrize("kind", ["pyarrow", "polars"])
@pytest.mark.parametrize(
    "column",
    [
        objects([NOON, NOON.replace(tzinfo=TOKYO)]),
        objects(["a", b"b"]),
        objects(["a", 1]),
        objects([True, 2]),
        objects([10**80]),
        objects(["\ud83d"]),
        objects([range(3)]),
        objects([np.datetime64(1, "ps")]),
        objects([dt.time(1, tzinfo=dt.timezone.utc)]),
        objects([["a"], [b"b"]]),
        objects([{"a": 1}, {"b": 1}]),
        pd.Series(pd.arrays.SparseArray([1.5])),
        pd.Series([1j]),
    ],
)
def test_a_pandas_column_with_no_exact_form_is_named(column, kind):
    with pytest.raises(TypeError, match="column 'v' of right has the type .* cannot be converted"):
        carried(column, kind)


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        (objects([range(3)], "polars"), "pyarrow"),
        (pa.array([10**50], pa.decimal256(60)), "polars"),
        (pc.run_end_encode(pa.array([1])), "polars"),
        (pa.array([0], pa.timestamp("us", "+05:30")), "polars"),
        (pa.array([2**62], pa.duration("s")), "polars"),
        (pa.array([[2**62]], pa.list_(pa.timestamp("s"))), "polars"),
        (pa.array([2**62], pa.duration("s")).dictionary_encode(), "polars"),
        (pd.Series(pd.period_range("2020", periods=1)), "polars"),
        (pa.array([-(2**63)], pa.duration("ns")), "pandas"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_library_cannot_hold_is_named(column, kind):
    with pytest.raises(TypeError, match="column 'v' of right has the type .* cannot be converted"):
        carried(column, kind)


@pytest.mark.parametrize("kind", ["pandas", "polars"])
@pytest.mark.parametrize(
    "array",
    [
        pa.array([0, None], pa.timestamp("us", "Asia/Tokyo")).dictionary_encode(),
        pa.array(["a", None]).dictionary_encode(null_encoding="encode"),
        pa.DictionaryArray.from_arrays([0, 1, 2], ["a", "b", "a"]),
        pa.DictionaryArray.from_arrays([0, 1, 2], [2**60 + 1, None, 2]),
        pa.array([dt.date.max]).dictionary_encode(),
        pa.array([5], pa.decimal256(10)),
        pa.array([500], pa.decimal128(3, -2)),
        pa.array([5], pa.duration("s")),
        pa.array(["a", None], pa.string_view()),
        pa.array([b"a", None], pa.binary_view()),
        pa.array([["a"], None], pa.list_(pa.string_view())),
    ],
    ids=lambda array: str(array.type),
)
def test_arrow_columns_keep_their_values(array, kind):
    result = carried(array, kind)
    assert "v" in repr(result)
    values = pa.array(result["v"]).to_pylist() if kind == "pandas" else result["v"].to_list()
    assert values == [*array.to_pylist(), None]


@pytest.mark.parametrize("kind", ["pandas", "polars"])
@pytest.mark.parametrize("array", list(arrow_payloads()), ids=lambda array: str(array.type))
def test_any_arrow_type_is_converted_or_named(array, kind):
    try:
        assert len(carried(array, kind)) == len(array) + 1
    except TypeError as error:
        assert kind == "polars" and "column 'v' of right" in str(error)


def test_a_dictionary_keeps_both_zeros():
    result = carried(pa.DictionaryArray.from_arrays([0, 1], [0.0, -0.0]), "pandas")
    assert [math.copysign(1, value) for value in values_of(result)] == [1, -1]


@pytest.mark.parametrize("kind", ["pandas", "pyarrow"])
def test_polars_wide_integers(kind):
    values = [2**127 - 1, None, -1]
    assert values_of(carried(pl.Series(values, dtype=pl.Int128), kind)) == values


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("a", pa.array(["b"], pa.string_view())),
        (
            NOON.replace(tzinfo=TOKYO),
            pa.array([0], pa.timestamp("us", "Asia/Tokyo")).dictionary_encode(),
        ),
    ],
)
def test_an_object_key_merges_with_an_arrow_key(left, right):
    result = hashlane.join(pd.DataFrame({"k": objects([left])}), pa.table({"k": right}), how="full")
    assert columns_of(result) == [[left, *right.to_pylist()]]


def test_an_ordered_categorical_keeps_its_order_in_polars():
    sizes = pd.Series(pd.Categorical(["high", "low"], ["low", "medium", "high"], ordered=True))
    column = carried(sizes, "polars")["v"]
    assert column.dtype == pl.Enum(["low", "medium", "high"])
    assert column.sort().to_list() == [None, "low", "high"]
