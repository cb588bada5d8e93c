from random import Random

import hashlane_acero
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyarrow import acero

from join_inputs import DICTIONARIES, PLAIN, TYPES, column_of, in_chunks, rows_of, some_values

KINDS = [
    "inner",
    "full outer",
    *(f"{side} {kind}" for side in ("left", "right") for kind in ("outer", "semi", "anti")),
]
FILTERS = [
    pc.field("l_n") < pc.field("r_n"),
    pc.field("l_n") != 2,
    pc.field("r_n").is_null() | (pc.field("r_n") > 3),
    pc.field("l_s") <= pc.field("r_s"),
    pc.scalar(False),
    pc.scalar(True),
    pc.scalar(pa.scalar(None, pa.bool_())),
]


def source(table):
    return acero.Declaration("table_source", acero.TableSourceNodeOptions(table))


def assert_same(ours, theirs):
    assert ours.schema.equals(theirs.schema, check_metadata=True)
    assert all(len(chunk) <= 32768 for chunk in ours.column(0).chunks)
    ours.validate()
    assert rows_of(ours) == rows_of(theirs)


def check(options, inputs, threads):
    ours = acero.Declaration(hashlane_acero.NODE, options, inputs).to_table(use_threads=threads)
    assert_same(ours, acero.Declaration("hashjoin", options, inputs).to_table(use_threads=False))
    return ours


def make_sides(random, key_types, payload_types, sizes, distinct):
    keys = [some_values(random, kind, distinct) for kind in key_types]
    sides = []
    for prefix, rows in zip("lr", sizes, strict=True):
        columns = {}
        for i, (kind, values) in enumerate(zip(key_types, keys, strict=True)):
            decoded = kind in DICTIONARIES and random.random() < 0.3
            columns[f"k{i}"] = column_of(random, kind.value_type if decoded else kind, values, rows)
        for i, kind in enumerate(payload_types):
            columns[f"p{i}"] = column_of(random, kind, some_values(random, kind, 20), rows)
        columns[f"{prefix}_n"] = column_of(random, pa.int32(), pa.array(range(6), pa.int32()), rows)
        columns[f"{prefix}_s"] = column_of(random, pa.string(), pa.array(["", "a", "b" * 40]), rows)
        sides.append(in_chunks(random, columns))
    return sides


def check_random_join(random, kind, key_types, payload_types, sizes, distinct):
    sides = make_sides(random, key_types, payload_types, sizes, distinct)
    keys = [f"k{i}" for i in range(len(key_types))]
    outputs = [None, None]
    if random.random() < 0.5:
        outputs = [random.choices(side.column_names, k=random.randint(1, 4)) for side in sides]
        if "semi" in kind or "anti" in kind:
            outputs[1 if "left" in kind else 0] = []
    options = acero.HashJoinNodeOptions(
        *(kind, keys, keys, *outputs),
        output_suffix_for_left=random.choice(["", "_left"]),
        output_suffix_for_right=random.choice(["", "_right"]),
        filter_expression=random.choice(FILTERS) if random.random() < 0.4 else None,
    )
    check(options, [source(side) for side in sides], threads=random.random() < 0.5)


@pytest.mark.parametrize("column_type", TYPES, ids=str)
def test_each_type_as_key_and_payload_in_each_kind(column_type):
    random = Random(str(column_type))
    for kind in KINDS:
        check_random_join(random, kind, [column_type], [column_type], (70, 40), 30)


@pytest.mark.parametrize("seed", range(400))
def test_random_joins(seed):
    random = Random(seed)
    key_types = random.choices(TYPES, k=random.choice([1, 1, 2, 3]))
    payload_types = random.choices(TYPES, k=random.randint(0, 3))
    sizes = random.choices([0, 1, 7, 100, 300], k=2)
    distinct = random.choice([3, 30, 300] if len(key_types) == 1 else [2, 6])
    check_random_join(random, KINDS[seed % 8], key_types, payload_types, sizes, distinct)


@pytest.mark.parametrize("kind", KINDS)
def test_more_rows_than_a_batch(kind):
    check_random_join(Random(kind), kind, [pa.int64()], [], (70_000, 40_000), 30_000)


