"""The SVG charts of the docs."""

from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from measure import HITS, SIZES, SWEEP, Results

STYLES = {
    "hashlane": ("hashlane", "#0b62a4"),
    "absl": ("absl::flat_hash_map", "#f0b46a"),
    "absl_prefetch": ("absl, prefetching", "#d9730d"),
    "boost": ("boost::unordered_flat_map", "#8a8f98"),
}


def short(count: int) -> str:
    return f"{count // 10**6}M" if count >= 10**6 else f"{count:,}"


def join_label(group: str) -> str:
    kinds = {
        "short_string": "short strings",
        "name": "15- to 18-byte strings",
        "path": "110-byte strings",
        "url": "50-byte URLs",
        "long_string": "250-byte strings",
        "document": "3,000-byte strings",
        "uuid": "UUIDs",
        "two_int64": "two int64",
    }
    _, kind, *numbers = group.split("/")
    rows, keys, probes, hits = map(int, numbers)
    distinct = "" if keys == rows else f" of {short(keys)} keys"
    sides = f"{short(rows)} rows{distinct}, {short(probes)} probes"
    return f"{kinds.get(kind, kind)}: {sides}, {hits}% hit"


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
        axes.set_ylabel("ns a probe" if panel == 1 else "")
        tidy(axes)
    save(figure, path, "Batch lookups of random 64-bit keys", results)


def draw_joins(results: Results, path: Path) -> None:
    groups = results.engine_joins()
    ratios = [results.over_engines(group) for group in groups]
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    axes = figure.add_subplot(xlabel="times as fast, build plus probe")
    colour = STYLES["hashlane"][1]
    bars = axes.barh(
        [join_label(group) for group in groups], ratios, color=colour, label="hashlane"
    )
    axes.bar_label(bars, [f" {ratio:.1f}×" for ratio in ratios], color=colour, fontsize=9)
    axes.axvline(1, color="#d9730d", label="the faster of a chained and an unchained table")
    axes.invert_yaxis()
    axes.margins(y=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    save(figure, path, "Whole joins beside engine-style tables", results, better="longer")


def draw_sweep(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    axes = figure.add_subplot(
        xlabel="keys in the table", ylabel="ns a probe", xscale="log", yscale="log"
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
