"""A disease of stages, for groups. Each stage lasts its mean, in whole days."""

from typing import Any

import numpy as np

from mocos_py.cohorts.branching import BranchingStages
from mocos_py.cohorts.stages import INFECTED, SUSCEPTIBLE, Counts, Kinds
from mocos_py.config.by_age import at_age
from mocos_py.config.disease import DEAD, Disease
from mocos_py.config.disease import RECOVERED as HAS_RECOVERED
from mocos_py.disease.laws import mean_of
from mocos_py.disease.model import DiseaseModel


class StatedStages(BranchingStages):
    def __init__(
        self,
        sizes: Counts,
        ages: Any,
        stated: Disease,
        disease: DiseaseModel,
        longest: int,
        random: np.random.Generator,
    ) -> None:
        stages, names = list(stated.stages.values()), [*stated.stages, HAS_RECOVERED, DEAD]
        means = np.array([mean_of(stage.duration) for stage in stages])
        days = np.maximum(np.floor(means + 0.5), 1)
        # The day of infection is half over on average, and nobody emits in it.
        emits = stages[0].is_infectious and not stages[0].care
        lengths = np.r_[days[0] + 1 if emits else max(np.ceil(means[0] - 1e-9), 1), days[1:]]
        durations = np.minimum(lengths, longest).astype(int)[:, None].repeat(len(sizes), axis=1)
        super().__init__(sizes, durations, disease, random)
        # Rounding a stage leaves all that a case emits in it as it was.
        levels = [
            each.infectiousness_in("out") * each.curve[0] * (not each.care) for each in stages
        ]
        self._levels = np.array(levels) * means / days
        in_bed, is_infectious = np.array([bool(each.care) for each in stages]), self._levels > 0
        self.kinds = Kinds(
            at_large=~in_bed,
            latent=~np.logical_or.accumulate(is_infectious | in_bed),
            infectious=is_infectious,
            symptomatic=np.array([each.symptoms for each in stages]) & ~in_bed,
            in_icu=np.array([each.care == "icu" for each in stages]),
        )
        self._is_ill = np.array([*(each.symptoms for each in stages), False, False])
        distinct, band = np.unique(ages, return_inverse=True)
        self._branches = [
            [
                (names.index(name), np.array([each.shares_at(age)[name] for age in distinct])[band])
                for name in sorted(each.branches)
            ]
            for each in stages
        ]
        immune = np.array([at_age(stated.immune_at_start, age) for age in distinct])[band]
        self.recovered += self.rounded(sizes, immune)
        self.susceptible -= self.recovered

    def emitters(self) -> tuple[Counts, Counts, Any]:
        people = self.among(self.kinds.infectious)
        return 0 * people, people, self._levels @ self.present / np.maximum(people, 1)

    def infect(self, people: Counts) -> None:
        self._move_marks(people, SUSCEPTIBLE, INFECTED)
        self.susceptible -= people
        self._enter(0, people)
