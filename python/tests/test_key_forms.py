"""NumPy arrays, lists, and the columns of pandas and Polars."""

import datetime as dt
import pickle
import tracemalloc
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hashlane
from support import groups_of

HAS_STRING_DTYPE = int(np.__version__.split(".")[0]) >= 2


def groups(keys):
    return hashlane.factorize(keys)[0].tolist()


def isin(keys, among, **options):
    return hashlane.isin(keys, among, **options).tolist()


def unaligned(array):
    copy = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype)
    copy[:] = array
    return copy


LAYOUTS = {
    "every other": lambda a: a[::2],
    "reversed": lambda a: a[::-1],
    "stride 0": lambda a: np.broadcast_to(a[3:4], 50),
    "unaligned": unaligned,
    "read-only": lambda a: np.frombuffer(a.tobytes(), a.dtype),
    "big-endian": lambda a: a.astype(a.dtype.newbyteorder(">")),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=list(LAYOUTS))
@pytest.mark.parametrize(
    "dtype", ["i1", "u2", "i4", "i8", "f2", "f4", "f8", "g", "?", "M8[s]", "m8[h]", "U3", "S3"]
)
def test_any_memory_layout_is_as_a_plain_copy(dtype, layout):
    base = np.random.default_rng(0).integers(0, 20, 200).astype(dtype)
    array = layout(base)
    values = array.astype(base.dtype).tolist()
    assert groups(array) == groups_of(values)
    assert isin(array, base[:5]) == [value in base[:5].tolist() for value in values]
    assert isin(base, array) == [value in values for value in base.tolist()]
    assert (hashlane.hash(array, seed=1) == hashlane.hash(array.astype(base.dtype), seed=1)).all()


TEXTS = ["", "a", "a\0b", "a\0c", "\0a", "é", "e\u0301", "€", "😀", "x" * 40, "a"]
SURROGATES = ["\ud83d", "\ud83d\ude00", "\ude00", "?", "\ufffd"]


@pytest.mark.parametrize("dtype", ["U", "T", object])
def test_strings_are_equal_as_python_compares_them(dtype):
    if dtype == "T" and not HAS_STRING_DTYPE:
        pytest.skip("StringDType came with NumPy 2")
    array = np.array(TEXTS + ["a\0"] + (SURROGATES if dtype != "T" else []), dtype)
    values = array.tolist()
    assert groups(array) == groups_of(values)
    for others in (TEXTS + SURROGATES + ["a\0"], pa.array(TEXTS), pl.Series(TEXTS)):
        listed = others.to_pylist() if isinstance(others, pa.Array) else list(others)
        expected = [listed.index(value) if value in listed else -1 for value in values]
        assert hashlane.Index(others).get_indexer(array).tolist() == expected


def test_bytes_are_equal_as_python_compares_them():
    array = np.array([b"a", b"a\0", b"a\0b", b"\0", b"\xff"])
    assert groups(array) == groups_of(array.tolist()) == [0, 0, 1, 2, 3]
    assert isin([b"a\0", b"a", bytearray(b"a\0b"), b""], array) == [False, True, True, True]
    with pytest.raises(TypeError, match="keys holds bytes.* the text of among"):
        hashlane.isin(array, ["a"])


def test_nat_is_null():
    for times in (
        np.array(["NaT", "2020-01-01", "NaT"], "M8[D]"),
        [pd.NaT, dt.date.min, np.datetime64("NaT", "s")],
    ):
        assert groups(times) == [0, 1, 0]
        assert isin(times, times) == [False, True, False]


NULL_IN_THE_MIDDLE = [
    [1, None, 2],
    ["a", pd.NA, "b"],
    [True, np.ma.masked, False],
    np.ma.array([1, 1, 2], mask=[0, 1, 0]),
    np.ma.array(["a", "a", "b"], mask=[0, 1, 0]),
    np.ma.array(["a", "a", "b"], mask=[0, 1, 0], dtype=object),
    pd.Series([1.0, np.nan, 2.0]),
    pd.Index([1.0, np.nan, 2.0]),
    pd.Series(["a", np.nan, "b"], dtype=object),
    *(
        pd.Series([1, None, 0], dtype=d)
        for d in ("Int8", "Float64", "boolean", "category", "int64[pyarrow]", "Sparse[float]")
    ),
    *(
        pd.Series(["a", None, "b"], dtype=d)
        for d in ("string[python]", "string[pyarrow]", "category", None)
    ),
    *(
        pd.Series(["2020", None, "2021"], dtype=d)
        for d in ("M8[ns]", "datetime64[ns, Asia/Tokyo]", "period[Y]")
    ),
    pd.Categorical(["a", None, "b"]),
    *(
        pl.Series(["a", None, "b"], dtype=d)
        for d in (pl.String, pl.Categorical, pl.Enum(["b", "a"]), pl.Object)
    ),
    *(pl.Series([1, None, 2]).cast(d) for d in (pl.Int128, pl.Date, pl.Time, pl.Decimal(9, 2))),
]
if HAS_STRING_DTYPE:
    NULL_IN_THE_MIDDLE += [
        np.array(["a", null, "b"], np.dtypes.StringDType(na_object=null))
        for null in (None, np.nan, pd.NA)
    ]


