"""COMOKIT's four models: on its own data if that is given, and on ours."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mocos_py
from benchmarks.bench import Bench
from benchmarks.product import CHECKOUT, Product
from benchmarks.table import Row

_INPUTS = CHECKOUT / "configs" / "inputs"
_EXAMPLES = {
    "meso": "town.json",
    "macro": "town.json",
    "albatross": "diaries.json",
    "micro": "office.geojson",
}
LARGE_TOWN = {"population_scale": 30, "parameters": {"num_infected_init": 200}}
MILLION_DIARIES = {"population_scale": 50, "parameters": {"num_infected_init": 10_000}}
# People ever infected in Alpes-Maritimes after 30, 60 and 90 days, from two separate programs that
# solve the same rules with exact fractions. By density_ref_contact and by what is closed.
_REFERENCE = {
    (50, ()): (4_452, 11_527, 30_854),
    (50, ("studying",)): (2_843, 3_084, 3_129),
    (50, ("studying", "working")): (2_696, 2_856, 2_880),
    (112.5, ()): (11_794, 132_738, 334_311),
    (112.5, ("studying",)): (4_297, 6_408, 7_997),
    (112.5, ("studying", "working")): (3_860, 5_191, 5_968),
}
_INFECTIOUS_DAYS = [{"value": 19}, {"age": 45, "value": 22}, {"age": 55, "value": 23}]


class Timing(NamedTuple):
    setup_seconds: float
    seconds: float
    people: int
    infections: float
    peak_bytes: int


def timed(bench: Bench, model: str, dataset: Any, trajectories: int = 3, **more: Any) -> Timing:
    """On one thread, with its forest, once the model is compiled."""
    config = {"model": model, "dataset": dataset} | more
    shrunk = _tiny(model, _INPUTS) if bench.is_quick else {}
    return timing_in(bench.product, _INPUTS, config | shrunk, trajectories)


def timing_in(product: Product, inputs: Path, config: dict[str, Any], trajectories: int) -> Timing:
    def time_of(config: dict[str, Any], count: int) -> Timing:
        (path := product.scratch / "timed.json").write_text(json.dumps(config, default=str))
        _, peak_bytes = product.python("-m", "benchmarks.timing", path, count)
        return Timing(*json.loads(product.last_output()), peak_bytes)

    time_of(_tiny(config["model"], inputs) | {"policy": {"kind": "none"}}, 1)
    return time_of(config, trajectories)


def _tiny(model: str, inputs: Path) -> dict[str, Any]:
    """Enough to compile all of a model. A town's agendas are compiled only for many people."""
    return {
        "model": model,
        "dataset": inputs / _EXAMPLES[model],
        "population_scale": 2.5 if model == "meso" else 0.05,
        "stop_simulation_time": 1,
    }


def _rows(label: str, timing: Timing, target: str = "", setup_target: str = "") -> Iterator[Row]:
    yield Row(
        f"{label} ({timing.people:,} people), a trajectory", f"{timing.seconds:.2f} s", target
    )
    yield Row(f"{label}, set-up", f"{timing.setup_seconds:.1f} s", setup_target)


def town(bench: Bench) -> Iterator[Row]:
    days = {"stop_simulation_time": 120}
    if bench.comokit:
        real = timed(bench, "meso", bench.comokit / "meso" / "Castanet Tolosan", **days)
        yield from _rows("Castanet Tolosan", real, "under 2 s", "under 10 s")
    small = timed(bench, "meso", _INPUTS / "town.json", population_scale=3, **days)
    large = timed(bench, "meso", _INPUTS / "town.json", 1, **LARGE_TOWN, **days)
    yield from (*_rows("made-up", small), *_rows("ten times that", large))
    yield Row(
        "its cost over the smaller one's", f"{large.seconds / small.seconds:.1f}", "at most 15"
    )


