"""What all benchmarks share: a scratch folder, the people, and how large to make things."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.product import CHECKOUT, Product, Workload

WROCLAW_RECIPE = CHECKOUT / "populations" / "wroclaw.json"
BASELINE_FOLDER = CHECKOUT / "benchmarks" / "baseline"
CASES = ("unmitigated", "tracing", "all-kernels")


@dataclass
class Bench:
    scratch: Path
    population: Path
    is_quick: bool
    comokit: Path | None = None  # the folder with its meso, macro and micro data sets
    outbreaks: Path | None = None  # the folder with the tables of classic outbreaks
    against: Path | None = None  # a checkout of another commit

    def size(self, full: int, *, quick: int) -> int:
        return quick if self.is_quick else full

    @property
    def repeats(self) -> range:
        return range(self.size(5, quick=1))

    @cached_property
    def product(self) -> Product:
        return Product(self.scratch)

    @cached_property
    def people_csv(self) -> Path:
        """One file for both simulators, so that they have exactly the same people."""
        if self.population.suffix not in (".json", ".toml"):
            return self.population
        path = self.scratch / "people.csv"
        scale = 0.05 if self.is_quick else 1
        self.product.command("population", self.population, "-o", path, "--scale", scale)
        return path

    def case(self, name: str, people: Path | None = None) -> Workload:
        """One of the baseline's cases, for the product to run."""
        return Workload(
            case_config(name), ("--set", f"population_path={people or self.people_csv}")
        )

    def country(self, config: Path) -> Workload:
        """A large config, with its own people."""
        options = ("--scale", "0.002") if self.is_quick else ()
        return Workload(config, options)


def case_config(name: str) -> Path:
    return BASELINE_FOLDER / "cases" / f"{name}.json"
