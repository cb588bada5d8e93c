import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import hashlane_acero
import pyarrow as pa
import pyarrow.dataset as ds
import pytest
from pyarrow import acero

HERE = Path(__file__).parent


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_pyarrows_own_join_tests_pass_on_the_node(tmp_path):
    modules = [f"pyarrow.tests.test_{name}" for name in ("acero", "exec_plan", "table", "dataset")]
    chosen = "join and not asof"
    run = python(
        *(
            "-m",
            "pytest",
            "-p",
            "swap_join",
            "-p",
            "no:cacheprovider",
            "-k",
            chosen,
            "--pyargs",
            *modules,
        ),
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(HERE)},
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert int(re.search(r"(\d+) passed", run.stdout)[1]) >= 70


def test_the_example_in_the_docs_runs():
    page = (HERE.parents[1] / "docs" / "acero.md").read_text(encoding="utf-8")
    run = python("-c", re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    assert run.returncode == 0, run.stderr


def test_another_pyarrow_is_an_import_error():
    run = python("-c", "import pyarrow; pyarrow.__version__ = '1.2.3'; import hashlane_acero")
    assert run.returncode == 1
    assert f"built for pyarrow {pa.__version__}, and this is pyarrow 1.2.3" in run.stderr


def test_join_takes_the_arguments_of_pyarrows():
    def arguments(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()][2:]

    assert arguments(hashlane_acero.join) == arguments(pa.Table.join)


def test_join_runs_on_the_node_and_leaves_pyarrows_alone():
    # Only hashlane's node joins on a column whose chunks have different dictionaries.
    left = pa.table({"k": pa.chunked_array([pa.array([k]).dictionary_encode() for k in "abc"])})
    right = left.append_column("v", [[1, 2, 3]]).slice(1)
    for sides in ((left, right), (ds.dataset(left), ds.dataset(right))):
        rows = hashlane_acero.join(*sides, "k").to_pydict()
        assert dict(zip(rows["k"], rows["v"], strict=True)) == {"a": None, "b": 2, "c": 3}
    with pytest.raises(pa.ArrowNotImplementedError):
        left.join(right, "k")


def test_wrong_options_are_named():
    source = acero.Declaration("table_source", acero.TableSourceNodeOptions(pa.table({"k": [1]})))
    with pytest.raises(pa.ArrowTypeError, match="takes HashJoinNodeOptions"):
        acero.Declaration(
            "hashlane_join", acero.OrderByNodeOptions([("k", "ascending")]), [source, source]
        ).to_table()
    with pytest.raises(pa.ArrowInvalid, match="requires 2 inputs"):
        acero.Declaration(
            "hashlane_join", acero.HashJoinNodeOptions("inner", "k", "k"), [source]
        ).to_table()
