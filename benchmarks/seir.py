"""The SEIR models that other simulators can run too: each as our config, and in theory."""

from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

import mocos_py

DAYS = 200
FIRST_SHARE = 100 / 641_607  # so that the curve is the same at any size
LATENT_DAYS, INFECTIOUS_DAYS, SD_DAYS = 5.0, 7.0, 2.0
NEIGHBOURS = 10  # on average


class Seir(NamedTuple):
    rate: float  # contacts a day: in all, or along each edge
    is_network: bool = False
    # As epiworld's: durations have no memory, and the exposed infect too.
    is_markov: bool = False

    def config(self, people_file: Path, people: int) -> dict[str, Any]:
        law = {"law": "Exponential"} if self.is_markov else {"law": "LogNormal", "sd": SD_DAYS}
        stages = {
            "exposed": {
                "duration": law | {"mean": LATENT_DAYS},
                "infectiousness": int(self.is_markov),
                "next": "infectious",
            },
            "infectious": {
                "duration": law | {"mean": INFECTIOUS_DAYS},
                "infectiousness": 1,
                "next": "recovered",
            },
        }
        if self.is_markov:
            # A step's cases first infect in the next, which is half a day late on average.
            stages = {"waiting": {"duration": 0.5, "next": "exposed"}} | stages
        first = {"num_infections": first_cases(people)}
        return {
            "population_path": str(people_file),
            "disease": {"stages": stages},
            "imported_cases": [{"function": "InstantOutsideCases", "params": first}],
            "stop_simulation_time": DAYS,
        } | (
            {"kernels": {"network": {"function": "random_network", "rate": self.rate}}}
            if self.is_network
            else {"transmission_probabilities": {"constant": self.rate}}
        )

    def r0(self) -> float:
        if not self.is_network:
            return self.rate * INFECTIOUS_DAYS
        if self.is_markov:
            escape = 1 / (1 + self.rate * LATENT_DAYS) / (1 + self.rate * INFECTIOUS_DAYS)
        else:
            mu, sigma = log_parameters(INFECTIOUS_DAYS)
            days = stats.lognorm(sigma, scale=np.exp(mu))
            escape = days.expect(lambda each: np.exp(-self.rate * each))
        return float(NEIGHBOURS * (1 - escape))

    def final_share(self) -> float:
        """Kermack and McKendrick's equation holds on a network of Poisson degrees too."""
        r0 = self.r0()
        return float(optimize.brentq(lambda z: 1 - z - (1 - FIRST_SHARE) * np.exp(-r0 * z), 0, 1))


# Each has an R0 of about 2.5.
MIXED = Seir(2.5 / INFECTIOUS_DAYS)
NETWORK = Seir(0.0416, is_network=True)
MARKOV_NETWORK = Seir(0.026, is_network=True, is_markov=True)


def first_cases(people: int) -> int:
    return round(FIRST_SHARE * people)


def log_parameters(mean: float) -> tuple[float, float]:
    """The mean and the standard deviation of a duration's logarithm."""
    variance = np.log1p((SD_DAYS / mean) ** 2)
    return float(np.log(mean) - variance / 2), float(np.sqrt(variance))


def random_pairs(people: int) -> NDArray[np.int32]:
    """The two ends of each edge, which are the same for every simulator."""
    return np.random.default_rng(0).integers(people, size=(2, people * NEIGHBOURS // 2), dtype="i4")


@mocos_py.kernel("random_network")
def random_network(people: Any) -> mocos_py.Edges:
    ends = random_pairs(len(people["age"]))
    return mocos_py.Edges(source=ends.ravel(), target=ends[::-1].ravel())


def write_people(path: Path, people: int) -> None:
    """All are alike, and live alone."""
    with h5py.File(path, "w") as file:
        file["age"], file["gender"] = np.full(people, 30, "u1"), np.zeros(people, "u1")
        file["household_index"] = np.arange(people, dtype="i4")
