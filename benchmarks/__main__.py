"""Run benchmarks and print one table. The exit status is 1 if a run fails or results disagree."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import WROCLAW_RECIPE, Bench
from benchmarks.machine import describe_machine
from benchmarks.suite import BENCHMARKS, DEFAULT_SUITE
from benchmarks.table import Row, format_table


def main() -> int:
    options = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="mocos_py-benchmarks-") as scratch:
        bench = Bench(
            Path(scratch),
            options.population.absolute(),
            options.quick,
            options.comokit and options.comokit.absolute(),
            options.outbreaks and options.outbreaks.absolute(),
            options.against and options.against.absolute(),
        )
        rows = [row for name in options.names or DEFAULT_SUITE for row in rows_of(name, bench)]
    print(f"{describe_machine()}; population: {options.population.name}")
    if options.quick:
        print("A quick run only shows that the benchmarks work: its figures mean nothing.")
    print(f"\n{format_table(rows)}")
    return int(any(row.is_failure for row in rows))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    extras = ", ".join(name for name in BENCHMARKS if name not in DEFAULT_SUITE)
    add(
        "names",
        metavar="NAME",
        nargs="*",
        help=f"default: {', '.join(DEFAULT_SUITE)}; only when named: {extras}",
    )
    add(
        "--population",
        metavar="FILE",
        type=Path,
        default=WROCLAW_RECIPE,
        help="the people of the baseline's cases: a recipe, or a CSV file of numbers, "
        "which may be gzipped (default: the generated Wrocław)",
    )
    add("--comokit", metavar="FOLDER", type=Path, help="COMOKIT's data, in meso, macro and micro")
    add("--outbreaks", metavar="FOLDER", type=Path, help="the tables that docs/validation.md names")
    add("--against", metavar="FOLDER", type=Path, help="a checkout to compare whole commands with")
    add("--quick", action="store_true", help="shrink everything, to see that it works")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark '{unknown[0]}'; choose from {', '.join(BENCHMARKS)}")
    if not options.population.is_file():
        parser.error(f"{options.population}: no such file")
    if not options.population.name.endswith((".json", ".toml", ".csv", ".csv.gz")):
        parser.error(f"{options.population}: the baseline reads only recipes and CSV files")
    return options


def rows_of(name: str, bench: Bench) -> Iterator[Row]:
    print(f"Running {name}", file=sys.stderr)
    try:
        for row in BENCHMARKS[name](bench):
            print(f"  {row.measure}: {row.value}", file=sys.stderr)
            yield row._replace(measure=f"{name}: {row.measure}")
    except subprocess.CalledProcessError as error:
        # One failed run should not cost the figures of all the others.
        print(error, file=sys.stderr)
        yield Row(f"{name}: a run", "FAILED", is_failure=True)


if __name__ == "__main__":
    sys.exit(main())