@pytest.mark.parametrize("keys", NULL_IN_THE_MIDDLE)
def test_what_counts_as_null(keys):
    assert hashlane.Index(keys).get_indexer(keys).tolist() == [0, -1, 2]
    assert isin(keys, [None], nulls_equal=True) == [False, True, False]
    assert groups(keys) == [0, 1, 2]


@pytest.mark.parametrize("make", [list, np.array, pa.array, pl.Series])
def test_nan_is_a_value_outside_pandas(make):
    other_nan = np.array([0xFFF8000000000123], np.uint64).view(float).item()
    keys = make([0.0, -0.0, float("nan"), other_nan])
    assert groups(keys) == [0, 0, 1, 1]
    assert isin(keys, np.array([np.nan], np.float32)) == [False, False, True, True]
    assert isin(keys, pd.Series([np.nan, 1]), nulls_equal=True) == [False] * 4


TOKYO = dt.timezone(dt.timedelta(hours=9))
SAME_VALUES = [
    (
        [1, 2.5, Decimal(3), np.int8(4), np.float32(5), np.longdouble(6)],
        np.array([1, 2.5, 3, 4, 5, 6]),
    ),
    ([-1, 2**64 - 1, 2**100], pa.array([-1, 2**64 - 1, 2**100], pa.decimal128(38))),
    ([2**60 + 1, 0.5], pa.array([Decimal(2**60 + 1), Decimal("0.5")])),
    ([Decimal("0.10"), Decimal("1E+3")], pa.array([Decimal("0.1"), Decimal(1000)])),
    ([dt.date(1, 1, 1), dt.date(9999, 1, 1)], np.array(["0001", "9999"], "M8[Y]")),
    (
        [dt.date(2500, 1, 1), dt.datetime(2020, 1, 1, 5)],
        np.array(["2500", "2020-01-01T05"], "M8[h]"),
    ),
    ([pd.Timestamp(1), np.datetime64(2, "ns")], np.array([1, 2], "M8[ns]")),
    (
        [dt.datetime(1970, 1, 1, 9, tzinfo=TOKYO), pd.Timestamp(5, tz=TOKYO)],
        pa.array([0, 5], pa.timestamp("ns", "UTC")),
    ),
    (
        [dt.timedelta(days=-1), pd.Timedelta(minutes=15), np.timedelta64(1, "h")],
        np.array([-96, 1, 4], "m8[15m]"),
    ),
    ([dt.time(0, 0, 1), dt.time(23, 0)], pa.array([1, 23 * 3600], pa.time32("s"))),
    (
        [uuid.UUID(int=1), uuid.UUID(int=2)],
        pa.array([uuid.UUID(int=n).bytes for n in (1, 2)], pa.uuid()),
    ),
    (range(3), pd.RangeIndex(3)),
]


@pytest.mark.parametrize(("objects", "typed"), SAME_VALUES)
def test_objects_equal_the_same_values_in_a_typed_column(objects, typed):
    rows = list(range(len(objects)))
    assert hashlane.Index(objects).get_indexer(typed).tolist() == rows
    assert hashlane.Index(typed).get_indexer(objects).tolist() == rows


@pytest.mark.parametrize(
    ("objects", "row"),
    [
        ([1, "1", 1.0], 1),
        ([None, "a", None, b"a"], 3),
        ([1, 2, True], 2),
        ([None, (1, 2)], 1),
        ([1, 1j], 1),
        ([dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 1, tzinfo=TOKYO)], 1),
        ([2**60 + 1, float("inf")], 1),
        ([1, 10**100], 1),
        ([pd.Timestamp(1), dt.date(2500, 1, 1)], 1),
    ],
)
def test_objects_that_share_no_type_name_the_row(objects, row):
    with pytest.raises(TypeError, match=f"row {row} of column 'k' of keys"):
        hashlane.factorize(pd.DataFrame({"k": pd.Series(objects, dtype=object)}))


@pytest.mark.parametrize(
    "nothing",
    [
        [],
        [None, None],
        np.array([]),
        pd.Series([np.nan]),
        pd.Categorical([None]),
        pl.Series([None]),
    ],
)
@pytest.mark.parametrize("values", [[1], ["a"], [dt.date.max]])
def test_a_column_with_no_value_joins_with_any(nothing, values):
    assert isin(values, nothing) == [False]
    assert isin(nothing, values) == [False] * len(nothing)
    assert groups(nothing) == [0] * len(nothing)


def test_several_columns():
    columns = {"a": [1, 1, 2, 1], "b": ["x", "y", "x", "x"]}
    frame = pd.DataFrame(columns)
    records = np.array(list(zip(*columns.values(), strict=True)), [("a", "i4"), ("b", "U1")])
    mixed = (np.array(columns["a"]), pl.Series(columns["b"]))
    for keys in (frame, pd.MultiIndex.from_frame(frame), pl.DataFrame(columns), records, mixed):
        assert groups(keys) == [0, 1, 2, 0]
        assert isin(keys, ([1.0], {"x"})) == [True, False, False, True]


