"""hashlane.dask.join gives the rows of hashlane.join. The cluster is a local one."""

import contextlib
import os
import signal
import time
from collections import Counter
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.dataframe.dask_expr._expr import are_co_aligned
from distributed import Client, LocalCluster

import hashlane
from support import HOWS, joined_rows, rows_of

each_plan = pytest.mark.parametrize("broadcast", [False, True], ids=["shuffle", "broadcast"])


@pytest.fixture(autouse=True)
def one_thread_and_no_conversions():
    with dask.config.set(
        {
            "scheduler": "sync",
            "dataframe.convert-string": False,
            "dataframe.shuffle.method": "tasks",
        }
    ):
        yield


def check(left, right, broadcast, **options):
    parts = dd.from_pandas(left, npartitions=4), dd.from_pandas(right, npartitions=3)
    lazy = hashlane.dask.join(*parts, broadcast=broadcast, **options)
    partitions = dask.compute(*lazy.to_delayed())
    expected = hashlane.join(left, right, **options)
    assert Counter(row for part in partitions for row in rows_of(part)) == Counter(
        rows_of(expected)
    )
    for part in partitions:
        assert list(part.columns) == list(expected.columns)
        assert part.dtypes.astype(str).tolist() == lazy.dtypes.astype(str).tolist()


@each_plan
@pytest.mark.parametrize("how", HOWS)
def test_each_kind(how, broadcast):
    rng = np.random.default_rng(0)

    def frame(rows, least):
        words = pd.Series(rng.choice(["a", "b", None], rows), dtype="string")
        return pd.DataFrame(
            {"n": rng.integers(least, least + 40, rows), "w": words, "v": 2**60 + np.arange(rows)}
        )

    check(frame(200, 0), frame(90, 20), broadcast, on=["n", "w"], how=how)
    check(frame(200, 0), frame(90, 20), broadcast, left_on="n", right_on="n", how=how)


def times(unit, *more):
    return np.array([*(f"20{year}-01-01" for year in range(10, 30)), *more], f"M8[{unit}]")


@each_plan
@pytest.mark.parametrize("how", ["inner", "left", "right", "full"])
@pytest.mark.parametrize(
    ("left", "right"),
    [
        (np.arange(-20, 20, dtype=np.int8), np.arange(300, dtype=np.uint64)),
        ([*range(20), 2**53 + 1], [*np.arange(40) / 2, 2.0**53, np.nan]),
        (np.arange(20, dtype=np.float32) / 4, pd.array([*range(20), None], "Int32")),
        (times("s", "2500-01-01"), times("ns", "2020-01-01T00:00:00.000001")),
        (pd.Categorical(list("abcdefgh")), pd.array(list("efghijkl"), "string")),
        (pd.Categorical(range(20)), pd.Categorical(range(10, 30))),
        ([Decimal(n) / 8 for n in range(40)], np.arange(20) / 4),
    ],
)
def test_key_types_may_differ(left, right, how, broadcast):
    frames = (pd.DataFrame({"k": keys, "row": range(len(keys))}) for keys in (left, right))
    check(*frames, broadcast, on="k", how=how)


@each_plan
@pytest.mark.parametrize("how", ["right", "full"])
@pytest.mark.parametrize("name", ["k", "c"])
def test_left_columns_of_unknown_categories(name, how, broadcast):
    with dask.config.set({"dataframe.convert-string": True}):
        left = dd.from_pandas(pd.DataFrame({"k": list("abc"), "c": list("xyz")}), npartitions=2)
        right = dd.from_pandas(pd.DataFrame({"k": ["a", "q"]}), npartitions=1)
        result = hashlane.dask.join(
            left.astype({name: "category"}), right, "k", how=how, broadcast=broadcast
        ).compute()
    expected = [("a", "x"), ("q", None)] + [("b", "y"), ("c", "z")] * (how == "full")
    assert Counter(rows_of(result)) == Counter(expected)


def numbered(rows, partitions, read=None):
    def make(part):
        if read is not None:
            read.append(part)
        return pd.DataFrame({"k": np.arange(part * rows, (part + 1) * rows)})

    return dd.from_map(make, range(partitions), meta=pd.DataFrame({"k": np.arange(0)}))


@each_plan
def test_it_is_lazy_and_composes(broadcast):
    read = []
    result = hashlane.dask.join(
        numbered(100, 5, read), numbered(30, 4, read), "k", broadcast=broadcast
    )
    assert read == []
    assert len(result) == 120
    assert sorted(hashlane.dask.join(result, result[result.k < 3], "k").k.compute()) == [0, 1, 2]


