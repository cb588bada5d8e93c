"""Runs bench one group at a time, with the contenders interleaved."""

import json
import re
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

REPETITIONS = 7
SIZES = (1_000, 30_000, 1_000_000, 20_000_000)
HITS = (100, 50, 5)
GRID = [(size, hits, f"find/{size}/{hits}") for size in SIZES for hits in HITS]
SWEEP = sorted({10**e for e in range(2, 9)} | {3 * 10**e for e in range(2, 8)})
JOINS = ("unique", "four_rows_per_key", "zipf", "two_int32", "words")
STRINGS = ("1-8", "9-16", "17-32", "33-64", "65-128", "20-100", "129-1024", "4KiB", "words")
ROW_HASHES = {
    "int64": "One int64",
    "three_integers": "Three integers",
    "short_string": "Strings of 4 to 16 bytes",
    "medium_string": "Strings of 20 to 100 bytes",
    "nullable_pair": "An integer and a string, with NULLs",
}
PEERS = ("absl", "absl_prefetch", "boost")


def engine_peers(suite_or_group: str) -> tuple[str, ...]:
    return ("filtered",) if suite_or_group.startswith("selective") else ("chained", "unchained")


@dataclass
class Results:
    """For each case, the middle mean of each counter. `per_item` is in seconds."""

    cases: dict[str, dict[str, float]] = field(default_factory=dict)
    context: dict[str, str] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)

    def groups_of(self, suite: str) -> list[str]:
        return [group for group in self.order if group.startswith(f"{suite}/")]

    def headline_joins(self) -> list[str]:
        return self.groups_of("engine") + self.groups_of("selective")

    def over_engines(self, group: str) -> float:
        fastest = min(self.ns(f"{group}/{peer}") for peer in engine_peers(group))
        return fastest / self.ns(f"{group}/hashlane")

    def over_group_tables(self, group: str) -> float:
        fastest = min(self.ns(f"{group}/{peer}") for peer in ("inline", "salted"))
        return fastest / self.ns(f"{group}/hashlane")

    def ns(self, case: str) -> float:
        return self.cases[case]["per_item"] * 1e9

    def fastest_peer(self, group: str) -> tuple[float, str]:
        return min((self.ns(f"{group}/{peer}"), peer) for peer in PEERS)

    def speedup(self, group: str, contender: str = "hashlane") -> float:
        return self.fastest_peer(group)[0] / self.ns(f"{group}/{contender}")

    def tiers(self) -> list[str]:
        prefix = "hash/cache/gf2_64/"
        order = ("scalar", "avx2", "avx512", "avx512_gfni", "neon")
        return [tier for tier in order if prefix + tier in self.cases]


def middle_mean(values: Iterable[float]) -> float:
    """A shared core has two speeds, and two contenders' medians could each land on another one."""
    ordered = sorted(values)
    quarter = len(ordered) // 4
    return statistics.fmean(ordered[quarter : len(ordered) - quarter])


def run_group(bench: Path, pattern: str, results: Results, brief: bool = False) -> None:
    """Many `brief` runs suit work in cache, whose speed changes with the machine's other load."""
    print(f"Measuring {pattern}", file=sys.stderr, flush=True)
    flags = [
        "--sweep",
        f"--benchmark_filter=^{pattern}",
        f"--benchmark_min_time={0.003 if brief else 0.04}",
        f"--benchmark_repetitions={REPETITIONS * (9 if brief else 1)}",
        "--benchmark_enable_random_interleaving",
        "--benchmark_format=json",
    ]
    report = json.loads(subprocess.check_output([str(bench), *flags]))
    runs = defaultdict(list)
    for run in report["benchmarks"]:
        if run["run_type"] == "iteration":
            runs[run["run_name"].removesuffix("/real_time")].append(run)
    for name, samples in runs.items():
        results.cases[name] = {
            counter: middle_mean(sample[counter] for sample in samples)
            for counter in ("per_item", "bytes_per_key", "peak_over_table", "cores_busy")
            if counter in samples[0]
        }
    results.context.update(
        {key: str(report["context"][key]) for key in ("compiler", "hashlane_isa", "num_cpus")}
    )


def engine_groups(bench: Path) -> list[str]:
    flags = ["--benchmark_list_tests", "--benchmark_filter=^(engine|selective).*/hashlane/"]
    names = subprocess.check_output([str(bench), *flags], text=True).split()
    return [name.split("/hashlane/")[0] for name in names]


def measure_grouping(bench: Path, results: Results) -> None:
    flags = ["--benchmark_list_tests", "--benchmark_filter=^(groups/.*/hashlane|factorize/.*/1)/"]
    for name in subprocess.check_output([str(bench), *flags], text=True).split():
        group = name.rsplit("/", 2)[0]
        results.order.append(group)
        run_group(bench, f"{group}/", results)
    run_group(bench, "row_hash/", results, brief=True)


def describe_cpu() -> str:
    text = Path("/proc/cpuinfo").read_text()
    found = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
    name: str = found.get("model name", "unknown CPU")
    name += f" (family {found.get('cpu family')}, model {found.get('model')})"
    return name + (", in a virtual machine" if " hypervisor" in text else "")


def measure_all(bench: Path) -> Results:
    results = Results(context={"cpu": describe_cpu()})
    contenders = "(hashlane/|hashlane_(batches|compact|classic|one)|absl|boost|random)"
    run_group(bench, "hash/cache/", results, brief=True)
    for name in STRINGS:
        run_group(bench, f"strings/{name}/", results, brief=name != "words")
    for group in engine_groups(bench):
        results.order.append(group)
        run_group(bench, f"{group}/", results, brief=int(group.split("/")[4]) <= 200_000)
    measure_grouping(bench, results)
    # These ratios are near 1, and mean little unless the noise is well under a tenth.
    run_group(bench, "costs/", results, brief=True)
    groups = [
        "hosting/",
        "hash/memory/(memcpy|(multiply_shift_64|gf2_64|carter_wegman_89)/[an])",
        "find/32/50/",
        *(f"{group}/{contenders}" for _, _, group in GRID),
        *(f"find_u32/{size}/" for size in SIZES),
        *(f"build/{size}/(hashlane/|hashlane_[24lt]|hashlane_co|absl_|boost)" for size in SIZES),
        f"build/{10**7}/(hashlane/|hashlane_[24t]|absl_|boost)",
        f"build/{10**8}/(hashlane/|hashlane_[2t])",
        "growth/",
        *(f"chained/{size}/" for size in SIZES[:3]),
        *(f"patterns/{size}/find" for size in SIZES[1:3]),
        *(f"join/{name}/" for name in JOINS),
        "saved/",
        *(f"sweep/{size}/" for size in SWEEP),
    ]
    # What threads gain changes from one run to the next.
    often = f"build/{10**6}/", f"build/{10**7}/"
    for group in groups:
        run_group(bench, group, results, brief=group.startswith(often))
    return results
