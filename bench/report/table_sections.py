"""The measured tables on lookups, builds and saved tables."""

from statistics import geometric_mean

from cells import table, times, versus_peer
from charts import short
from measure import GRID, HITS, SIZES, SWEEP, Results


def mean_speedup(r: Results, tier: str) -> float:
    contender = "hashlane" if tier == r.context["hashlane_isa"] else f"hashlane/{tier}"
    return geometric_mean(r.speedup(group, contender) for _, _, group in GRID)


def grid(r: Results) -> str:
    rows = [
        [
            f"{short(size)} keys, {hits}% hit",
            *versus_peer(r, group),
            *(
                r.ns(f"{group}/{name}")
                for name in ("hashlane_batches_of_64", "hashlane_compact", "hashlane_classic")
            ),
        ]
        for size, hits, group in [(32, 50, "find/32/50"), *GRID]
    ]
    means = ", ".join(f"{times(mean_speedup(r, tier))} on `{tier}`" for tier in r.tiers())
    heads = [
        "ns per probe",
        "hashlane",
        "Fastest peer",
        "Speed-up",
        "Batches of 64",
        "`compact` layout",
        "`classic` layout",
    ]
    return f"{table(heads, rows)}\n\nFrom 1,000 keys up, the geometric mean is {means}."


def floors(r: Results) -> str:
    rows: list[list[str | float]] = []
    for size in SIZES:
        group = f"find/{size}/100"
        load = r.ns(f"{group}/random_load")
        ratios = (times(r.ns(f"{group}/hashlane/{tier}") / load) for tier in r.tiers())
        rows.append([f"{short(size)} keys", load, *ratios])
    return table(["All hit", "One load, ns", *(f"`{tier}` ÷ that" for tier in r.tiers())], rows)


def one_key(r: Results) -> str:
    def cell(group: str) -> str:
        ours, boost = r.ns(f"{group}/hashlane_one_key"), r.ns(f"{group}/boost")
        return f"{ours:.2f} ({times(boost / ours)})"

    rows = [[f"{short(size)} keys", *(cell(f"find/{size}/{h}") for h in HITS)] for size in SIZES]
    return table(["ns per key (speed-up over Boost)", *(f"{hits}% hit" for hits in HITS)], rows)


def sweep(r: Results) -> str:
    worst = min(SWEEP, key=lambda size: r.speedup(f"sweep/{size}"))
    losses = [short(size) for size in SWEEP if r.speedup(f"sweep/{size}") < 1]
    return (
        "In this sweep, where every probe hits, the smallest speed-up is "
        f"{times(r.speedup(f'sweep/{worst}'))}, at {short(worst)} keys,\n"
        f"and a peer wins at {', '.join(losses) or 'no size'}."
    )


def other_tables(r: Results) -> str:
    narrow = [
        [f"32-bit keys, {short(size)}, 50% hit", *versus_peer(r, f"find_u32/{size}"), ""]
        for size in SIZES
    ]
    chained = [
        [
            f"`ChainedTable`, {short(size)}, all hit",
            *versus_peer(r, f"chained/{size}"),
            times(r.ns(f"chained/{size}/std") / r.ns(f"chained/{size}/hashlane")),
        ]
        for size in SIZES[:3]
    ]
    return table(
        ["ns per probe", "hashlane", "Fastest peer", "Speed-up", "Over `std::unordered_map`"],
        narrow + chained,
    )


def patterns(r: Results) -> str:
    names = ["sequential", "stride_1000", "stride_2^32", "clustered"]
    rows = [
        [
            f"{short(size)} keys",
            *(
                times(r.ns(f"patterns/{size}/find/{name}") / r.ns(f"patterns/{size}/find/random"))
                for name in names
            ),
        ]
        for size in SIZES[1:3]
    ]
    return table(["Time ÷ that of random keys", *names], rows)


def builds(r: Results) -> str:
    rows: list[list[str | float]] = []
    for size in sorted((*SIZES, 10**7, 10**8)):
        group = f"build/{size}"
        ours, counters = r.ns(f"{group}/hashlane"), r.cases[f"{group}/hashlane"]
        peers = [
            f"{r.ns(case):.2f} ({times(r.ns(case) / ours)})" if case in r.cases else ""
            for case in (f"{group}/boost", f"{group}/absl_prefetch")
        ]
        two = f"{group}/hashlane_2_threads"
        busy = r.cases[two]["cores_busy"]
        apart = times(ours / r.ns(f"{group}/hashlane_2_apart"))
        threads = [times(ours / r.ns(two)), f"{busy:.2f}", apart] if size >= 10**6 else [""] * 3
        many = f"{group}/hashlane_48_threads"
        if size >= 10**6 and many in r.cases:
            threads.append(times(r.cases[many]["cores_busy"] * r.ns(many) / ours))
        else:
            threads.append("")
        peak = times(counters["peak_over_table"]) if "peak_over_table" in counters else ""
        own = ours, r.ns(f"{group}/hashlane_touched")
        rows.append(
            [f"{short(size)} keys", *own, *peers, *threads, counters["bytes_per_key"], peak]
        )
    heads = [
        "ns per key",
        "hashlane",
        "In touched memory",
        "boost",
        "absl, prefetching",
        "2 threads: speed-up",
        "2 threads: cores kept busy",
        "2 separate builds at once: speed-up",
        "48 threads: processor time ÷ one's",
        "Bytes per key",
        "Peak memory ÷ table",
    ]
    return table(heads, rows)


def growth(r: Results) -> str:
    fresh, touched = (
        times(r.ns(f"growth/whole{pages}") / r.ns(f"growth/tenths{pages}"))
        for pages in ("", "_touched")
    )
    return (
        f"In a separate run, a table of 100M keys takes {fresh} the time of ten tables of 10M, "
        f"and {touched} in touched memory."
    )


def layout_builds(r: Results) -> str:
    rows: list[list[str | float]] = []
    for size in SIZES:
        line, compact = (f"build/{size}/hashlane_{layout}" for layout in ("line", "compact"))
        sizes = (r.cases[case]["bytes_per_key"] for case in (line, compact))
        slower = times(r.ns(compact) / r.ns(line))
        rows.append([f"{short(size)} keys", r.ns(line), r.ns(compact), slower, *sizes])
    heads = ["ns per key", "`line`", "`compact`", "Ratio", "`line`, bytes", "`compact`, bytes"]
    return table(heads, rows)


def saved(r: Results) -> str:
    def ms(name: str) -> float:
        return r.ns(f"saved/20000000/{name}") * 20

    steps = {
        "build": "`build`",
        "load": "`load`, checked",
        "map": "`map`, checked",
        "map_trusted": "`map`, `header_only`",
    }
    rows: list[list[str | float]] = [
        [label, ms(name), f"{ms('build') / ms(name):,.1f}×"] for name, label in steps.items()
    ]
    return (
        f"{table(['20M keys', 'ms', 'Speed-up over building'], rows)}\n\n"
        "Probing the mapped table takes "
        f"{times(ms('probe_mapped') / ms('probe_built'))} the time of probing the built one."
    )