@each_plan
@pytest.mark.parametrize("how", HOWS)
def test_a_result_is_aligned_with_its_own_columns(how, broadcast):
    rng = np.random.default_rng(1)
    probe, build = rng.integers(0, 20, 40).tolist(), rng.integers(10, 30, 15).tolist()
    left = dd.from_pandas(pd.DataFrame({"k": probe, "a": range(40)}), npartitions=3)
    right = dd.from_pandas(pd.DataFrame({"k": build}), npartitions=2)
    joined = hashlane.dask.join(left, right, "k", how=how, broadcast=broadcast)
    assert are_co_aligned(joined.expr, joined.a.expr, (joined.k % 3).expr)

    pairs = joined_rows(probe, build, how)
    rows = [(probe[p], p) if p >= 0 else (build[b], None) for p, b in pairs]
    kept, assigned, masked, sizes = dask.compute(
        joined[joined.k % 2 == 0],
        joined.assign(z=joined.a + joined.k),
        joined.a.where(joined.k % 2 == 0, -1),
        joined.groupby(joined.k % 3).size(),
    )
    assert Counter(rows_of(kept)) == Counter((k, a) for k, a in rows if k % 2 == 0)
    assert Counter(rows_of(assigned)) == Counter(
        (k, a, None if a is None else a + k) for k, a in rows
    )
    assert Counter(rows_of(masked.to_frame())) == Counter((-1 if k % 2 else a,) for k, a in rows)
    assert sizes.to_dict() == Counter(k % 3 for k, _ in rows)


def test_a_small_right_side_is_broadcast():
    kept_in_place = hashlane.dask.join(numbered(10, 8), pd.DataFrame({"k": range(80)}), "k")
    assert kept_in_place.partitions[3].compute()["k"].tolist() == list(range(30, 40))
    shuffled = hashlane.dask.join(numbered(10, 8), numbered(10, 8), "k")
    assert shuffled.partitions[3].compute()["k"].tolist() != list(range(30, 40))


@pytest.mark.parametrize("how", ["inner", "left"])
def test_rows_that_cannot_match_are_not_shuffled(how, monkeypatch):
    arrived, join_partitions = [], hashlane.dask._join_partitions

    def counting(left, right, plan):
        arrived.append(len(left) + len(right))
        return join_partitions(left, right, plan)

    monkeypatch.setattr(hashlane.dask, "_join_partitions", counting)
    sides = [numbered(10_000, 4), numbered(100, 4)][:: 1 if how == "inner" else -1]
    assert len(hashlane.dask.join(*sides, "k", how=how, broadcast=False).compute()) == 400
    assert 800 <= sum(arrived) < 2500


def test_null_keys_do_not_crowd_one_partition():
    left = dd.from_pandas(pd.DataFrame({"k": np.full(800, np.nan)}), npartitions=16)
    result = hashlane.dask.join(left, numbered(5, 16), "k", how="left")
    sizes = result.map_partitions(len).compute()
    assert sizes.sum() == 800
    assert sizes.max() <= 400


def test_errors_come_before_any_work():
    words = dd.from_pandas(pd.DataFrame({"k": pd.array(["a"], "string")}), npartitions=1)
    with pytest.raises(TypeError, match="column 'k' of left holds numbers"):
        hashlane.dask.join(numbered(1, 1), words, "k")
    with pytest.raises(KeyError, match="left has no column 'x'"):
        hashlane.dask.join(numbered(1, 1), words, "x")


@contextlib.contextmanager
def local_cluster(folder, **options):
    # A worker that pauses for memory that it cannot spill would wait for ever. Past its limit it is
    # still killed.
    settings = {"distributed.worker.memory.pause": False, "dataframe.shuffle.method": "p2p"}
    with (
        dask.config.set(settings),
        LocalCluster(
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(folder),
            silence_logs="CRITICAL",
            **options,
        ) as cluster,
        Client(cluster) as client,
        dask.config.set(scheduler=client),
    ):
        yield client


def test_data_of_several_times_the_workers_memory(tmp_path):
    rows, partitions, width, memory_limit = 6000, 120, 2100, 500_000_000
    assert rows * partitions * width > 3 * memory_limit

    def wide(frame):
        return frame.assign(text=pd.array(["x" * width], "string[pyarrow]").repeat(len(frame)))

    with local_cluster(tmp_path, n_workers=1, memory_limit=memory_limit) as client:
        left = numbered(rows, partitions).map_partitions(wide)
        right = numbered(rows * 8, partitions // 8).astype(float)
        result = hashlane.dask.join(left, right, "k", broadcast=False)
        totals = result.map_partitions(
            lambda part: pd.DataFrame(
                {"keys": [part.k.sum()], "bytes": [part.text.str.len().sum()]}
            )
        )
        count = rows * partitions
        assert client.compute(totals.sum()).result(timeout=1200).tolist() == [
            count * (count - 1) // 2,
            count * width,
        ]


@each_plan
def test_a_worker_may_be_killed(broadcast, tmp_path):
    marker = tmp_path / "killed"

    def kill_once(frame):
        """It strikes when the join has begun to give results, and the worker holds its data."""
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return frame
        os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(60)

    with local_cluster(tmp_path, n_workers=2) as client:
        right = numbered(3000, 4).astype(np.float32)
        result = hashlane.dask.join(numbered(5000, 8), right, "k", broadcast=broadcast)
        keys = client.compute(result.map_partitions(kill_once, meta=result._meta)["k"]).result(
            timeout=600
        )
    assert marker.exists()
    assert sorted(keys) == list(range(12_000))


def test_the_objects_of_a_pandas_right_side_do_not_become_text():
    left = dd.from_pandas(pd.DataFrame({"k": [1, 2]}), npartitions=2)
    right = pd.DataFrame({"k": [Decimal("1.00")], "price": [Decimal("2.5")]})
    with dask.config.set({"dataframe.convert-string": True}):
        assert hashlane.dask.join(left, right, "k").compute()["price"].tolist() == [Decimal("2.5")]
