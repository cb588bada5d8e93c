"""The SVG charts of the docs."""

from pathlib import Path
from statistics import geometric_mean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from measure import HITS, SIZES, SWEEP, Results
from overview import contests

STYLES = {
    "hashlane": ("hashlane", "#0b62a4"),
    "absl": ("absl::flat_hash_map", "#f0b46a"),
    "absl_prefetch": ("absl, prefetching", "#d9730d"),
    "boost": ("boost::unordered_flat_map", "#8a8f98"),
}


def short(count: int) -> str:
    return f"{count / 10**6:g}M" if count >= 10**6 else f"{count:,}"


KINDS = {
    "short_string": "short strings",
    "name": "15- to 18-byte strings",
    "path": "110-byte strings",
    "url": "50-byte URLs",
    "long_string": "250-byte strings",
    "document": "3,000-byte strings",
    "uuid": "UUIDs",
    "two_int64": "two int64",
    "dense_ids": "dense ids",
    "dense_int32": "dense int32",
    "dense_int64": "dense int64",
    "scattered_int32": "scattered int32",
    "scattered_int64": "scattered int64",
}


def group_label(group: str) -> str:
    _, kind, rows, keys, order = group.split("/")
    spread = {"uniform": "", "zipf": ", Zipf", "runs": ", in runs"}[order]
    distinct = ", all distinct" if keys == rows else f" of {short(int(keys))} keys{spread}"
    return f"{KINDS.get(kind, kind)}: {short(int(rows))} rows{distinct}"


def selective_label(group: str) -> str:
    _, kind, kept, ids, probes, order = group.split("/")
    spread = {"uniform": "", "zipf": " Zipf", "sorted": " sorted"}[order]
    sides = f"{short(int(kept))} of {short(int(ids))} ids, {short(int(probes))}{spread} probes"
    return f"{KINDS[kind]}: {sides}"


def join_label(group: str) -> str:
    if group.startswith("selective/"):
        return selective_label(group)
    _, kind, *numbers = group.split("/")
    rows, keys, probes, hits = map(int, numbers)
    distinct = "" if keys == rows else f" of {short(keys)} keys"
    sides = f"{short(rows)} rows{distinct}, {short(probes)} probes"
    return f"{KINDS.get(kind, kind)}: {sides}, {hits}% hit"


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e6e6e6")
    axes.set_axisbelow(True)


def save(figure: Figure, path: Path, title: str, results: Results, better: str = "lower") -> None:
    figure.suptitle(f"{title} ({results.context['hashlane_isa']}, one thread; {better} is better)")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    with matplotlib.rc_context({"svg.hashsalt": "hashlane", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def draw_grid(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for panel, size in enumerate(SIZES, 1):
        axes = figure.add_subplot(1, len(SIZES), panel, title=f"{short(size)} keys")
        for place, (name, (label, colour)) in enumerate(STYLES.items()):
            times = [results.ns(f"find/{size}/{hits}/{name}") for hits in HITS]
            bars = axes.bar(
                [i + 0.21 * (place - 1.5) for i in range(len(HITS))],
                times,
                0.2,
                color=colour,
                label=label,
            )
            if name == "hashlane":
                axes.bar_label(bars, [f"{time:.1f} " for time in times], color=colour, fontsize=8)
        axes.set_xticks(range(len(HITS)), [f"{hits}% hit" for hits in HITS])
        axes.set_ylabel("ns per probe" if panel == 1 else "")
        tidy(axes)
    save(figure, path, "Batch lookups of random 64-bit keys", results)


def speedup_bars(labels: list[str], ratios: list[float], measure: str, peer: str) -> Figure:
    figure = Figure(figsize=(11, 1.4 + 0.22 * len(labels)), layout="constrained")
    axes = figure.add_subplot(xlabel=f"times as fast, {measure}")
    colour = STYLES["hashlane"][1]
    bars = axes.barh(labels, ratios, color=colour, label="hashlane")
    axes.bar_label(bars, [f" {ratio:.1f}×" for ratio in ratios], color=colour, fontsize=9)
    axes.axvline(1, color="#d9730d", label=peer)
    axes.invert_yaxis()
    axes.margins(y=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw_overview(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    colour = STYLES["hashlane"][1]
    rows = contests(results)
    labels = [f"{contest.work}, over {contest.peer}" for contest in rows]
    means = [geometric_mean(contest.speedups) for contest in rows]
    axes.barh(labels, [mean - 1 for mean in means], 0.7, 1, color=colour, label="geometric mean")
    cases = [(ratio, row) for row, contest in enumerate(rows) for ratio in contest.speedups]
    axes.plot(*zip(*cases, strict=True), "|", color="#8fb8d9", label="one case")
    axes.axvline(1, color="#d9730d", label="the fastest peer")
    axes.secondary_yaxis("right").set_yticks(range(len(rows)), [f"{mean:.1f}×" for mean in means])
    ticks = [0.5, 1, 2, 4, 8]
    axes.set_xticks(ticks, [f"{tick}×" for tick in ticks])
    axes.minorticks_off()
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    save(figure, path, "Speed-up over the best peer", results, better="longer")


def draw_joins(results: Results, path: Path) -> None:
    groups = results.headline_joins()
    figure = speedup_bars(
        [join_label(group) for group in groups],
        [results.over_engines(group) for group in groups],
        "build plus probe",
        "the faster of a chained and an unchained table; for the selective joins, a filtered one",
    )
    save(figure, path, "Whole joins beside engine-style tables", results, better="longer")


def draw_groups(results: Results, path: Path) -> None:
    groups = results.groups_of("groups")
    figure = speedup_bars(
        [group_label(group) for group in groups],
        [results.over_group_tables(group) for group in groups],
        "from an empty table",
        "the faster of an inline and a salted table",
    )
    save(figure, path, "Grouping beside engine-style tables", results, better="longer")


def draw_sweep(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    axes = figure.add_subplot(
        xlabel="keys in the table", ylabel="ns per probe", xscale="log", yscale="log"
    )
    for name, (label, colour) in (STYLES | {"random_load": ("one random load", "black")}).items():
        times = [results.ns(f"sweep/{size}/{name}") for size in SWEEP]
        axes.plot(
            SWEEP,
            times,
            ":" if name == "random_load" else "o-",
            color=colour,
            label=label,
            markersize=4,
        )
    axes.set_xticks(SWEEP[::2], [short(size) for size in SWEEP[::2]])
    ticks = [1, 2, 5, 10, 20, 50, 100]
    axes.set_yticks(ticks, [str(tick) for tick in ticks])
    axes.minorticks_off()
    tidy(axes)
    save(figure, path, "Time against table size, every probe a hit", results)