def region(bench: Bench) -> Iterator[Row]:
    yield from _rows("made-up", timed(bench, "macro", _INPUTS / "region.json"))
    if not bench.comokit:
        return
    dataset = bench.comokit / "macro" / "alpes-maritimes"
    yield from _rows("Alpes-Maritimes", timed(bench, "macro", dataset), "under 2 s", "under 10 s")
    parameters = {
        "num_infected_init": 2000,
        "Serial_interval": -1,
        **{f"Incubation_period_{kind}": 6 for kind in ("symptomatic", "asymptomatic")},
        **{
            f"Infectious_period_{kind}": _INFECTIOUS_DAYS
            for kind in ("symptomatic", "asymptomatic")
        },
    }
    scenarios = {
        str(number): {
            "parameters.density_ref_contact": density,
            "policy": {"kind": "closures", "activities": closed},
        }
        for number, (density, closed) in enumerate(_REFERENCE)
    }
    grid = {
        "model": "macro",
        "dataset": str(dataset),
        "parameters": parameters,
        "stop_simulation_time": 90,
    }
    (path := bench.scratch / "table.json").write_text(
        json.dumps(grid | {"sweep": {"scenarios": scenarios}})
    )
    bench.product.command(
        "sweep",
        path,
        "-o",
        folder := bench.scratch / "table",
        "--trajectories",
        bench.size(10, quick=1),
    )
    errors = [
        mocos_py.load(folder).results(point).daily["infections"][:, :day].sum(axis=1).mean()
        / expected
        - 1
        for point, row in enumerate(_REFERENCE.values())
        for day, expected in zip((30, 60, 90), row, strict=True)
    ]
    worst = max(errors, key=abs)
    yield Row(
        "the worst of 18 cells against the reference",
        f"{worst:+.1%}",
        "within 10%",
        abs(worst) > 0.1,
    )


def diaries(bench: Bench) -> Iterator[Row]:
    recipe = _INPUTS / "diaries.json"
    million = timed(bench, "albatross", recipe, 1, **MILLION_DIARIES)
    yield from _rows("100 days", million, "under 120 s")
    yield Row("its infections", f"{million.infections:,.0f}")
    sizes = {
        step: timed(
            bench,
            "albatross",
            recipe,
            8,
            stop_simulation_time=365,
            parameters={"step_minutes": step, "num_infected_init": 200},
        ).infections
        for step in (60, 30, 15)
    }
    for step in (60, 30):
        yield Row(
            f"final size, from steps of {step} minutes to {step // 2}",
            f"{sizes[step // 2] / sizes[step] - 1:+.1%}",
        )


def diaries_country(bench: Bench) -> Iterator[Row]:
    (recipe := bench.scratch / "country.json").write_text('{"people": 17000000, "days": 1}')
    country = timed(
        bench,
        "albatross",
        recipe,
        1,
        stop_simulation_time=14,
        parameters={"num_infected_init": 17_000},
    )
    yield from _rows("14 days", country)
    yield Row("peak resident memory", f"{country.peak_bytes / 1e9:.1f} GB", "under 16 GB")


def site(bench: Bench) -> Iterator[Row]:
    office, hospital = _INPUTS / "office.geojson", _INPUTS / "hospital.geojson"
    if bench.comokit:
        office, hospital = (
            bench.comokit / "micro" / name for name in ("Simple Building", "Danang Hospital")
        )
    usual = timed(bench, "micro", office)
    yield from _rows(office.stem, usual, "under 3 s")
    yield from _rows(
        hospital.stem,
        timed(bench, "micro", hospital, 1, case="hospital"),
        "under 60 s",
        "under 60 s",
    )
    crowded = timed(
        bench, "micro", office, 1, population_scale=8, parameters={"num_infected_init": 160}
    )
    yield Row(
        "8 times the people and cases in that office, in cost",
        f"{crowded.seconds / usual.seconds:.1f}",
        "far under 64",
    )