@pytest.mark.parametrize("kind", KINDS)
def test_more_key_columns_than_hashlane_takes(kind):
    random = Random(kind)
    key_types = [pa.int8()] * 31 + PLAIN + DICTIONARIES
    base = {
        f"k{i}": column_of(random, t, some_values(random, t, 3), 4) for i, t in enumerate(key_types)
    }
    # Each row differs from the first in one column at most.
    columns = {}
    for i, (name, column) in enumerate(base.items()):
        first = next((row for row, valid in enumerate(column.is_valid()) if valid.as_py()), 0)
        columns[name] = column.take(
            [row % 4 if row // 4 == i else first for row in range(4 * len(base))]
        )
    table = pa.table(columns)
    options = acero.HashJoinNodeOptions(kind, list(base), list(base))
    sides = [
        table.append_column("n", [range(len(table))]).slice(start, 200) for start in (100, 130)
    ]
    assert len(check(options, [source(side) for side in sides], threads=True)) > 0


@pytest.mark.parametrize("kind", KINDS)
def test_constant_columns(kind):
    def with_constants(numbers, text):
        columns = [
            pc.field("n"),
            pc.scalar(1),
            pc.scalar(text),
            pc.scalar(pa.scalar(None, pa.int8())),
        ]
        options = acero.ProjectNodeOptions(columns, ["n", "one", "text", "null"])
        return acero.Declaration("project", options, [source(pa.table({"n": numbers}))])

    options = acero.HashJoinNodeOptions(kind, ["one", "n"], ["one", "n"])
    inputs = [with_constants([1, 2, 3], "left"), with_constants([3, 4, 3], "right")]
    assert len(check(options, inputs, threads=False)) > 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("coalesce", [False, True])
def test_join_gives_what_pyarrows_does(kind, coalesce):
    left, right = make_sides(Random(kind), [pa.string()], [pa.float64()], (50, 50), 20)
    arguments = ("k0", "k0", kind, "_l", "_r", coalesce, True, FILTERS[0])
    assert_same(hashlane_acero.join(left, right, *arguments), left.join(right, *arguments))


@pytest.mark.parametrize(
    "arguments",
    [
        {"keys": "absent"},
        {"keys": "k", "right_keys": "text"},
        {"keys": "k", "join_type": "sideways"},
        {"keys": "k", "filter_expression": pc.field("absent") == 1},
        {"keys": "k", "filter_expression": pc.field("k") == 1},
        {"keys": "k", "filter_expression": pc.field("zero") + 1},
        {"keys": "k", "filter_expression": pc.field("zero") / pc.field("zero") == 1},
    ],
    ids=str,
)
def test_a_failure_is_the_built_ins(arguments):
    left, right = pa.table({"k": [1], "zero": [0]}), pa.table({"k": [1], "text": ["a"]})
    with pytest.raises((ValueError, TypeError)) as theirs:
        left.join(right, **arguments)
    with pytest.raises(theirs.type) as ours:
        hashlane_acero.join(left, right, **arguments)
    assert str(ours.value) == str(theirs.value)


def test_late_rows_keep_the_left_dictionary_for_grouping():
    left = pa.table({"k": [1, 2], "name": pa.array(["a", "b"]).dictionary_encode()})
    joined = hashlane_acero.join(left, pa.table({"k": [2, 3]}), "k", join_type="right outer")
    assert sorted(joined.group_by("name").aggregate([("k", "sum")])["k_sum"].to_pylist()) == [2, 3]


def test_a_dictionary_with_nan_and_null_in_several_chunks():
    coded = pa.DictionaryArray.from_arrays([0, 1, 2, 3], [float("nan"), -0.0, 0.0, None])
    right = pa.table({"k": [0, 1, 2, 3], "v": coded})
    chunked = pa.concat_tables([right.slice(2), right.slice(0, 2)])
    assert rows_of(hashlane_acero.join(right.select(["k"]), chunked, "k")) == rows_of(right)


@pytest.mark.parametrize("width", [pa.float16(), pa.float64()], ids=str)
def test_different_dictionaries_of_floats_keep_their_bits(width):
    chunks = [
        pa.DictionaryArray.from_arrays([0], pa.array([v]).cast(width)) for v in (0.0, -0.0, 2.0)
    ]
    right = pa.table({"k": [0, 1, 2], "v": pa.chunked_array(chunks)})
    assert rows_of(hashlane_acero.join(right.select(["k"]), right, "k")) == rows_of(right)


def test_a_dictionary_of_a_dictionary_as_key():
    inner = pa.DictionaryArray.from_arrays([1, 0, 1], ["a", "b"])
    table = pa.table({"k": pa.DictionaryArray.from_arrays([0, 1, 2, None], inner), "n": range(4)})
    options = acero.HashJoinNodeOptions("inner", "k", "k", ["n"], ["n"])
    assert len(check(options, [source(table), source(table)], threads=False)) == 5


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("node", ["hashjoin", "aggregate"])
def test_a_plan_ends_when_it_fails_inside_one_of_aceros_task_groups(node, side):
    rows = 8000 if node == "hashjoin" else 140_000
    table = pa.table({"k": range(rows), "z": [int(row != 4000) for row in range(rows)]})
    chunked = source(pa.Table.from_batches(table.to_batches(rows // 80)))
    if node == "hashjoin":
        options = acero.HashJoinNodeOptions("left semi", "k", "k")
        grouped = acero.Declaration(node, options, [chunked, chunked])
    else:
        grouped = acero.Declaration(node, acero.AggregateNodeOptions([], ["k", "z"]), [chunked])
    dividing = acero.ProjectNodeOptions([pc.field("k") / pc.field("z")], ["k"])
    inputs = [chunked]
    inputs.insert(side, acero.Declaration("project", dividing, [grouped]))
    plan = acero.Declaration(
        hashlane_acero.NODE, acero.HashJoinNodeOptions("inner", "k", "k"), inputs
    )
    for _ in range(200):
        with pytest.raises(pa.ArrowInvalid, match="divide by zero"):
            plan.to_table()


def test_strings_of_more_than_2_gib_on_the_right_and_in_the_output():
    texts = pa.array([letter * 2**20 for letter in "abcdefgh"] * 16)
    right = pa.table({"k": range(17 * 128), "text": pa.chunked_array([texts] * 17)})
    options = acero.HashJoinNodeOptions("inner", "k", "k", ["k"], ["text"])
    inputs = [source(right.select(["k"]).combine_chunks()), source(right)]
    rows = 0
    for batch in acero.Declaration(hashlane_acero.NODE, options, inputs).to_reader():
        assert batch.schema.field("text").type == pa.string()
        assert all(text == texts[k.as_py() % 8] for k, text in zip(*batch.columns, strict=True))
        rows += len(batch)
    assert rows == len(right)
