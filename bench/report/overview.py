"""Each kind of work beside its best peer, for the README's chart and the summary table."""

from dataclasses import dataclass

from measure import GRID, ROW_HASHES, STRINGS, Results


@dataclass(frozen=True)
class Contest:
    work: str
    peer: str
    speedups: list[float]
    """One for each case."""


def join_speedups(r: Results, suite: str) -> list[float]:
    return [r.over_engines(group) for group in r.groups_of(suite)]


def group_speedups(r: Results) -> list[float]:
    return [r.over_group_tables(group) for group in r.groups_of("groups")]


def contests(r: Results) -> list[Contest]:
    tier = r.context["hashlane_isa"]
    families = [
        case.removesuffix("/loop")
        for case in r.cases
        if case.startswith("hash/cache/") and case.endswith("/loop")
    ]
    integers = [r.ns(f"{name}/loop") / r.ns(f"{name}/{tier}") for name in families]
    strings = [
        r.ns(f"strings/{name}/xxh3") / r.ns(f"strings/{name}/string_hash/{tier}")
        for name in STRINGS
    ]
    rows = [
        r.ns(f"row_hash/{name}/xxh3") / r.ns(f"row_hash/{name}/hashlane") for name in ROW_HASHES
    ]
    join_peers = "chained and unchained tables"
    return [
        Contest("Hashing integers", "a scalar loop of the same family", integers),
        Contest("Hashing strings", "XXH3", strings),
        Contest("Hashing rows", "XXH3 on each column", rows),
        Contest("Batch lookups", "Swiss tables", [r.speedup(group) for _, _, group in GRID]),
        Contest("General joins", join_peers, join_speedups(r, "engine")),
        Contest("Selective joins", "a table behind a Bloom filter", join_speedups(r, "selective")),
        Contest("Joins that suit hashlane least", join_peers, join_speedups(r, "engine_hard")),
        Contest("Grouping", "inline and salted tables", group_speedups(r)),
    ]