def test_categories_join_by_value():
    letters = pd.Categorical(["a", "b", "c"], categories=["c", "b", "a"])
    assert isin(letters, pd.Categorical(["c", "z"])) == [False, False, True]
    assert isin(pd.Categorical([1, 2, 2**60 + 1]), pd.Categorical([2.0, 2.0**60])) == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: hashlane.isin([1], (1, 2)), TypeError, "column 0 of among is of type int"),
        (lambda: hashlane.isin("abc", ["a"]), TypeError, "keys is of type str"),
        (lambda: hashlane.isin(([1], [2]), [1]), TypeError, "key of 2 columns"),
        (lambda: hashlane.factorize(([1], [1, 2])), ValueError, "column 1 of keys has 2 rows"),
        (lambda: hashlane.factorize(()), ValueError, "number of key columns is 0"),
        (lambda: hashlane.factorize(([1],) * 33), ValueError, "number of key columns is 33"),
        (lambda: hashlane.factorize(np.zeros((2, 2))), ValueError, "2 dimensions"),
        (lambda: hashlane.factorize(np.zeros(2, complex)), TypeError, "complex128"),
        (lambda: hashlane.factorize(np.array([1], "m8[M]")), TypeError, "no fixed length"),
        (lambda: hashlane.factorize(np.array([0, 2**62], "m8[h]")), ValueError, "row 1 of keys"),
        (lambda: hashlane.factorize([1], threads=0), ValueError, "threads is 0"),
        (lambda: hashlane.isin(pd.period_range("2020", periods=1), [1]), TypeError, "period"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("make", [np.asarray, pd.Series, pd.Index, pd.array, pa.array, pl.Series])
def test_keys_are_read_in_place(make):
    keys, index = make(np.arange(1_000_000)), hashlane.Index([5])
    tracemalloc.start()
    found = index.contains(keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.sum() == 1
    assert peak < 3_000_000


@pytest.mark.parametrize("make", [pa.array, pl.Series])
def test_struct_fields_are_never_paired_under_different_names(make):
    keys, same = make([{"x": 1, "y": 2}]), make([{"x": 2, "y": 1}, {"x": 1, "y": 2}])
    frame, table = pa.table if make is pa.array else pl.DataFrame, hashlane.GroupTable()
    table.insert(keys)
    assert isin(same, keys) == [False, True]
    for other in (make([{"y": 1, "x": 2}]), make([{"x": 1, "z": 2}])):
        for call in (
            lambda other: hashlane.join(frame({"k": keys}), frame({"k": other})),
            lambda other: hashlane.Lookup(frame({"k": keys}), "k").join(frame({"k": other})),
            pickle.loads(pickle.dumps(hashlane.Index(keys))).contains,
            table.insert,
        ):
            with pytest.raises(TypeError, match="column '[xyz]' of .* same field names"):
                call(other)


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, pd.DataFrame])
def test_the_columns_of_tables_are_paired_by_position(make):
    assert isin(make({"a": [1, 2], "b": [2, 1]}), make({"b": [2], "a": [1]})) == [False, True]


@pytest.mark.parametrize("unit", ["Y", "M", "W", "D", "h", "m", "16s"])
def test_numpy_times_in_a_list_do_not_overflow(unit):
    ticks = np.random.default_rng(0).integers(-20_000, 20_000, 50).view(f"M8[{unit}]")
    assert all(isin(list(ticks), ticks.astype("M8[s]")))
    with pytest.raises(TypeError, match="row 0 of keys .* no unit of time"):
        hashlane.isin([np.datetime64(2**62, unit)], [np.datetime64(0, "s")])


def test_periods_in_a_list():
    months = pd.period_range("2020-01", periods=2, freq="M")
    assert isin([months[1], None, months[1] + 1], months) == [True, False, False]
    with pytest.raises(TypeError, match="period"):
        hashlane.isin([pd.Period(ordinal=600, freq="D")], months)
    with pytest.raises(TypeError, match="row 1 of keys is of type Period"):
        hashlane.factorize([months[0], pd.Period(ordinal=600, freq="D")])


def test_polars_unsigned_integers_of_128_bits():
    keys = pl.Series([2**128 - 1, None, 5, 6], dtype=pl.UInt128)
    assert isin(keys, [2**128 - 1, 5, -1]) == [True, False, True, False]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["a", np.nan], "row 1 of keys .* is NaN.* use None"),
        ([np.nan, "a"], "row 0 of keys .* is NaN.* use None"),
        (pa.array([{"a": 1}, None]), "keys: a struct with NULL rows"),
        (pd.Categorical(["a"], ["a", 1]), "row 1 of the categories of keys"),
        ([10**80], "76 digits"),
    ],
)
def test_a_refusal_gives_its_cause(keys, message):
    with pytest.raises(TypeError, match=message):
        hashlane.factorize(keys)
