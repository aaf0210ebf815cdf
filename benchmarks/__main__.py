"""Print the benchmarks as a Markdown table: `python -m benchmarks [GROUP ...]`."""

import sys
from importlib import import_module

GROUPS = (
    "whole_runs",
    "reading",
    "radar",
    "designs",
    "speed",
    "resampling",
    "dashboard",
    "open_studies",
    "replays",
    "blind",
    "priors",
    "steady",
    "against_release",
    "network",
    "ground",
)

if __name__ == "__main__":
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        for row in import_module(f"benchmarks.{group}").run():
            print(
                f"| {row.work} | {row.measured} | {row.target} | {row.verdict} |",
                flush=True,
            )
