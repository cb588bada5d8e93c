"""The summaries, and every measured part of the docs by its name."""

from collections.abc import Callable
from statistics import geometric_mean

import hash_sections
import join_sections
import table_sections
from cells import table, times
from measure import REPETITIONS, Results
from overview import contests, group_speedups, join_speedups
from table_sections import mean_speedup


def machine(r: Results) -> str:
    c = r.context
    return (
        f"{c['cpu']}, {c['num_cpus']} cores; {c['compiler']}; tier `{c['hashlane_isa']}`. "
        f"A figure from `bench` is the mean of the middle half of at least {REPETITIONS} runs."
    )


def headline(r: Results) -> str:
    general, selective = join_speedups(r, "engine"), join_speedups(r, "selective")
    lookups = mean_speedup(r, r.context["hashlane_isa"])
    size = r.cases["find/20000000/100/hashlane"]["bytes_per_key"]
    return (
        f"- Whole joins are **{geometric_mean(general + selective):.1f}×** as fast as on the best "
        f"engine-style table: {geometric_mean(general):.1f}× over {len(general)} general joins,\n"
        f"  and {geometric_mean(selective):.1f}× over {len(selective)} selective ones, "
        "in which nearly every probe misses.\n"
        f"- Grouping is **{geometric_mean(group_speedups(r)):.1f}×** as fast as on the better of "
        "two engine-style tables.\n"
        f"- Batch lookups are **{lookups:.1f}×** as fast as on the fastest Swiss table, "
        f"and a large table takes {size:.0f} bytes per key."
    )


def summary(r: Results) -> str:
    rows = [
        [
            f"{contest.work}, over {contest.peer}",
            str(len(contest.speedups)),
            *(times(pick(contest.speedups)) for pick in (geometric_mean, min, max)),
        ]
        for contest in contests(r)
    ]
    return table(["Speed-up", "Cases", "Geometric mean", "Least", "Most"], rows)


SECTIONS: dict[str, Callable[[Results], str]] = {
    section.__name__: section
    for section in (
        machine,
        headline,
        summary,
        join_sections.engines,
        join_sections.selective_joins,
        join_sections.hard_joins,
        join_sections.costs,
        join_sections.hosting,
        join_sections.joins,
        join_sections.grouping,
        table_sections.grid,
        table_sections.floors,
        table_sections.one_key,
        table_sections.sweep,
        table_sections.other_tables,
        table_sections.patterns,
        table_sections.builds,
        table_sections.growth,
        table_sections.layout_builds,
        table_sections.saved,
        hash_sections.kernels,
        hash_sections.row_hashes,
        hash_sections.streaming,
    )
}
