"""Measures, then draws the charts and fills every `<!-- measured: NAME -->` block of the docs."""

import argparse
import dataclasses
import json
import re
from pathlib import Path

import charts
from measure import Results, measure_all
from sections import SECTIONS

ROOT = Path(__file__).resolve().parents[2]
PAGES = ROOT / "docs" / "performance.md", ROOT / "bench" / "results.md"
BLOCK = re.compile(r"(<!-- measured: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEADING_OR_BLOCK = re.compile(r"^##+ .*$|^!\[.*$|<!-- measured: (\w+) -->", re.MULTILINE)


def rewrite_docs(results: Results) -> None:
    for page in [ROOT / "README.md", *PAGES]:
        text = page.read_text(encoding="utf-8")
        text = BLOCK.sub(lambda m: f"{m[1]}\n{SECTIONS[m[2]](results)}\n\n{m[3]}", text)
        page.write_text(text, encoding="utf-8")


def own_page(results: Results) -> str:
    """The docs' headings, charts and tables, without the prose on another machine's figures."""
    parts = ["# hashlane on this machine"]
    headings: list[str] = []
    for page in PAGES:
        for found in HEADING_OR_BLOCK.finditer(page.read_text(encoding="utf-8")):
            if found[0].startswith("#"):
                headings = [found[0]]
            else:
                parts += [*headings, SECTIONS[found[1]](results) if found[1] else found[0]]
                headings = []
    return "\n\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run report", description=__doc__)
    parser.add_argument("bench", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--reuse", action="store_true", help="write the last results again")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="write report.md, the charts and the results there, and leave the docs alone",
    )
    arguments = parser.parse_args()

    folder: Path = arguments.output or ROOT / "docs"
    kept = (arguments.output or ROOT / "build") / "report.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make {folder}: {error.strerror}")
    if not arguments.reuse:
        kept.write_text(json.dumps(dataclasses.asdict(measure_all(arguments.bench))))
    elif not kept.exists():
        parser.error(f"--reuse needs {kept}, from an earlier run")
    results = Results(**json.loads(kept.read_text()))

    charts.draw_overview(results, folder / "overview.svg")
    charts.draw_joins(results, folder / "joins.svg")
    charts.draw_groups(results, folder / "groups.svg")
    charts.draw_grid(results, folder / "lookups.svg")
    charts.draw_sweep(results, folder / "sizes.svg")
    if arguments.output:
        (folder / "report.md").write_text(own_page(results), encoding="utf-8")
    else:
        rewrite_docs(results)


if __name__ == "__main__":
    main()
