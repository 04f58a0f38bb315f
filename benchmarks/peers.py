"""Another simulator and ours, in turn on one model: python -m benchmarks.peers NAME PEOPLE ROUNDS

It prints each round's two outcomes, the other's first. Both have one thread. Only the days of the
epidemic are timed: not imports, compiling, or making people and networks.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from benchmarks import seir
from benchmarks.seir import DAYS, INFECTIOUS_DAYS, LATENT_DAYS, SD_DAYS, Seir, first_cases
from mocos_py.config.loading import load_config
from mocos_py.experiments.tasks import SetupCache, Task
from mocos_py.support.interruption import Cancellation

_FEW = 20_000  # people, in the run that compiles


class Outcome(NamedTuple):
    seconds: float  # of the processor
    infections: float
    middle_day: float  # by which half of them have happened


def _outcome(run: Callable[[], Any], infected_by_day: Callable[[Any], Any]) -> Outcome:
    started = time.process_time()
    result = run()
    seconds, infected = time.process_time() - started, np.asarray(infected_by_day(result), float)
    middle_day = np.interp(infected[-1] / 2, infected, np.arange(len(infected)) + 1)
    return Outcome(seconds, infected[-1], middle_day)


def laser(model: Seir, people: int, seed: int) -> Outcome:
    from laser.core import PropertySet, distributions
    from laser.core.utils import grid
    from laser.generic import SEIR, Model

    scenario = grid(M=1, N=1, population_fn=lambda row, column: people)
    first = first_cases(people)
    scenario["S"], scenario["E"], scenario["I"], scenario["R"] = people - first, first, 0, 0
    sim = Model(scenario, PropertySet({"nticks": DAYS, "beta": model.rate, "prng_seed": seed}))
    # A case first infects on the day after its latency ends, which is half a day late on average.
    latent = distributions.lognormal(*seir.log_parameters(LATENT_DAYS - 0.5))
    infectious = distributions.lognormal(*seir.log_parameters(INFECTIOUS_DAYS))
    sim.components = [
        SEIR.Susceptible(sim),
        SEIR.Recovered(sim),
        SEIR.Infectious(sim, infectious),
        SEIR.Exposed(sim, latent, infectious),
        SEIR.Transmission(sim, latent),
    ]
    return _outcome(sim.run, lambda _: people - sim.nodes.S[1:, 0])


def starsim(model: Seir, people: int, seed: int) -> Outcome:
    """With a mixing pool, which is faster than its networks."""
    import starsim as ss

    disease = ss.SEIR(
        beta=ss.probperday(model.rate / seir.NEIGHBOURS),
        init_prev=ss.choose_n(first_cases(people)),
        dur_exp=ss.lognorm_ex(mean=ss.days(LATENT_DAYS), std=ss.days(SD_DAYS)),
        dur_inf=ss.lognorm_ex(mean=ss.days(INFECTIOUS_DAYS), std=ss.days(SD_DAYS)),
        p_death=0,
    )
    pool = ss.MixingPool(n_contacts=ss.constant(seir.NEIGHBOURS))
    clock = {"start": ss.days(0), "dur": ss.days(DAYS - 1), "dt": ss.days(1)}
    sim = ss.Sim(
        n_agents=people, diseases=disease, networks=pool, rand_seed=seed, verbose=0, **clock
    )
    sim.init()
    return _outcome(sim.run, lambda _: people - sim.results.seir.n_susceptible.values)


def epiworld(model: Seir, people: int, seed: int) -> Outcome:
    from epiworldpy import epimodels

    sim = epimodels.ModelSEIR(
        name="virus",
        prevalence=(first_cases(people) + 0.5) / people,
        # Over a geometric number of days, this chance infects as many as the rate does.
        transmission_rate=model.rate / (1 + model.rate),
        incubation_days=LATENT_DAYS,
        recovery_rate=1 / INFECTIOUS_DAYS,
    )
    sim.agents_from_edgelist(*seir.random_pairs(people).tolist(), people, False)
    sim.verbose_off()

    def infected_by_day(_: Any) -> Any:
        counts = np.reshape(sim.get_db().get_hist_total()["counts"], (DAYS + 1, -1))
        return people - counts[1:, 0]

    return _outcome(lambda: sim.run(DAYS, seed), infected_by_day)


def covasim(model: Seir, people: int, seed: int) -> Outcome:
    """With one layer, and without symptoms, viral load, waning or differences between people."""
    import covasim as cv

    one, other = seir.random_pairs(people)
    sim = cv.Sim(
        pop_size=people,
        pop_infected=first_cases(people),
        n_days=DAYS - 1,
        beta=-np.expm1(-model.rate),
        beta_dist={"dist": "uniform", "par1": 1, "par2": 1},
        viral_dist={"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
        rel_symp_prob=0,
        prog_by_age=False,
        use_waning=False,
        networks=cv.Layer(p1=one, p2=other, beta=np.ones(len(one)), name="a"),
        rand_seed=seed,
        verbose=0,
    )
    # A case first infects on the day that its latency ends, which is half a day early on average.
    for stage, mean in (("exp2inf", LATENT_DAYS + 0.5), ("asym2rec", INFECTIOUS_DAYS)):
        sim["dur"][stage] = {"dist": "lognormal_int", "par1": mean, "par2": SD_DAYS}
    sim.initialize()
    return _outcome(sim.run, lambda _: sim.results["cum_infections"].values)


class Peer(NamedTuple):
    package: str
    run: Callable[[Seir, int, int], Outcome]
    model: Seir


PEERS = {
    "LASER": Peer("laser-generic", laser, seir.MIXED),
    "Starsim": Peer("starsim", starsim, seir.MIXED),
    "epiworld": Peer("epiworldpy", epiworld, seir.MARKOV_NETWORK),
    "Covasim": Peer("covasim", covasim, seir.NETWORK),
}


def ours(model: Seir, people: int, folder: Path) -> Callable[[int], Outcome]:
    """A trajectory's time includes clearing away the one before, and making its series."""
    seir.write_people(people_file := folder / "people.h5", people)
    (path := folder / "seir.json").write_text(json.dumps(model.config(people_file, people)))
    runner = SetupCache().setup(Task(load_config(path), "none")).runner()
    return lambda number: _outcome(
        lambda: runner.run(number, False, Cancellation()),
        lambda finished: np.cumsum(finished.facts["daily/infections"]),
    )


def main(name: str, people: int, rounds: int) -> None:
    numba.set_num_threads(1)
    peer = PEERS[name]
    with tempfile.TemporaryDirectory() as folder:
        run_ours = ours(peer.model, people, Path(folder))
        peer.run(peer.model, _FEW, 0), run_ours(0)
        seeds = range(1, rounds + 1)
        print(json.dumps([(peer.run(peer.model, people, seed), run_ours(seed)) for seed in seeds]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
