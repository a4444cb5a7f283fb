"""Run the benchmarks and print a Markdown table of their figures. Exits with 1 if a goal is missed."""

import argparse
import importlib
import os
import sys

NAMES = (
    "grid",
    "qap",
    "scale",
    "largest",
    "largest_rows",
    "connected",
    "rows",
    "imports",
    "check",
    "loads",
    "queues",
    "sharing",
    "halls",
    "tight_halls",
    "random_halls",
    "cell_aisles",
    "rules",
    "copies",
    "phases",
    "conversion",
    "assemblies",
    "drawings",
    "workbench",
    "experiment",
    "release",
    "first_build",
    "commands",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs, which may miss the goals")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.names) - set(NAMES)):
        parser.error(f"no benchmark is called {unknown[0]}")
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # one core means one, for the peers too
    missed = 0
    print("| figure | ours | peer | | ratio | goal | met |\n|---|--:|--:|---|--:|---|---|")
    for name in arguments.names or NAMES:
        for figure in importlib.import_module(f"benchmarks.{name}").run(arguments.quick):
            print(figure.row(), flush=True)
            missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
