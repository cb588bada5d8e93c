"""The names, keys and errors of a join, and what it does with pandas' own features."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hashlane
from support import HOWS, KINDS, columns_of, frame_of, names_of, rows_of

each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
def test_rows_and_names(kind):
    left = frame_of(kind, {"v": ["x", "y", "z"], "k": [2, 9, 1]})
    right = frame_of(kind, {"k": [7, 1, 2, 2], "v": [0.5, 1.5, 2.5, 3.5]})
    result = hashlane.join(left, right, "k", how="full", suffix="2")
    assert names_of(result) == ["v", "k", "v2"]
    assert rows_of(result) == [
        ("x", 2, 2.5),
        ("x", 2, 3.5),
        ("y", 9, None),
        ("z", 1, 1.5),
        (None, 7, 0.5),
    ]
    assert names_of(hashlane.join(left, right, left_on="k", right_on="k")) == [
        "v",
        "k",
        "k_right",
        "v_right",
    ]
    assert rows_of(hashlane.join(left, frame_of(kind, {"k": [1]}))) == [("z", 1)]


@each_kind
@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize("nothing", [[], [None, None]])
def test_a_side_with_no_values(kind, how, nothing):
    make = {"pyarrow": pa.table, "pandas": pd.DataFrame, "polars": pl.DataFrame}[kind]
    empty, full = make({"k": nothing, "e": nothing}), make({"k": ["a"], "f": [1]})
    blank = [(None, None, None)] * len(nothing)
    assert rows_of(hashlane.join(empty, full, "k", how=how)) == {
        "left": blank,
        "right": [("a", None, 1)],
        "full": [*blank, ("a", None, 1)],
        "anti": [(None, None)] * len(nothing),
    }.get(how, [])
    assert rows_of(hashlane.join(full, empty, "k", how=how)) == {
        "left": [("a", 1, None)],
        "right": blank,
        "full": [("a", 1, None), *blank],
        "anti": [("a", 1)],
    }.get(how, [])


FAR, FINE = dt.datetime(2500, 1, 1), dt.datetime(2020, 1, 1, 0, 0, 0, 500)


@each_kind
@pytest.mark.parametrize(
    ("left", "right"),
    [
        (pa.array([1], pa.int8()), pa.array([300])),
        (pa.array([-1], pa.int8()), pa.array([200], pa.uint8())),
        (pa.array([-1]), pa.array([2**64 - 1], pa.uint64())),
        (pa.array([2**60 + 1]), pa.array([0.5])),
        (pa.array([0.5], pa.float32()), pa.array([0.1])),
        (pa.array([FAR], pa.timestamp("s")), pa.array([FINE], pa.timestamp("ns"))),
        (pa.array(["a"]).dictionary_encode(), pa.array(["b"]).dictionary_encode()),
        (pa.array(["a"]).dictionary_encode(), pa.array(["b"])),
        (pa.array([2**60 + 1]), pa.array([None], pa.int64())),
    ],
    ids=lambda array: str(array.type),
)
def test_a_merged_key_holds_both_sides_exactly(kind, left, right):
    for first, second in ((left, right), (right, left)):
        result = hashlane.join(
            frame_of(kind, {"k": first}), frame_of(kind, {"k": second}), how="full"
        )
        assert columns_of(result) == [first.to_pylist() + second.to_pylist()]


def test_a_merged_key_keeps_the_left_type_if_it_can():
    levels = pd.CategoricalDtype(["lo", "mid", "hi"], ordered=True)
    for left, right in [
        (pd.Series([1], dtype="int8"), [5.0]),
        (pd.Series(["mid"], dtype=levels), ["hi", "lo"]),
    ]:
        result = hashlane.join(left.to_frame("k"), pd.DataFrame({"k": right}), how="full")
        assert result["k"].tolist() == [*left, *right]
        assert result["k"].dtype == left.dtype


def test_a_new_category_has_no_place_in_an_order():
    left = pd.DataFrame({"k": pd.Categorical(["lo"], ["lo", "hi"], ordered=True)})
    right = pd.DataFrame({"k": pd.Categorical(["mid"])})
    key = hashlane.join(left, right, how="full")["k"]
    assert (key.tolist(), key.cat.ordered) == (["lo", "mid"], False)


@each_kind
def test_a_merged_key_with_no_left_rows(kind):
    left, right = frame_of(kind, {"k": [1]}), frame_of(kind, {"k": [0.5]})
    assert columns_of(hashlane.join(left, right, how="right")) == [[0.5]]


def test_keys_that_no_type_holds_together_are_an_error():
    with pytest.raises(TypeError, match="column 'k' of left and column 'k' of right"):
        hashlane.join(pa.table({"k": [2**60 + 1]}), pa.table({"k": [1e300]}), how="full")


@each_kind
def test_validate_names_a_repeated_key(kind):
    unique = frame_of(kind, {"a": [1, 2, None, None], "b": ["x"] * 4})
    repeated = frame_of(kind, {"a": [1, 7, 7], "b": ["x", "y", "y"]})
    assert len(hashlane.join(unique, unique, validate="1:1")) == 2
    assert len(hashlane.join(unique, repeated, validate="1:m")) == 1
    assert len(hashlane.join(repeated, unique, validate="m:1")) == 1
    with pytest.raises(ValueError, match="right has the key a=7, b='y' more than once"):
        hashlane.join(unique, repeated, validate="m:1", how="semi")
    with pytest.raises(ValueError, match="left has the key a=7, b='y' more than once"):
        hashlane.join(repeated, unique, validate="1:1")
    with pytest.raises(ValueError, match="left has the key"):
        hashlane.join(unique, unique, validate="1:m", nulls_equal=True)


@each_kind
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (
            {"left_on": "k", "right_on": "s"},
            TypeError,
            "column 'k' of left holds numbers.* text of column 's' of right",
        ),
        ({"on": "s"}, KeyError, "left has no column 's'"),
        ({"on": "k", "how": "outer"}, ValueError, "how is 'outer'"),
        ({"on": "k", "validate": "one"}, ValueError, "validate is 'one'"),
        ({"left_on": "k"}, ValueError, "both left_on and right_on"),
        ({"left_on": ["k", "v"], "right_on": "k"}, ValueError, "left_on has 2 names"),
        ({"on": "k", "suffix": None}, TypeError, "suffix must be a str"),
        ({"on": pl.col("k")}, TypeError, "take column names"),
        ({"on": ["k", pl.col("v")]}, TypeError, "take column names"),
        ({"on": []}, ValueError, "number of key columns is 0"),
        ({"on": "k"}, ValueError, "'v_right', which is taken"),
    ],
)
def test_bad_arguments(kind, arguments, error, message):
    left = frame_of(kind, {"k": [1], "v": [1], "v_right": [1]})
    with pytest.raises(error, match=message):
        hashlane.join(left, frame_of(kind, {"k": [1], "s": ["a"], "v": [1]}), **arguments)


def test_what_is_not_a_frame():
    with pytest.raises(TypeError, match="right is of type LazyFrame"):
        hashlane.join(pl.DataFrame({"k": [1]}), pl.LazyFrame({"k": [1]}))


@pytest.mark.parametrize("right_kind", KINDS)
def test_pandas_integers_with_gaps_become_nullable(right_kind):
    right = frame_of(
        right_kind, {"k": [1], "big": [2**60 + 1], "small": np.uint8([3]), "flag": [True]}
    )
    result = hashlane.join(pd.DataFrame({"k": [1, 2]}), right, how="left")
    assert result.dtypes.astype(str).tolist() == ["int64", "Int64", "UInt8", "boolean"]
    assert rows_of(result) == [(1, 2**60 + 1, 3, True), (2, None, None, None)]
    whole = hashlane.join(pd.DataFrame({"k": [1]}), right, how="left")
    assert whole.dtypes.astype(str).tolist() == ["int64", "int64", "uint8", "bool"]


def test_pandas_labels_may_repeat_or_have_levels():
    index = pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 2)], names=["letter", "number"])
    left = pd.DataFrame([[1, 10, 20], [2, 11, 21], [1, 12, 22]], index, ["k", "v", "v"])
    right = pd.DataFrame({"k": [1, 2], 0: ["x", "y"]}, index=[5, 5])
    expected = pd.DataFrame(
        [[1, 10, 20, "x"], [2, 11, 21, "y"], [1, 12, 22, "x"]], columns=["k", "v", "v", 0]
    )
    pd.testing.assert_frame_equal(hashlane.join(left, right, "k"), expected)
    by_level = hashlane.join(left, right, left_on="number", right_on="k")
    assert (by_level["number"].tolist(), by_level[0].tolist()) == ([1, 1, 2], ["x", "x", "y"])
    with pytest.raises(ValueError, match="left has 2 columns named 'v'"):
        hashlane.join(left, right, left_on="v", right_on="k")

    columns = pd.MultiIndex.from_tuples([("id", "k"), ("data", "v")], names=["upper", "lower"])
    frame = pd.DataFrame([[1, 5]], columns=columns)
    result = hashlane.join(frame, frame, ("id", "k"))
    assert result.columns.names == columns.names
    assert result[("data", "v_right")].tolist() == [5]


@each_kind
def test_a_lookup_is_a_snapshot_that_pickles(kind):
    keys, values = np.array([1, 2]), np.array([10, 20])
    make = {
        "pyarrow": pa.table,
        "pandas": lambda data: pd.DataFrame(data, copy=False),
        "polars": pl.DataFrame,
    }[kind]
    lookup = hashlane.Lookup(make({"k": keys, "v": values}), "k")
    keys[:], values[:] = 0, 0
    for copy in (lookup, pickle.loads(pickle.dumps(lookup))):
        assert rows_of(copy.join(make({"k": [2.0, 3.0]}))) == [(2, 20), (3, None)]
        assert rows_of(copy.join(make({"id": [1, 3]}), "id", how="inner")) == [(1, 1, 10)]


def test_the_key_of_an_aggregate_has_its_short_name():
    sales = pd.DataFrame({"k": [1, 2, 1], "v": [5, 6, 7]})
    totals = sales.groupby("k").agg({"v": ["sum", "max"]}).reset_index()
    assert hashlane.join(sales, totals, "k").to_numpy().tolist() == [
        [1, 5, 12, 7],
        [2, 6, 6, 6],
        [1, 7, 12, 7],
    ]
    assert hashlane.join(totals, totals, "k")[("v", "sum_right")].tolist() == [12, 6]
